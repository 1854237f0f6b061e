import pytest

from nextop.shop.model.answer import WaitReason
from nextop.shop.model.events import (
    MachineAdded,
    MachineChanged,
    MachineDown,
    MachineRetired,
    MachineUp,
    OperationDone,
    OperationStarted,
    Tick,
)
from nextop.shop.model.layout import Machine
from nextop.shop.model.units import HOUR
from tests.shop.driving import Plant, job, plan, waits, withdrawn


@pytest.fixture
def plant():
    """A runs x from 0 to 10, with y queued behind it until 20. B is free, and slow."""
    plant = Plant("A", "B")
    plant.arrive(0, job("x", {"A": 10, "B": 100}), job("y", {"A": 10, "B": 100}))
    return plant


def test_a_breakdown_dispatches_the_queue_anew_and_the_interrupted_operation_resumes(plant):
    answer = plant.send(MachineDown(4, "A"))
    assert (withdrawn(answer), plan(answer)) == ([("y", "A")], [("y", "B", 4, 104)])
    plant.send(MachineUp(30, "A"))
    assert plant.queue("A") == [("x", 36)]
    plant.send(OperationDone(36, "x", "1"))
    assert plant.run("x", "1") == ("A", 0, 36)


def test_an_operation_that_must_restart_is_dispatched_anew_in_full(plant):
    answer = plant.send(MachineDown(4, "A", restart=True))
    assert (withdrawn(answer), plan(answer)) == ([("x", "A"), ("y", "A")], [("x", "B", 4, 104)])


def test_a_machine_with_an_expected_end_stays_eligible(plant):
    assert plan(plant.send(MachineDown(4, "A", expected_up=30))) == [("y", "A", 36, 46)]
    plant.send(MachineUp(20, "A"))
    assert plant.queue("A") == [("x", 26), ("y", 36)]


def test_a_machine_is_never_assumed_to_have_come_up(plant):
    plant.send(MachineDown(4, "A", expected_up=30), Tick(50))
    assert plant.queue("A")[0] == ("x", 76)  # 20 overdue, so 20 more, and then the 6 that were left


@pytest.mark.parametrize("expected_up", [None, 30])
def test_jobs_on_or_for_a_machine_that_is_down_wait_and_the_answer_says_so(expected_up):
    plant = Plant("A")
    plant.arrive(0, job("interrupted", {"A": 10}), job("next", {"A": 10}))
    (wait,) = plant.send(MachineDown(4, "A", expected_up)).waits
    assert (wait.reason, wait.jobs) == (WaitReason.MACHINES_DOWN, ("interrupted", "next"))
    assert waits(plant.send(MachineUp(9, "A"))) == {WaitReason.IN_PROGRESS: 1, WaitReason.MACHINES_BUSY: 1}


def test_a_second_report_revises_the_expected_end_unless_it_is_older(plant):
    plant.send(MachineDown(4, "A", expected_up=30))
    assert plan(plant.send(MachineDown(5, "A", expected_up=500))) == [("y", "B", 5, 105)]
    plant.send(MachineDown(3, "A", expected_up=8))
    assert plant.queue("A") == [("x", 506)]


def test_late_reports_of_an_earlier_breakdown_are_harmless(plant):
    plant.send(MachineUp(5, "A"))
    assert withdrawn(plant.send(MachineDown(3, "A"))) == []
    plant.send(MachineDown(8, "A"), MachineUp(6, "A"))
    assert plant.state.status["A"].outage.since == 8


def test_a_start_shows_that_a_machine_is_up_but_an_end_does_not(plant):
    plant.send(MachineDown(4, "A"), OperationDone(5, "x", "1"))
    assert plant.state.status["A"].outage
    plant.send(OperationStarted(6, "y", "1", "A"))
    assert plant.queue("A") == [("y", 16)]


def test_a_retired_machine_gives_up_all_its_work_until_it_is_added_again(plant):
    assert withdrawn(plant.send(MachineRetired(4, "A"))) == [("x", "A"), ("y", "A")]
    answer = plant.send(MachineDown(5, "A"), MachineUp(6, "A"), MachineRetired(6, "A"), MachineChanged(6, Machine("A")))
    assert plan(answer) == []
    assert waits(plant.arrive(6, job("z", {"A": 1})))[WaitReason.MACHINES_DOWN] == 1
    assert plan(plant.send(MachineAdded(7, Machine("A")))) == [("y", "A", 7, 17)]


def test_a_machine_may_be_retired_while_it_is_down(plant):
    plant.send(MachineDown(4, "A"))
    assert withdrawn(plant.send(MachineRetired(5, "A"))) == [("x", "A")]


def test_an_added_machine_takes_work_and_loses_ties(plant):
    plant.send(MachineAdded(1, Machine("0")))
    answer = plant.arrive(2, job("p", {"0": 5, "B": 5}), job("q", {"0": 5, "B": 5}))
    assert plan(answer) == [("p", "B", 2, 7), ("q", "0", 2, 7)]


def test_new_hours_apply_to_the_rest_of_the_running_operation(plant):
    answer = plant.send(MachineChanged(4, Machine("A", shifts=("06:00-14:00",))))
    assert (withdrawn(answer), plan(answer)) == ([("y", "A")], [("y", "B", 4, 104)])
    assert plant.queue("A") == [("x", 6 * HOUR + 6)]


def test_new_hours_leave_a_machine_down(plant):
    plant.send(MachineDown(4, "A"), MachineChanged(5, Machine("A", changeover=3)))
    assert plant.state.status["A"].outage
