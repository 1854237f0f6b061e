"""What events mean for a job whose branches run at once: a and b1, b2 side by side, and then c."""

import pytest

from nextop.shop.model import events as ev
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import Machine
from nextop.shop.model.rejection import Reason
from nextop.shop.model.units import HOUR
from tests.shop.driving import Plant, withdrawn

ROUTE = (
    Operation("a", {"A": 30}),
    Operation("b1", {"B": 10}, after=()),
    Operation("b2", {"B": 30}),
    Operation("c", {"C": 10}, after=("a", "b2")),
)


def begun(*reports):
    plant = Plant("A", "B", "C")
    assert steps(plant.arrive(0, Job("J", ROUTE))) == [("J", "a", 0), ("J", "b1", 0)]
    for time, operation in reports:
        plant.send(ev.OperationDone(time, "J", operation))
    return plant


def steps(answer):
    return [(each.job, each.operation, each.start) for each in answer.dispatches]


def test_the_join_waits_for_both_branches_and_the_job_closes_with_it():
    plant = begun((10, "b1"), (30, "a"))
    assert steps(plant.send(ev.OperationDone(40, "J", "b2"))) == [("J", "c", 40)]
    assert plant.state.progress["J"].done == 3 and [job.id for job in plant.state.whole_jobs()] == ["J"]
    plant.send(ev.OperationDone(50, "J", "c"))
    assert not plant.state.jobs and sorted(plant.runs) == [("J", "a"), ("J", "b1"), ("J", "b2"), ("J", "c")]


def test_a_report_implies_the_end_of_all_before_it_and_of_nothing_beside_it():
    plant = begun()
    assert not withdrawn(plant.send(ev.OperationDone(5, "J", "a")))
    assert withdrawn(plant.send(ev.OperationStarted(8, "J", "c"))) == [("J", "B")]
    plant.send(ev.OperationDone(9, "J", "c"))
    plant.send(ev.OperationDone(7, "J", "b2"))  # late, and about a job that is closed
    assert not plant.state.jobs and plant.rejection(ev.OperationDone(7, "J", "a")).reason is Reason.ALREADY_DONE


def test_a_hold_stops_every_branch_after_what_has_begun_and_a_cancellation_at_once():
    plant = begun()
    plant.send(ev.JobHeld(5, "J"))
    assert not plant.send(ev.OperationDone(10, "J", "b1")).dispatches
    assert steps(plant.send(ev.JobReleased(12, "J"))) == [("J", "b2", 12)]
    assert sorted(withdrawn(plant.send(ev.JobCancelled(15, "J")))) == [("J", "A"), ("J", "B")] and not plant.state.jobs


def test_reopening_takes_back_what_comes_after_and_leaves_the_other_branch():
    plant = begun((10, "b1"), (30, "a"), (40, "b2"), (50, "c"))
    assert steps(plant.send(ev.OperationReopened(60, "J", "a"))) == [("J", "a", 60)]
    assert sorted(plant.runs) == [("J", "b1"), ("J", "b2")]
    assert steps(plant.send(ev.OperationDone(90, "J", "a"))) == [("J", "c", 90)]


def test_reopening_a_mistaken_report_also_reopens_what_only_it_had_ended():
    plant = begun((10, "b1"), (12, "c"))
    assert steps(plant.send(ev.OperationReopened(13, "J", "c"))) == [("J", "a", 13), ("J", "b2", 13)]


def test_rework_goes_into_the_branch_named_and_holds_up_the_join():
    plant = begun((10, "b1"), (30, "a"))
    answer = plant.send(ev.ReworkAdded(35, "J", (Operation("again", {"A": 20}, after=("a",)),)))
    assert steps(answer) == [("J", "again", 35)] and not plant.send(ev.OperationDone(40, "J", "b2")).dispatches
    assert {each.id: each.after for each in plant.state.jobs["J"].operations}["c"] == ("again", "b2")
    assert steps(plant.send(ev.OperationDone(55, "J", "again"))) == [("J", "c", 55)]
    late = ev.ReworkAdded(58, "J", (Operation("more", {"A": 1}, after=("a",)),))
    assert plant.rejection(late).reason is Reason.WRONG_STATE


def test_rework_opens_a_finished_assembly_at_its_end():
    plant = begun((10, "b1"), (30, "a"), (40, "b2"), (50, "c"))
    assert steps(plant.send(ev.ReworkAdded(60, "J", (Operation("fix", {"B": 5}),)))) == [("J", "fix", 60)]
    plant.send(ev.OperationDone(65, "J", "fix"))
    assert not plant.state.jobs


def test_a_job_may_arrive_with_a_branch_done_but_not_with_a_join_alone():
    plant = Plant("A", "B", "C")
    assert steps(plant.send(ev.JobArrived(0, Job("J", ROUTE), 2))) == [("J", "b2", 0)]
    backwards = Job("K", (ROUTE[3], Operation("a", {"A": 1}, ()), *ROUTE[1:3]))
    assert plant.rejection(ev.JobArrived(0, backwards, 1)).field.endswith("operations_done")


@pytest.mark.parametrize(
    ("after", "words"),
    [
        (("c",), 'go in a circle: "a" before "c" before "a"'),
        (("a",), "circle"),
        (("z",), 'is after "z", which the job lacks'),
    ],
)
def test_a_circle_or_an_unknown_predecessor_is_refused_with_its_field(after, words):
    rejection = Plant("A", "B", "C").rejection(
        ev.JobArrived(0, Job("J", (Operation("a", {"A": 1}, after), *ROUTE[1:])))
    )
    assert rejection.field == "events[0].job_arrived.job.operations[0].after" and words in rejection.message


def test_a_branch_cannot_be_named_from_outside():
    assert begun().rejection(ev.JobCancelled(1, "J\x1f0")).reason is Reason.UNKNOWN_JOB


def test_a_wait_passes_in_closed_hours_and_ends_with_a_tick():
    plant = Plant(Machine("A", ("00:00-01:00",)), "B")
    plant.arrive(0, Job("J", (Operation("paint", {"A": HOUR}), Operation("pack", {"B": 5}, wait=3 * HOUR))))
    answer = plant.send(ev.OperationDone(HOUR, "J", "paint"))
    assert (answer.tick_at, answer.waits[0].message) == (4 * HOUR, "1 job in a wait between two operations")
    assert steps(plant.send(ev.Tick(4 * HOUR))) == [("J", "pack", 4 * HOUR)]


@pytest.mark.parametrize("after", [None, ("note", "also")])
def test_a_wait_holds_after_an_operation_that_ends_at_time_zero(after):
    plant, route = Plant("A", "B"), [Operation("also", {"B": 0}), Operation("note", {"A": 0}, ())][after is None :]
    plant.arrive(0, Job("J", (*route, Operation("go", {"A": 5}, after, wait=7))))
    answer = plant.send(*(ev.OperationDone(0, "J", each.id) for each in route))
    assert (answer.dispatches, answer.tick_at) == ((), 7)


def test_rework_keeps_its_wait():
    plant = Plant("A")
    plant.arrive(HOUR, Job("J", (Operation("paint", {"A": 10}),)))
    plant.send(ev.OperationDone(HOUR + 10, "J", "paint"))
    assert plant.send(ev.ReworkAdded(HOUR + 12, "J", (Operation("sand", {"A": 5}, wait=30),))).tick_at == HOUR + 42
