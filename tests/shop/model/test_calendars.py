import pytest

from nextop.shop import Arrival, Instance, Layout, Rejection, check_schedule
from nextop.shop.model.calendar import Calendar, calendar_of, parse_shift
from nextop.shop.model.events import MachineDown, MachineUp, OperationDone, Tick
from nextop.shop.model.layout import Machine
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import DAY, HOUR, MINUTE
from tests.shop.driving import Plant, at, job, plan

ZURICH = "Europe/Zurich"  # in 2026 its clocks skip 02:00-03:00 on 29 March, and repeat that hour on 25 October
DAYS = ("Mon-Fri 07:00-14:00",)  # 5 January 2026 is a Monday


def local(text):
    return at(f"2026-{text}", ZURICH)


@pytest.mark.parametrize(
    ("text", "days", "minutes"),
    [
        ("Mon-Fri 06:00-14:00", [0, 1, 2, 3, 4], (360, 840)),
        (" monday, WED 6.00 – 14.30 ", [0, 2], (360, 870)),
        ("Sat-Mon 22:00-06:00", [5, 6, 0], (1320, 1800)),
        ("Sun 06:00-06:00", [6], (360, 1800)),
        ("00:00-24:00", range(7), (0, 1440)),
    ],
)
def test_a_shift_reads_as_people_write_it(text, days, minutes):
    assert parse_shift(text) == [(day, *minutes) for day in days]


@pytest.mark.parametrize(
    "text", ["Mon", "Mon 6-14", "T 06:00-14:00", "Mon-Tue-Wed 06:00-14:00", "24:00-06:00", "06:60-14:00", "06:00-24:01"]
)
def test_a_doubtful_shift_is_refused_with_an_example(text):
    with pytest.raises(ValueError, match="Mon-Fri 06:00-14:00"):
        parse_shift(text)


@pytest.mark.parametrize(
    ("shifts", "closed", "start", "hours", "end"),
    [
        (DAYS, (), "01-05 07:00", 7, "01-05 14:00"),
        (DAYS, (), "01-05 07:00", 8, "01-06 08:00"),
        (DAYS, (), "01-09 13:00", 2, "01-12 08:00"),
        (DAYS, (), "01-05 14:00", 0, "01-06 07:00"),
        (DAYS, ("2026-01-06",), "01-05 13:00", 2, "01-07 08:00"),
        ((), ("2026-01-06",), "01-05 23:00", 2, "01-07 01:00"),
        (("Mon-Fri 22:00-06:00",), (), "01-09 23:00", 8, "01-12 23:00"),  # Friday's night runs into Saturday
        (("Mon-Fri 22:00-06:00",), ("2026-01-06",), "01-05 22:00", 3, "01-07 01:00"),
        (("06:00-14:00", "10:00-16:00", "11:00-12:00"), (), "01-05 06:00", 11, "01-06 07:00"),  # overlaps count once
        (("Sat 22:00-06:00",), (), "03-28 22:00", 8, "04-04 23:00"),  # a night of seven hours
        (("Sat 22:00-06:00",), (), "10-24 22:00", 9, "10-25 06:00"),  # and one of nine
        (("Sun 02:30-04:00",), (), "03-29 00:00", 1, "03-29 04:00"),  # it begins when the clocks jump
        (("06:00-14:00",), (), "03-28 13:00", 2, "03-29 07:00"),
    ],
)
def test_work_pauses_outside_the_shifts(shifts, closed, start, hours, end):
    calendar = Calendar(ZURICH, shifts, closed)
    assert calendar.finish(local(start), hours * HOUR) == local(end)
    assert calendar.open_between(local(start), local(end)) == hours * HOUR
    # The compiled rules must see the same end: a machine that ends a moment sooner wins, and a moment later loses.
    for lead, winner in ((1, "plain"), (-1, "shifts")):
        plant = Plant("plain", Machine("shifts", shifts, closed), timezone=ZURICH)
        durations = {"shifts": hours * HOUR, "plain": local(end) - local(start) - lead}
        assert plan(plant.arrive(local(start), job("j", durations)))[0][1] == winner


def test_a_calendar_is_followed_for_ten_years_so_that_hopeless_work_still_gets_an_end():
    calendar = Calendar("UTC", ("00:00-00:01",), ())
    assert calendar.finish(0, 3660 * MINUTE) == 3659 * DAY + MINUTE
    assert calendar.finish(0, 3660 * MINUTE + DAY) == 3661 * DAY
    assert calendar.open_between(0, 3661 * DAY) == 3660 * MINUTE + DAY


@pytest.mark.parametrize("routing", ["MIN", "MINC", "LOAD", "SPARE"])
def test_a_machine_that_is_off_until_tomorrow_loses_to_a_slower_one(routing):
    plant = Plant(Machine("fast", DAYS), "slow", timezone=ZURICH, rule=f"FIFO+{routing}")
    answer = plant.arrive(local("01-05 15:00"), job("j", {"fast": HOUR, "slow": 3 * HOUR}))
    assert plan(answer) == [("j", "slow", local("01-05 15:00"), local("01-05 18:00"))]


def test_routing_still_counts_the_calendar_a_year_on():
    plant = Plant(Machine("fast", DAYS), "slow", timezone=ZURICH)
    plant.arrive(local("01-05 15:00"), job("first", {"fast": HOUR}))
    plant.send(OperationDone(local("12-07 15:00"), "first", "1"), confirm_leap=True)
    assert plan(plant.arrive(local("12-07 15:00"), job("j", {"fast": HOUR, "slow": 3 * HOUR})))[0][1] == "slow"


def test_work_for_a_closed_machine_is_planned_for_its_next_shift():
    answer = Plant(Machine("A", DAYS), timezone=ZURICH).arrive(local("01-10 12:00"), job("j", {"A": 8 * HOUR}))
    assert plan(answer) == [("j", "A", local("01-12 07:00"), local("01-13 08:00"))]


def test_closed_time_does_not_make_an_operation_more_overdue():
    plant = Plant(Machine("A", DAYS), timezone=ZURICH)
    plant.arrive(local("01-05 12:30"), job("j", {"A": HOUR}))
    plant.send(Tick(local("01-06 07:10")))
    assert plant.queue("A") == [("j", local("01-06 07:10") + 40 * MINUTE)]


def test_a_breakdown_in_closed_time_costs_no_work():
    plant = Plant(Machine("A", DAYS), timezone=ZURICH)
    plant.arrive(local("01-05 13:00"), job("j", {"A": 3 * HOUR}))
    plant.send(MachineDown(local("01-05 20:00"), "A"), MachineUp(local("01-05 23:00"), "A"))
    assert plant.queue("A") == [("j", local("01-06 09:00"))]


@pytest.mark.parametrize(
    ("closed", "hours"),
    [
        (["2026-03-04 13:00/17:00"], 44),
        (["2026-03-04T13:00-17:00", "2026-03-04 16:00 / 2026-03-04 17:30"], 43.5),
        (["2026-03-04 22:00/2026-03-05 06:00"], 40),
        (["2026-03-04 22:00/06:00", "2026-03-05"], 22),
        (["2026-03-01 00:00/2026-03-05 23:53"], 7 / 60),
        (["2026-03-04 20:00/24:00"], 44),
    ],
)
def test_closed_hours_are_cut_out_of_two_open_days(closed, hours):
    machine, zone = Machine("A", closed=tuple(closed)), "Europe/Zurich"
    since, until = at("2026-03-04", zone), at("2026-03-06", zone)
    assert calendar_of(machine, zone).open_between(since, until) == round(hours * HOUR)
    instance = Instance("", Layout((machine,), timezone=zone), (Arrival(0, job("j", {"A": round(hours * HOUR)})),))
    check_schedule(instance, [Run("j", "1", "A", since, until)])


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-04 13:00",
        "2026-03-04 13:00/13:00",
        "2026-03-04 25:00/26:00",
        "2026-03-05 08:00/2026-03-04 09:00",
        "9999-12-31 23:00/01:00",
    ],
)
def test_closed_hours_that_mean_nothing_are_refused(text):
    with pytest.raises(Rejection, match=r"machines\[0\]\.closed\[0\]: closed"):
        Plant(Machine("A", closed=(text,)))
