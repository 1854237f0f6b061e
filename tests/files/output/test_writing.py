import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nextop.errors import InputError
from nextop.files import format_time, read_instance, write_job_table, write_schedule
from nextop.shop.model.instance import Arrival, Instance
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import Layout, Machine
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import DAY, HOUR, MINUTE, SECOND
from tests.files.desk import at

DATED = "job,arrival,machine,duration\nA,2026-03-02 06:00,Mill,600\n"
SHOP = 'timezone = "Europe/Zurich"\n[machines.Mill]\nshifts = ["Mon-Fri 06:00-14:00"]'


def schedule(desk, instance, *runs):
    path = desk.folder / "out" / "schedule.csv"
    write_schedule(path, instance, runs)
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_a_schedule_is_in_order_of_start_and_in_the_tables_own_unit(desk):
    instance = desk.read("job,machine,duration (h)\nA,Mill,1.5\nB,Mill,1\n")
    runs = Run("A", "1", "Mill", HOUR, 150 * MINUTE, "SPT+MIN"), Run("B", "1", "Mill", 0, HOUR, "SPT+MIN")
    assert [row[:6] for row in schedule(desk, instance, *runs)] == [
        ["job", "operation", "machine", "start", "end", "rule"],
        ["B", "1", "Mill", "0", "1", "SPT+MIN"],
        ["A", "1", "Mill", "1", "2.5", "SPT+MIN"],
    ]


def test_a_dated_schedule_shows_changeovers_closed_time_and_breakdowns(desk):
    instance = desk.read(DATED, shop=SHOP, breakdowns="machine,down,up\nMill,2026-03-02 13:00,2026-03-02 15:00\n")
    # 6.5 hours before the breakdown, and the other 3.5 on the next morning.
    run = Run("A", "1", "Mill", at("2026-03-02 05:30"), at("2026-03-03 08:30"), "EDD+MINC", at("2026-03-02 05:00"))
    row = dict(zip(*schedule(desk, instance, run), strict=True))
    assert (row["start"], row["end"]) == ("2026-03-02T06:30:00+01:00", "2026-03-03T09:30:00+01:00")
    assert (row["changeover_start"], row["changeover"]) == ("2026-03-02T06:00:00+01:00", "30")
    assert (row["closed"], row["down"]) == (str(16 * 60), "60")


@pytest.mark.parametrize(
    ("name", "cell"),
    [("=1+1", "'=1+1"), ("@SUM(A1)", "'@SUM(A1)"), ("-2+3", "'-2+3"), ("<b>x</b>", "<b>x</b>"), ('a,"b"', 'a,"b"')],
)
def test_names_stay_text_in_a_spreadsheet(desk, name, cell):
    instance = Instance("shop", Layout((Machine(name),)), ())
    assert schedule(desk, instance, Run(name, name, name, 0, 1))[1][:3] == [cell] * 3


def test_times_are_shown_in_the_tables_own_kind(desk):
    assert format_time(desk.read(DATED, shop=SHOP), at("2026-07-01 10:00")) == "2026-07-01 12:00"
    plain = desk.read("job,machine,duration\nA,Mill,5\n", shop=SHOP)
    assert [format_time(plain, plain.origin + time) for time in (0, 100 * MINUTE, 20 * SECOND)] == ["0", "100", "0.333"]


def test_a_place_that_cannot_be_written_is_named(desk):
    with pytest.raises(InputError, match="cannot write it"):
        write_schedule(desk.save("file", "") / "schedule.csv", desk.read(DATED), [])


NAMES = st.sampled_from(
    ["A", "10", "2", "0042", "=1+1", "'=x", "<b>x</b>", 'a,"b"', "M1 M2", "M1;M2", "[x]", "Total", "ü"]
)


@st.composite
def instances(draw):
    machines = draw(st.lists(NAMES, min_size=1, max_size=3, unique=True))
    durations = st.dictionaries(st.sampled_from(machines), st.integers(0, DAY), min_size=1)
    dated = draw(st.booleans())
    origin = at("2026-03-02 06:00") * dated
    times = st.integers(origin, origin + 9 * DAY)
    arrivals = []
    for name in draw(st.lists(NAMES, min_size=1, max_size=3, unique=True)):
        steps = tuple(
            Operation(step, draw(durations)) for step in draw(st.lists(NAMES, min_size=1, max_size=3, unique=True))
        )
        job = Job(name, steps, draw(st.none() | times), draw(st.sampled_from([1, 0.125, 3])), draw(NAMES | st.just("")))
        arrivals.append(Arrival(draw(times) if arrivals else origin, job))
    arrivals.sort(key=lambda arrival: arrival.time)
    unit = draw(st.sampled_from([SECOND, MINUTE, HOUR]))
    return Instance(
        "jobs", Layout(tuple(map(Machine, machines))), tuple(arrivals), origin=origin, unit=unit, dated=dated
    )


@given(instance=instances())
def test_a_written_job_table_reads_back_the_same(tmp_path, instance):
    write_job_table(tmp_path / "jobs.csv", instance)
    assert read_instance(tmp_path / "jobs.csv") == instance
