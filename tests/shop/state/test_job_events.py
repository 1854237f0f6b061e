import pytest

from nextop.shop.model.answer import WaitReason
from nextop.shop.model.events import (
    JobArrived,
    JobCancelled,
    JobChanged,
    JobHeld,
    JobReleased,
    OperationDone,
    ReworkAdded,
)
from nextop.shop.model.jobs import Operation
from tests.shop.driving import Plant, job, plan, waits, withdrawn

POLISH = (Operation("polish", {"C": 2}),)


@pytest.fixture
def plant():
    """At time 1, one job is in each state."""
    plant = Plant("A", "B", "C", rule="EDD+MINC")
    plant.arrive(0, job("running", {"A": 10}, {"B": 5}), job("queued", {"A": 10, "B": 99}), job("waiting", {"A": 1}))
    plant.send(JobArrived(1, job("held", {"B": 1})), JobHeld(1, "held"))
    plant.send(JobArrived(1, job("finished", {"B": 1}), 1))
    plant.send(JobArrived(1, job("cancelled", {"B": 1})), JobCancelled(1, "cancelled"))
    assert (plant.queue("A"), plant.queue("B")) == ([("running", 10), ("queued", 20)], [])
    return plant


@pytest.mark.parametrize(
    ("name", "withdrawals", "queue"),
    [
        ("running", [("running", "A")], [("queued", 12)]),
        ("queued", [("queued", "A")], [("running", 10)]),
        ("waiting", [], [("running", 10), ("queued", 20)]),
        ("held", [], [("running", 10), ("queued", 20)]),
    ],
)
def test_a_cancelled_job_leaves_at_once(plant, name, withdrawals, queue):
    assert withdrawn(plant.send(JobCancelled(2, name))) == withdrawals
    assert plant.queue("A") == queue and name not in plant.state.jobs


@pytest.mark.parametrize("name", ["finished", "cancelled"])
@pytest.mark.parametrize("kind", [JobCancelled, JobHeld, JobReleased, JobChanged])
def test_an_event_about_a_closed_job_is_harmless(plant, kind, name):
    before = plant.closed[name]
    assert plan(plant.send(kind(2, name))) == []
    assert name not in plant.state.jobs and plant.closed[name] == before


def test_a_hold_lets_the_running_operation_end_and_stops_the_next(plant):
    assert withdrawn(plant.send(JobHeld(2, "running"))) == []
    answer = plant.send(OperationDone(10, "running", "1"))
    assert (plan(answer), waits(answer)[WaitReason.HELD]) == ([], 2)
    assert plan(plant.send(JobReleased(11, "running"))) == [("running", "B", 11, 16)]


def test_a_hold_withdraws_a_queued_operation_until_the_release(plant):
    answer = plant.send(JobHeld(2, "queued"), JobHeld(2, "queued"))
    assert (withdrawn(answer), plan(answer)) == ([("queued", "A")], [])
    assert plan(plant.send(JobReleased(3, "queued"))) == [("queued", "A", 10, 20)]


def test_a_held_job_is_passed_over(plant):
    plant.send(JobHeld(2, "waiting"), JobCancelled(2, "running"), JobCancelled(2, "queued"))
    assert plant.queue("A") == []


@pytest.mark.parametrize("name", ["running", "queued", "waiting"])
def test_releasing_or_changing_a_job_moves_no_dispatch(plant, name):
    answer = plant.send(JobReleased(2, name), JobChanged(2, name, due=3, weight=9))
    assert (plan(answer), withdrawn(answer), plant.queue("A")) == ([], [], [("running", 10), ("queued", 20)])


def test_a_new_due_date_counts_in_the_next_decision(plant):
    plant.arrive(2, job("urgent", {"A": 1}, due=50))
    plant.send(JobChanged(3, "waiting", due=40), JobCancelled(3, "queued"))
    assert plan(plant.send(OperationDone(10, "running", "1")))[0] == ("waiting", "A", 10, 11)


def test_a_change_keeps_what_it_does_not_give(plant):
    def after(**fields):
        plant.send(JobChanged(2, "held", **fields))
        return plant.state.jobs["held"].due, plant.state.jobs["held"].weight

    assert [after(due=40), after(weight=0), after(due=0), after(clear_due=True)] == [
        (40, 1),
        (40, 0),
        (0, 0),
        (None, 0),
    ]


def test_rework_follows_a_running_operation(plant):
    assert withdrawn(plant.send(ReworkAdded(2, "running", POLISH))) == []
    assert [operation.id for operation in plant.state.jobs["running"].operations] == ["1", "polish", "2"]
    assert plan(plant.send(OperationDone(10, "running", "1"))) == [("running", "C", 10, 12)]


@pytest.mark.parametrize(("name", "withdrawals"), [("queued", [("queued", "A")]), ("waiting", []), ("finished", [])])
def test_rework_comes_before_what_has_not_begun_and_reopens_a_finished_job(plant, name, withdrawals):
    answer = plant.send(ReworkAdded(2, name, POLISH))
    assert (withdrawn(answer), plan(answer)) == (withdrawals, [(name, "C", 2, 4)])


def test_rework_does_not_lift_a_hold(plant):
    assert plan(plant.send(ReworkAdded(2, "held", POLISH))) == []
    assert plan(plant.send(JobReleased(3, "held"))) == [("held", "C", 3, 5)]
