import pytest

from nextop.forecast.prospect import prospect_of
from nextop.models.model import shipped_model
from nextop.shop.model.events import (
    ChangeoverStarted,
    ClockCorrected,
    JobArrived,
    JobHeld,
    JobReleased,
    MachineDown,
    MachineRetired,
    MachineUp,
    OperationAssigned,
    OperationDone,
    OperationStarted,
    Tick,
)
from nextop.shop.model.layout import Machine
from nextop.shop.model.rejection import Reason
from nextop.shop.model.units import DAY, HOUR, MINUTE
from nextop.strategies import make_strategy
from tests.shop.driving import Plant, job, plan, waits, withdrawn

STRATEGIES = pytest.mark.parametrize("name", ["SPT+MIN", "ATCS", "LEARNED", "best-preview", "policy", "lookahead"])


def plant_with(name, *machines, **layout):
    plant = Plant(*machines, **layout)
    plant.strategy = make_strategy(name, shipped_model())
    return plant


@STRATEGIES
def test_an_assigned_operation_runs_there_however_slow_and_however_much_later(name):
    plant = plant_with(name, "saw", "fast", "slow")
    plant.arrive(0, job("j", {"saw": HOUR}, {"fast": HOUR, "slow": 9 * HOUR}))
    assert not plant.send(OperationAssigned(1, "j", "2", "slow")).withdrawals
    assert plan(plant.send(OperationDone(HOUR, "j", "1"))) == [("j", "slow", HOUR, 10 * HOUR)]


@STRATEGIES
def test_no_strategy_moves_it_from_behind_an_overrun_until_the_word_is_lifted(name):
    plant = plant_with(name, "A", "B")
    plant.arrive(0, job("stuck", {"A": MINUTE}))
    plant.send(JobArrived(0, job("j", {"A": HOUR, "B": HOUR})), OperationAssigned(0, "j", "1", "A"))
    assert plan(plant.send(Tick(DAY))) == []
    assert [each[:2] for each in plan(plant.send(OperationAssigned(DAY, "j", "1", "")))] in ([("j", "B")], [])
    assert plant.state.progress["j"].assigned == ()


@STRATEGIES
def test_first_goes_before_all_that_has_not_begun(name):
    plant = plant_with(name, "A", objective="tardiness")
    plant.arrive(0, job("running", {"A": HOUR}))
    plant.arrive(1, job("hot", {"A": MINUTE}, due=0, weight=99), job("chosen", {"A": 5 * HOUR}))
    (dispatch,) = plant.send(OperationAssigned(2, "chosen", "1", "A", first=True)).dispatches
    assert (dispatch.job, dispatch.start, dispatch.rule) == ("chosen", HOUR, "ASSIGNED")
    assert plan(plant.send(OperationDone(HOUR, "running", "1"))) == [] and plant.queue("A") == [("chosen", 6 * HOUR)]


def test_first_takes_back_the_queue_and_an_assignment_takes_back_the_dispatch():
    plant = Plant("A", "B", rule="FIFO+MIN")
    plant.arrive(0, *(job(id, {"A": 10, "B": 99}) for id in "abcd"))
    answer = plant.send(OperationAssigned(1, "c", "1", "A", first=True), OperationAssigned(1, "d", "1", "B"))
    assert withdrawn(answer) == [("c", "A"), ("d", "A"), ("b", "A")]
    assert plan(answer) == [("c", "A", 10, 20), ("b", "A", 20, 30), ("d", "B", 1, 100)]


def test_first_waits_for_its_part_its_hold_and_its_machine_and_tops_the_list_meanwhile():
    plant = Plant("A", "B")
    plant.arrive(0, job("j", {"A": 10}, {"B": 10}), job("k", {"B": 50}), job("l", {"B": 5}))
    plant.send(OperationAssigned(0, "j", "2", "B", first=True), OperationStarted(0, "k", "1"))
    assert prospect_of(plant.shop, "FIFO+MINC", shipped_model()).next_up()["B"][0].job == "j"
    assert plan(plant.send(JobHeld(5, "j"), OperationDone(10, "j", "1"))) == []
    assert plan(plant.send(MachineDown(20, "B"), JobReleased(20, "j"))) == []
    assert plan(plant.send(MachineUp(30, "B"))) == [("j", "B", 60, 70)]


def test_an_operation_whose_assigned_machine_leaves_says_what_it_waits_for():
    plant = Plant("A", "B")
    plant.send(JobArrived(0, job("j", {"A": 1, "B": 1}, release=5)), OperationAssigned(0, "j", "1", "B"))
    assert waits(plant.send(MachineRetired(5, "B"))) == {"machines_down": 1}


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        (OperationAssigned(5, "j", "1", "B"), Reason.WRONG_STATE),  # it has begun on A
        (OperationAssigned(5, "j", "2", "B"), Reason.INVALID),
        (OperationAssigned(5, "j", "2", "", first=True), Reason.INVALID),
        (OperationAssigned(5, "j", "2", "Z"), Reason.UNKNOWN_MACHINE),
        (OperationAssigned(5, "j", "9", "A"), Reason.UNKNOWN_OPERATION),
    ],
)
def test_an_impossible_word_is_refused(event, reason):
    plant = Plant("A", "B")
    plant.arrive(0, job("j", {"A": 10, "B": 20}, {"A": 10}))
    assert plant.rejection(event).reason == reason


def test_the_floor_may_still_do_otherwise():
    plant = Plant("A", "B")
    plant.send(JobArrived(0, job("j", {"A": 10, "B": 20})), OperationAssigned(0, "j", "1", "B"))
    assert withdrawn(plant.send(OperationStarted(1, "j", "1", "A"))) == [("j", "B")] and plant.queue("A") == [("j", 11)]


@pytest.mark.parametrize("order", ["ab", "ba"])
@pytest.mark.parametrize("later", [0, 1])
def test_two_operations_reported_as_started_on_one_machine_have_both_begun(order, later):
    plant = Plant("A", "B", rule="FIFO+MIN")
    plant.arrive(0, job("a", {"A": 10}), job("b", {"A": 10, "B": 99}))
    answer = plant.send(*(OperationStarted(5 + later * place, id, "1", "A") for place, id in enumerate(order)))
    assert not answer.withdrawals and not answer.dispatches
    assert {(each.job, each.start is not None, each.rule) for each in plant.state.status["A"].queue} == {
        ("a", True, "FIFO+MIN"),
        ("b", True, "FIFO+MIN"),
    }


def test_an_end_that_is_reported_with_the_next_start_is_not_withdrawn():
    plant = Plant("A", "B", rule="FIFO+MIN")
    plant.arrive(0, job("a", {"A": 10}), job("b", {"A": 10, "B": 99}))
    assert not plant.send(OperationStarted(10, "b", "1"), OperationDone(10, "a", "1", "A")).withdrawals


def press():
    plant = Plant(Machine("A", changeover=30), "B")
    plant.arrive(0, job("x", {"A": 10}, family="x"))
    plant.arrive(1, job("y", {"A": 10}, family="y"), job("z", {"B": 50}, {"A": 10}, family="z"))
    plant.send(OperationDone(10, "x", "1"))
    return plant


def test_a_changeover_counts_from_when_it_is_reported_to_have_started():
    plant = press()
    assert plant.queue("A") == [("y", 50)]
    assert not plant.send(ChangeoverStarted(25, "y", "1")).withdrawals and plant.queue("A") == [("y", 65)]
    plant.send(OperationStarted(60, "y", "1"), ChangeoverStarted(25, "y", "1"), OperationDone(70, "y", "1"))
    assert (plant.runs["y", "1"].changeover_start, *plant.run("y", "1")) == (25, "A", 60, 70)


def test_a_changeover_for_other_work_than_planned_takes_the_machine():
    plant = press()
    answer = plant.send(JobArrived(12, job("w", {"A": 5}, family="w")), ChangeoverStarted(12, "w", "1"))
    assert withdrawn(answer) == [("y", "A")] and plant.queue("A") == [("w", 47)]


def test_a_changeover_for_a_part_on_its_way_ends_no_operation_and_is_not_done_twice():
    plant = press()
    plant.send(JobHeld(12, "y"), ChangeoverStarted(12, "z", "2"))
    assert plant.queue("B") == [("z", 51)]
    assert plan(plant.send(OperationDone(51, "z", "1"))) == [("z", "A", 51, 61)]


@STRATEGIES
def test_a_corrected_clock_mends_an_event_that_was_dated_two_days_ahead(name):
    plant = plant_with(name, "A", "B")
    plant.arrive(0, job("one", {"A": HOUR}, {"B": HOUR}))
    plant.send(
        OperationDone(2 * DAY + HOUR, "one", "1"), JobArrived(2 * DAY + HOUR, job("later", {"A": HOUR}, release=DAY))
    )
    answer = plant.send(ClockCorrected(HOUR))
    assert (answer.time, withdrawn(answer), answer.tick_at, plant.queue("B")) == (
        HOUR,
        [("later", "A")],
        DAY,
        [("one", 2 * HOUR)],
    )
    assert plan(plant.arrive(2 * HOUR, job("two", {"A": HOUR}))) == [("two", "A", 2 * HOUR, 3 * HOUR)]
    assert plant.state.progress["later"].arrival == HOUR
