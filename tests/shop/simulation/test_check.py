from dataclasses import replace

import pytest

from nextop.shop import Job, Operation, Operator
from nextop.shop.model.instance import Arrival, Breakdown, Instance
from nextop.shop.model.layout import Layout, Machine
from nextop.shop.model.schedule import Measures, Run, measure
from nextop.shop.model.units import HOUR
from nextop.shop.simulation.check import InfeasibleSchedule, check_schedule
from tests.shop.driving import at, job

X = job("x", {"A": 2 * HOUR, "B": 2 * HOUR}, {"B": HOUR}, family="steel", due=4 * HOUR, weight=3)
Y = job("y", {"A": 3 * HOUR}, family="brass", release=2 * HOUR, due=7 * HOUR)
INSTANCE = Instance("t", Layout((Machine("A"), Machine("B"), Machine("C"))), (Arrival(HOUR, X), Arrival(HOUR, Y)))


def run(name, machine, start, end, **fields):
    return Run(*name.split("/"), machine, round(start * HOUR), round(end * HOUR), **fields)


X1, X2, Y1 = run("x/1", "A", 1, 3), run("x/2", "B", 5, 6), run("y/1", "A", 4, 7)


def with_a(**fields):
    return replace(INSTANCE, layout=Layout((Machine("A", **fields), Machine("B"))))


@pytest.mark.parametrize(
    ("instance", "runs"),
    [
        (INSTANCE, [Y1, X2, X1]),
        (INSTANCE, [X1, run("x/2", "B", 3, 4), run("y/1", "A", 3, 6)]),
        (replace(INSTANCE, noise=0.5), [X1, X2, run("y/1", "A", 4, 8.5)]),
        (with_a(changeover=HOUR), [X1, X2, replace(Y1, changeover_start=3 * HOUR)]),
        (with_a(changeovers={"brass": {"steel": 9 * HOUR}}), [X1, X2, Y1]),
        (with_a(shifts=("00:00-05:07", "06:07-09:00")), [X1, X2, run("y/1", "A", 4, 8)]),
        (replace(INSTANCE, breakdowns=(Breakdown("A", 5 * HOUR, 6 * HOUR),) * 2), [X1, X2, run("y/1", "A", 4, 8)]),
    ],
)
def test_a_feasible_schedule_passes_but_not_with_a_run_cut_by_most_of_its_time(instance, runs):
    check_schedule(instance, runs)
    with pytest.raises(InfeasibleSchedule):
        check_schedule(instance, [replace(runs[0], end=runs[0].start + 1), *runs[1:]])


@pytest.mark.parametrize(
    ("instance", "runs", "fault"),
    [
        (INSTANCE, [X1, Y1], "x/2 runs 0 times"),
        (INSTANCE, [X1, X2, Y1, run("x/2", "B", 8, 9)], "x/2 runs 2 times"),
        (INSTANCE, [X1, X2, Y1, run("z/1", "B", 8, 9)], "z/1 may not run"),
        (INSTANCE, [X1, run("x/2", "C", 5, 6), Y1], "x/2 may not run on C"),
        (INSTANCE, [run("x/1", "A", 0, 2), X2, Y1], "x/1 starts before"),
        (INSTANCE, [run("x/1", "B", 1, 3), X2, run("y/1", "A", 1, 4)], "y/1 starts before"),
        (INSTANCE, [X1, run("x/2", "B", 2, 3), Y1], "x/2 starts before"),
        (INSTANCE, [X1, X2, replace(Y1, start=3 * HOUR - 1, end=6 * HOUR - 1)], "x/1 and y/1 overlap on A"),
        (INSTANCE, [X1, X2, replace(Y1, end=Y1.end - 1)], "y/1 gets"),
        (INSTANCE, [X1, X2, replace(Y1, end=Y1.end + 1)], "y/1 gets"),
        (replace(INSTANCE, noise=1), [X1, X2, run("y/1", "A", 7, 4)], "y/1 gets"),
        (replace(INSTANCE, noise=0.3), [X1, X2, run("y/1", "A", 4, 8)], "y/1 gets 240 of work, not 180"),
        (with_a(shifts=("00:00-06:00",)), [X1, X2, Y1], "y/1 gets 120 of work"),
        (with_a(closed=("1970-01-01",)), [X1, X2, Y1], "x/1 gets 0 of work"),
        (replace(INSTANCE, breakdowns=(Breakdown("A", 5 * HOUR, 6 * HOUR),)), [X1, X2, Y1], "y/1 gets 120 of work"),
        (with_a(changeover=HOUR + 1), [X1, X2, Y1], "no time for the changeover"),
        (with_a(changeovers={"steel": {"brass": 2 * HOUR}}), [X1, X2, Y1], "no time for the changeover"),
        (with_a(changeover=HOUR, shifts=("00:00-03:30", "04:00-09:00")), [X1, X2, Y1], "no time for the changeover"),
        (with_a(changeover=HOUR), [X1, X2, replace(Y1, changeover_start=2 * HOUR)], "begins while A is at work"),
        (with_a(changeover=HOUR), [X1, X2, replace(Y1, changeover_start=4 * HOUR)], "no time for the changeover"),
        (with_a(changeover=HOUR), [X1, X2, replace(Y1, changeover_start=3 * HOUR + 1)], "no time for the changeover"),
    ],
)
def test_the_check_names_each_kind_of_fault(instance, runs, fault):
    with pytest.raises(InfeasibleSchedule, match=fault):
        check_schedule(instance, runs)


@pytest.mark.parametrize(("saturday", "sunday", "hours"), [("03-28", "03-29", 7), ("10-24", "10-25", 9)])
def test_the_check_counts_the_real_hours_of_a_night_when_the_clocks_change(saturday, sunday, hours):
    layout = Layout((Machine("A", ("Sat 22:00-06:00",)),), timezone="Europe/Zurich")
    night = [Run("j", "1", "A", at(f"2026-{saturday} 12:00"), at(f"2026-{sunday} 12:00"))]
    check_schedule(Instance("t", layout, (Arrival(0, job("j", {"A": hours * HOUR})),)), night)
    with pytest.raises(InfeasibleSchedule):
        check_schedule(Instance("t", layout, (Arrival(0, job("j", {"A": 8 * HOUR})),)), night)


def test_measures_count_from_the_origin_and_from_each_release():
    measures = measure(replace(INSTANCE, unit=HOUR, origin=HOUR), [X1, X2, Y1])
    assert measures == Measures(makespan=6, flowtime=5, tardiness=3 * 2, late_jobs=1)


def test_operators_waits_and_joins_are_checked():
    route = (
        Operation.from_options("a", [("A", "Ann", 10)]),
        Operation.from_options("b", [("B", "Ann", 10), ("B", "Bo", 20)], ()),
        Operation("c", {"A": 1}, ("a", "b"), wait=5),
    )
    layout = Layout((Machine("A"), Machine("B")), operators=(Operator("Ann"), Operator("Bo")))
    instance = Instance("", layout, (Arrival(0, Job("J", route)),))
    a, b, c = (
        Run("J", "a", "A", 0, 10, operator="Ann"),
        Run("J", "b", "B", 0, 20, operator="Bo"),
        Run("J", "c", "A", 25, 26),
    )
    check_schedule(instance, [a, b, c])
    for runs, words in [
        ([a, replace(b, end=10, operator="Ann"), c], "needs Ann, who is at J/a"),
        ([a, replace(b, end=10), c], "gets"),
        ([replace(a, operator=""), b, c], "may not run on A with no operator"),
        ([a, b, replace(c, start=24, end=25)], "before the job is ready"),
    ]:
        with pytest.raises(InfeasibleSchedule, match=words):
            check_schedule(instance, runs)
