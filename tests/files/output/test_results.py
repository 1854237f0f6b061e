from datetime import datetime

import pytest
from openpyxl import load_workbook

from nextop.files.output.result_tables import write_orders, write_schedule
from nextop.files.output.workbook import write_workbook
from nextop.shop.model.instance import Arrival, Instance
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import Layout, Machine
from nextop.shop.model.schedule import Run
from tests.files.desk import at

TABLE = "job,arrival,machine,duration,due\n0042,2026-03-02 06:00,Säge,90,2026-03-02 08:00\nMüller,2026-03-02 06:00,Säge,60.5,2026-03-02 08:00\n"
RUNS = (
    Run("0042", "1", "Säge", at("2026-03-02 05:00"), at("2026-03-02 06:30")),
    Run("Müller", "1", "Säge", at("2026-03-02 06:30"), at("2026-03-02 07:30:30")),
)


@pytest.fixture
def written(desk):
    def write(writer, *arguments):
        writer(desk.folder / "result", desk.read(TABLE, shop='timezone = "Europe/Zurich"'), RUNS, *arguments)
        return (desk.folder / "result").read_text("utf-8").splitlines()

    return write


def test_each_order_has_its_end_and_how_late_that_is(written):
    assert written(write_orders) == [
        "\ufeffjob,arrival,due,end,late,flow",
        "0042,2026-03-02T06:00:00+01:00,2026-03-02T08:00:00+01:00,2026-03-02T07:30:00+01:00,0,90",
        "Müller,2026-03-02T06:00:00+01:00,2026-03-02T08:00:00+01:00,2026-03-02T08:30:30+01:00,30.5,150.5",
    ]


def test_the_schedule_is_plain_utf_8_unless_it_is_for_excel(written):
    assert written(write_schedule)[0].startswith("job,")
    header, first, _ = written(write_schedule, "excel")
    assert header.startswith("\ufeffjob,") and first.startswith('"=""0042""",1,Säge,2026-03-02 06:00,2026-03-02 07:30,')
    assert written(write_orders, "excel-semicolon")[2].endswith(";2026-03-02 08:30:30;30,5;150,5")


def test_the_workbook_has_real_dates_the_late_orders_first_and_a_list_for_each_machine(desk):
    write_workbook(desk.folder / "a.xlsx", desk.read(TABLE, shop='timezone = "Europe/Zurich"'), RUNS)
    book = load_workbook(desk.folder / "a.xlsx")
    assert book.sheetnames == ["Orders", "Schedule", "Säge"]
    _, late, on_time = book["Orders"].rows
    assert [cell.value for cell in late[3:]] == [datetime(2026, 3, 2, 8, 30, 30), "Late", 30.5, 150.5]
    assert (on_time[0].value, late[0].fill.fill_type, on_time[0].fill.fill_type) == ("0042", "solid", None)
    assert (book["Säge"].print_title_rows, book["Säge"].sheet_properties.pageSetUpPr.fitToPage) == ("$1:$1", True)


def test_any_name_stays_text_in_the_workbook(tmp_path):
    names = [
        "=1+1",
        "{=A1}",
        "http://x",
        "orders",
        "History",
        "a/b",
        "a:b",
        "'x'",
        "R&D",
        "x" * 40,
        "x" * 41,
        "<r>&</r>",
    ]
    arrivals = tuple(Arrival(0, Job(name, (Operation("1", {name: 1}),))) for name in names)
    instance = Instance("shop", Layout(tuple(map(Machine, names))), arrivals)
    write_workbook(tmp_path / "a.xlsx", instance, [Run(name, "1", name, 0, 1) for name in names])
    cells = [sheet["A2"] for sheet in load_workbook(tmp_path / "a.xlsx").worksheets[2:]]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]
