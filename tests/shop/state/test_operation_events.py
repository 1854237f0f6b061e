import pytest

from nextop.shop.model.events import (
    JobArrived,
    JobCancelled,
    JobHeld,
    MachineDown,
    MachineUp,
    OperationDone,
    OperationReopened,
    OperationRevised,
    OperationStarted,
    Tick,
)
from nextop.shop.model.rejection import Reason
from tests.shop.driving import Plant, job, plan, withdrawn


@pytest.fixture
def plant():
    """A runs x from 0 to 10, with y queued behind it until 20. B and C are free."""
    plant = Plant("A", "B", "C")
    x, y = job("x", {"A": 10, "B": 100}, {"B": 5, "C": 7}, {"C": 3}), job("y", {"A": 10, "B": 100})
    assert plan(plant.arrive(0, x, y)) == [("x", "A", 0, 10), ("y", "A", 10, 20)]
    return plant


@pytest.mark.parametrize("end", [4, 10, 13])
def test_an_early_or_late_end_moves_the_queue(plant, end):
    assert plan(plant.send(OperationDone(end, "x", "1"))) == [("x", "B", end, end + 5)]
    assert (plant.run("x", "1"), plant.queue("A")) == (("A", 0, end), [("y", end + 10)])


def test_a_late_start_moves_the_queue_and_withdraws_nothing(plant):
    assert withdrawn(plant.send(OperationStarted(3, "x", "1"))) == []
    assert plant.queue("A") == [("x", 13), ("y", 23)]
    plant.send(OperationStarted(5, "x", "1"), OperationDone(13, "x", "1"))
    assert plant.run("x", "1") == ("A", 3, 13)


def test_a_start_on_another_machine_withdraws_the_dispatch(plant):
    assert withdrawn(plant.send(OperationStarted(2, "x", "1", "B"))) == [("x", "A")]
    assert (plant.queue("A"), plant.queue("B")) == ([("y", 12)], [("x", 102)])


def test_an_end_on_another_machine_is_taken_to_have_run_as_planned_there(plant):
    assert withdrawn(plant.send(OperationDone(120, "y", "1", "B"))) == [("y", "A")]
    assert plant.run("y", "1") == ("B", 20, 120)


def test_a_start_out_of_turn_withdraws_what_was_only_expected_to_run(plant):
    answer = plant.send(OperationStarted(2, "y", "1"))
    assert (withdrawn(answer), plan(answer)) == ([("x", "A")], [("x", "A", 12, 22)])


def test_a_start_on_an_occupied_machine_pauses_what_is_known_to_run(plant):
    plant.send(OperationStarted(0, "x", "1"))
    assert withdrawn(plant.send(OperationStarted(4, "y", "1"))) == []
    assert plant.queue("A") == [("y", 14), ("x", 20)]


def test_two_starts_on_one_machine_give_the_same_queue_in_either_order(plant):
    plant.send(OperationStarted(4, "y", "1"))
    plant.send(OperationStarted(0, "x", "1", "A"))
    assert plant.queue("A") == [("y", 14), ("x", 20)]


def test_an_end_out_of_turn_leaves_the_head_to_begin_then(plant):
    plant.send(OperationDone(8, "y", "1"))
    assert plant.queue("A") == [("x", 18)]


def test_a_supervisor_may_start_a_held_job_that_was_never_dispatched(plant):
    plant.send(JobArrived(1, job("z", {"B": 4, "C": 6})), JobHeld(1, "z"))
    assert plant.rejection(OperationStarted(2, "z", "1")).field == "events[0].operation_started.machine"
    plant.send(OperationStarted(2, "z", "1", "C"))
    assert plant.queue("C") == [("z", 8)]


def test_an_end_whose_machine_cannot_be_known_counts_but_records_no_run(plant):
    plant.send(JobArrived(1, job("z", {"B": 4, "C": 6})), OperationDone(2, "z", "1"))
    assert "z" in plant.closed and not plant.runs


def test_a_later_operation_implies_the_earlier_ones_whose_reports_are_then_harmless_once(plant):
    assert withdrawn(plant.send(OperationStarted(17, "x", "3"))) == [("x", "A")]
    assert (plant.run("x", "1"), plant.queue("C")) == (("A", 0, 10), [("x", 20)])
    late = OperationStarted(0, "x", "1"), OperationRevised(1, "x", "1", 99), OperationDone(15, "x", "2")
    answer = plant.send(*late, OperationDone(10, "x", "1"))
    assert (plan(answer), withdrawn(answer), plant.queue("C")) == ([], [], [("x", 20)])
    assert plant.rejection(OperationDone(10, "x", "1")).reason == Reason.ALREADY_DONE


def test_a_job_may_arrive_half_done_and_running(plant):
    half = JobArrived(1, job("z", {"A": 9}, {"B": 50}), operations_done=1)
    assert plan(plant.send(half, OperationStarted(1, "z", "2", remaining=6), OperationDone(0, "z", "1"))) == []
    assert plant.queue("B") == [("z", 7)]


def test_a_job_that_arrives_all_done_is_finished(plant):
    assert plan(plant.send(JobArrived(1, job("z", {"B": 9}), operations_done=1))) == []
    assert "z" in plant.closed


def test_a_revised_time_dispatches_the_queue_anew(plant):
    answer = plant.send(OperationRevised(5, "x", "1", 200))
    assert (withdrawn(answer), plan(answer)) == ([("y", "A")], [("y", "B", 5, 105)])
    assert plant.queue("A") == [("x", 205)]


def test_revising_a_queued_operation_is_its_start(plant):
    assert withdrawn(plant.send(OperationRevised(5, "y", "1", 2))) == [("x", "A")]
    assert plant.queue("A") == [("y", 7), ("x", 17)]


def test_an_older_revision_does_not_undo_a_newer_one(plant):
    plant.send(OperationRevised(6, "x", "1", 20))
    plant.send(OperationRevised(3, "x", "1", 1))
    assert plant.queue("A")[0] == ("x", 26)


def test_a_late_start_does_not_undo_a_breakdown_since(plant):
    plant.send(MachineDown(4, "A"), MachineUp(9, "A"))
    plant.send(OperationStarted(0, "x", "1"))
    assert plant.queue("A")[0] == ("x", 15)


def test_a_reopened_operation_is_dispatched_anew(plant):
    plant.send(OperationDone(2, "x", "1"))
    answer = plant.send(OperationReopened(3, "x", "1"))
    assert (withdrawn(answer), plan(answer), plant.runs) == ([("x", "B")], [("x", "A", 12, 22)], {})


def test_a_reopened_operation_may_still_be_running(plant):
    plant.send(OperationDone(2, "x", "1"))
    assert withdrawn(plant.send(OperationReopened(3, "x", "1", "A", 7))) == [("x", "B"), ("y", "A")]
    assert plant.queue("A") == [("x", 10), ("y", 20)]


def test_reopening_brings_back_a_finished_job_and_all_that_the_mistake_implied(plant):
    plant.send(OperationDone(10, "x", "1"))
    plant.send(OperationDone(11, "x", "3"))
    assert "x" not in plant.state.jobs
    (dispatch,) = plant.send(OperationReopened(12, "x", "3")).dispatches
    assert (dispatch.job, dispatch.operation, list(plant.runs)) == ("x", "2", [("x", "1")])


def test_reopening_an_operation_reopens_those_after_it(plant):
    plant.send(OperationDone(10, "x", "1"), OperationDone(15, "x", "2", "B"), Tick(16))
    (dispatch,) = plant.send(OperationReopened(16, "x", "1")).dispatches
    assert (dispatch.operation, plant.runs) == ("1", {})


def test_reports_about_a_cancelled_job_are_harmless(plant):
    plant.send(JobCancelled(1, "x"))
    answer = plant.send(OperationStarted(2, "x", "1"), OperationRevised(2, "x", "1", 5), OperationDone(3, "x", "1"))
    assert (plan(answer), plant.queue("A"), list(plant.state.jobs)) == ([], [("y", 11)], ["y"])
