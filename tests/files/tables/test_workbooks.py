from datetime import date, datetime, time, timedelta

import pytest

from nextop.shop.model.units import MINUTE
from tests.files.desk import at, routes, workbook, xlsx

HEADER = ("job", "machine", "duration")


def test_a_workbook_reads_whatever_it_is_named(desk):
    book = workbook(
        ["Week 10"], [], [None, *HEADER, "arrival"], [None, 4101, "Saw", 1.125, datetime(2026, 1, 2, 6, 30)]
    )
    instance = desk.read(xlsx(book), name="orders.csv")
    assert (routes(instance), instance.arrivals[0].time) == ({"4101": [{"Saw": 1.125}]}, at("2026-01-02 06:30"))


def test_times_of_any_cell_format_are_durations(desk):
    cells = [time(1, 30), timedelta(hours=26), 26 / 24, "1,5", 1.25]
    book = workbook(HEADER, *(["A", "M", cell] for cell in cells))
    book.active["C4"].number_format = "h:mm"
    assert desk.routes(xlsx(book)) == {"A": [{"M": minutes} for minutes in (90, 1560, 1560, 1.5, 1.25)]}


def test_a_date_cell_takes_its_time_from_the_next(desk):
    book = workbook(
        [*HEADER, "Release Date", "Release Time", "due"], ["A", "M", 5, date(2026, 1, 2), time(6, 30), date(2026, 1, 5)]
    )
    assert desk.read(xlsx(book)).arrivals[0].time == at("2026-01-02 06:30")
    assert desk.noted("a due date without a time of day")


def test_a_number_keeps_the_zeros_that_it_is_shown_with(desk):
    book = workbook(HEADER, [42, "M", 5])
    book.active["A2"].number_format = "0000"
    assert desk.job(xlsx(book)).id == "0042"


def test_merged_cells_hold_for_the_rows_that_they_span(desk):
    book = workbook([*HEADER, "operation", "due"], ["A", "M", 5, 1, 60], [None, "N", 6], [None, "M", 7, 2])
    for cells in ("A2:A4", "D2:D3", "E2:E4"):
        book.active.merge_cells(cells)
    assert desk.routes(xlsx(book)) == {"A": [{"M": 5, "N": 6}, {"M": 7}]}
    assert desk.job(xlsx(book)).due == 60 * MINUTE


def test_a_formula_without_a_result_is_refused(desk):
    book = workbook([*HEADER, "due"], ["A", "M", 5, "=C2*3"])
    assert "row 2: due is a formula without a result" in desk.refusal(xlsx(book))


def test_the_sheet_with_the_jobs_is_found_or_chosen(desk):
    book = workbook(["Read me first"])
    for title in ("March", "April"):
        for row in (HEADER, [title, "M", 5]):
            (book[title] if title in book else book.create_sheet(title)).append(row)
    assert '"March", "April" could each be the table; give --sheet' in desk.refusal(xlsx(book))
    assert desk.job(xlsx(book), sheet="april").id == "April"
    assert 'no sheet "May"' in desk.refusal(xlsx(book), sheet="May")
    book["April"].sheet_state = "hidden"
    assert desk.job(xlsx(book)).id == "March"
    assert desk.noted('read only the sheet "March"')


@pytest.mark.parametrize("content", [xlsx(workbook(HEADER))[:900], b"\xd0\xcf\x11\xe0\xa1\xb1"], ids=["cut off", "xls"])
def test_a_workbook_that_cannot_be_opened_is_refused(desk, content):
    assert "save it as xlsx or CSV" in desk.refusal(content)
