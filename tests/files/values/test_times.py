import pytest

from nextop.shop.model.units import HOUR, MINUTE, SECOND
from tests.files.desk import at

ZURICH = 'timezone = "Europe/Zurich"'


def lasting(*cells, header="duration"):
    return f"job;machine;{header}\n" + "".join(f"A;M;{cell}\n" for cell in cells)


def arriving(*cells, header="arrival"):
    return f"job;machine;duration;{header}\n" + "".join(f"J{n};M;5;{cell}\n" for n, cell in enumerate(cells))


def arrivals(desk, *cells, **options):
    return [arrival.time for arrival in desk.read(arriving(*cells), **options).arrivals]


@pytest.mark.parametrize(
    "cell",
    [
        *("90", "90,0", "9e1", "1:30", "01:30:00", "1:30 AM", "0 days 01:30:00", "90 min", "90min", "1.5 h"),
        *("1,5 Std.", "1h30", "1h 30m", "1 hour and 30 minutes", "5400 s", "PT1H30M", "1 1/2 h", "1½ h", "1,5 ч"),
    ],
)
def test_an_hour_and_a_half(desk, cell):
    assert desk.routes(lasting(cell)) == {"A": [{"M": 90}]}


@pytest.mark.parametrize("cell", ["12,5 h?", "5-10", "1:75", "5/4", "12 5", "1.5.", "inf", "3 shifts"])
def test_what_is_no_duration_is_refused(desk, cell):
    assert f'row 2: duration "{cell}" is not a number or a time span' in desk.refusal(lasting(cell))


def test_a_clock_follows_its_header(desk):
    assert desk.routes(lasting("1:30", header="duration (mm:ss)")) == {"A": [{"M": 1.5}]}
    assert desk.routes(lasting("26:30", "12:30 AM")) == {"A": [{"M": 1590}, {"M": 30}]}
    assert "may be hours or minutes" in desk.refusal(lasting("1:30", header="duration (min)"))


def test_the_unit_option_counts_for_plain_numbers_only(desk):
    instance = desk.read("job,machine,duration,arrival\nA,M,2,3\nA,M,20 min,3\n", unit=HOUR)
    (arrival,) = instance.arrivals
    assert [step.durations["M"] for step in arrival.job.operations] == [2 * HOUR, 20 * MINUTE]
    assert (arrival.time, instance.unit) == (3 * HOUR, HOUR)


def test_a_doubtful_decimal_mark_is_settled_by_other_numbers_or_an_option(desk):
    assert 'row 2: "1.250" may have decimals or thousands; give --decimal' in desk.refusal(lasting("1.250"))
    assert desk.routes(lasting("1.250"), decimal=",") == {"A": [{"M": 1250}]}
    assert desk.routes(lasting("1.250", "2.5")) == {"A": [{"M": 1.25}, {"M": 2.5}]}


def test_commas_between_cells_suggest_a_decimal_point(desk):
    assert desk.routes('job,machine,duration\nA,M,1.250\nA,M,"1,250"\n') == {"A": [{"M": 1.25}, {"M": 1250}]}
    assert desk.noted('read "1,250" as thousands')


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-03-13 14:30", "2026-03-13T14:30:00.000Z", "2026-03-13T15:30+01:00", "2026/3/13 14:30"),
        *("13.03.2026 14:30", "13.3.26 14.30", "13/03/2026 14h30", "3/13/2026 2:30 PM", "Fri 13-03-2026, 14:30"),
        *("13-Mar-26 14:30", "Friday, March 13th, 2026 2:30pm", "13. März 2026 um 14:30 Uhr", "2026年3月13日 14:30"),
        *("13MAR2026:14:30:00", "13-MAR-26 02.30.00.000000 PM", "2026-03-13-14.30.00", "202603131430"),
        *("2026-03-13 16:30 UTC+2", "46094.6041666667", "1773412200", "1773412200000"),
    ],
)
def test_dates_as_people_and_programs_spell_them(desk, cell):
    instance = desk.read(arriving(cell))
    assert (instance.dated, instance.origin, instance.arrivals[0].time) == (True, *[at("2026-03-13 14:30")] * 2)


def test_a_day_may_end_at_24(desk):
    assert arrivals(desk, "2026-03-13 24:00") == [at("2026-03-14 00:00")]


@pytest.mark.parametrize("cell", ["March 2026", "13 March", "31.02.2026", "Monday", "13032026", "1969-12-31", "-5"])
def test_what_is_no_time_is_refused(desk, cell):
    refusal = desk.refusal(arriving(cell))
    assert "row 2:" in refusal
    assert f'"{cell}"' in refusal


def test_a_doubtful_day_and_month_get_a_message_and_an_option(desk):
    refusal = desk.refusal(arriving("01/02/2026"))
    assert "1 February 2026 (--date-order dmy) or 2 January 2026 (--date-order mdy)" in refusal
    assert arrivals(desk, "01/02/2026", date_order="mdy") == [at("2026-01-02 00:00")]
    assert arrivals(desk, "01/02/2026", "13/02/2026") == [at("2026-02-01 00:00"), at("2026-02-13 00:00")]
    assert "disagrees with other dates" in desk.refusal(arriving("13/02/2026", "02/14/2026"))


def test_points_put_the_day_first_with_a_note(desk):
    assert arrivals(desk, "01.02.2026") == [at("2026-02-01 00:00")]
    assert desk.noted('read "01.02.2026" with the day first')


def test_numbers_are_spreadsheet_dates_only_if_all_look_like_them(desk):
    assert arrivals(desk, "46094") == [at("2026-03-13 00:00")]
    assert desk.noted("as spreadsheet dates")
    assert arrivals(desk, "0", "46094") == [0, 46094 * MINUTE]
    assert arrivals(desk, "46094", unit=SECOND) == [46094 * SECOND]


def test_dates_are_on_the_shops_clock(desk):
    summer = at("2026-07-01 10:00")
    assert arrivals(desk, "2026-07-01 12:00", "2026-07-01 12:00 CEST", "2026-07-01 10:00Z", shop=ZURICH) == [summer] * 3
    assert "is not in the shop's time zone" in desk.refusal(arriving("2026-07-01 12:00 EST"), shop=ZURICH)


def test_an_hour_that_comes_twice_is_the_first_and_gets_a_note(desk):
    assert arrivals(desk, "2026-10-25 02:30", shop=ZURICH) == [at("2026-10-25 00:30")]
    assert desk.noted("the clocks change")


@pytest.mark.parametrize("cell", ["", "NULL", "00.00.0000", "9999-12-31", "1900-01-01 00:00:00.000"])
def test_a_job_may_have_no_due_date(desk, cell):
    assert desk.job(f"job,machine,duration,arrival,due\nA,M,5,2026-03-02,{cell}\n").due is None


@pytest.mark.parametrize("cell", ["4 March 2026", "2026-03-04", "04.03.2026", "20260304", "46085", "2026-03-05 00:00"])
def test_a_due_day_lasts_until_its_end(desk, cell):
    assert desk.job(f"job,machine,duration,arrival,due\nA,M,5,2026-03-02,{cell}\n").due == at("2026-03-05 00:00")
    assert desk.noted("means the end of that day") == (":" not in cell)


def test_a_due_day_on_which_the_clocks_change_ends_at_midnight_too(desk):
    table = "job,machine,duration,arrival,due\nA,M,5,2026-03-02,2026-03-29\n"
    assert desk.job(table, shop=ZURICH).due == at("2026-03-30 00:00+02:00")


def test_due_dates_need_an_arrival_or_a_start(desk):
    table = arriving("2026-03-13 14:30", header="due")
    assert "give --start DATE" in desk.refusal(table)
    assert desk.read(table, start="2026-03-02 06:00").arrivals[0].time == at("2026-03-02 06:00")


def test_a_job_without_an_arrival_is_there_from_the_start(desk):
    assert arrivals(desk, "2026-03-05", "", "2026-03-02") == [at(f"2026-03-0{day} 00:00") for day in (2, 2, 5)]
    assert desk.noted('row 3: job "J1"')


def test_dates_and_plain_numbers_do_not_mix(desk):
    assert "row 3: the arrival is a plain number" in desk.refusal(arriving("2026-03-02", "90"))
