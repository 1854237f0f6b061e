"""How the plan follows the floor, in shops small enough to work out by hand."""

import pytest

from nextop.shop.model import events as ev
from nextop.shop.model.answer import WaitReason
from nextop.shop.model.jobs import Operation
from nextop.shop.model.layout import Machine
from nextop.shop.model.units import HOUR
from nextop.strategies.lookahead.memory import decode
from tests.shop.driving import Plant, job, plan, waits
from tests.strategies.planning import planned, planning, read_plan


def waiting_for_fast():
    """The second job would end at 50 on the slow machine, so it waits to run from 10 to 15 on the fast one."""
    plant = planning("fast", "slow")
    plant.arrive(0, job("first", {"fast": 10}))
    return plant, plant.arrive(0, job("second", {"fast": 5, "slow": 50}))


def keeping_b_free():
    """The short job on B at once would put off the urgent one, which has 40 to go after it, from 2 to 10."""
    plant = planning("A", "B", "C")
    return plant, plant.arrive(0, job("urgent", {"A": 2}, {"B": 5}, {"C": 40}), job("short", {"B": 10}))


def test_an_operation_is_dispatched_only_when_its_machine_is_free():
    plant, answer = waiting_for_fast()
    assert plan(answer) == [] and waits(answer)[WaitReason.PLANNED_LATER] == 1
    assert planned(plant) == [("second", "fast", 10, 15)]
    assert plan(plant.send(ev.OperationDone(10, "first", "1"))) == [("second", "fast", 10, 15)]
    assert planned(plant) == []


def test_a_machine_is_kept_free_for_a_job_that_matters_more():
    plant, answer = keeping_b_free()
    assert plan(answer) == [("urgent", "A", 0, 2)]
    assert sorted(planned(plant)) == [("short", "B", 7, 17), ("urgent", "B", 2, 7), ("urgent", "C", 7, 47)]


def test_a_departure_names_the_job_or_the_machine_that_the_rule_would_take():
    (dispatch,) = planning("A", "B").arrive(0, job("short", {"A": 1}), job("feeder", {"A": 4}, {"B": 10})).dispatches
    assert (dispatch.job, dispatch.departure) == ("feeder", "the rule would take job short first, on A")
    answer = planning("A", "B").arrive(0, job("either", {"A": 2, "B": 3}), job("only", {"A": 9}))
    assert [(d.machine, d.departure) for d in answer.dispatches] == [("B", "the rule would use A"), ("A", "")]


def test_nothing_is_searched_or_stored_while_the_floor_keeps_to_the_plan():
    plant, _ = keeping_b_free()
    assert plant.change.memory
    for event in ev.Tick(1), ev.OperationDone(2, "urgent", "1"), ev.OperationDone(7, "urgent", "2"):
        answer = plant.send(event)
        assert plant.change.memory is None
    assert sorted(plan(answer)) == [("short", "B", 7, 17), ("urgent", "C", 7, 47)]


def test_a_wait_for_a_release_asks_for_a_tick():
    plant = planning("A", "B")
    answer = plant.arrive(0, job("short", {"A": 10}), job("urgent", {"A": 1}, {"B": 40}, release=2))
    assert (plan(answer), answer.tick_at) == ([], 2)
    assert plan(plant.send(ev.Tick(2))) == [("urgent", "A", 2, 3)]


@pytest.mark.parametrize(
    "event",
    [
        ev.Tick(60),  # 50 overdue, so expected to end at 110
        ev.MachineDown(3, "fast"),
        ev.MachineDown(3, "fast", expected_up=500),
        ev.MachineRetired(3, "fast"),
        ev.OperationRevised(3, "first", "1", 100),
    ],
)
def test_a_job_stops_waiting_for_a_machine_that_lets_it_down(event):
    plant, _ = waiting_for_fast()
    assert plan(plant.send(event)) == [("second", "slow", event.time, event.time + 50)]


@pytest.mark.parametrize(
    "event",
    [
        ev.JobCancelled(1, "urgent"),
        ev.JobHeld(1, "urgent"),
        ev.ReworkAdded(1, "urgent", (Operation("again", {"A": 30}),)),
        ev.MachineDown(1, "A", expected_up=2),
        ev.Tick(3),  # overdue, and no other report is to come
    ],
)
def test_a_machine_is_not_kept_free_for_a_job_in_doubt(event):
    plant, _ = keeping_b_free()
    assert plan(plant.send(event)) == [("short", "B", event.time, event.time + 10)]


def test_a_machine_kept_free_asks_for_a_tick_and_takes_other_work_if_the_floor_stays_silent():
    plant, answer = keeping_b_free()
    assert answer.tick_at == 3  # the first moment after the urgent job's planned end
    assert plan(plant.send(ev.Tick(3))) == [("short", "B", 3, 13)]


def test_a_machine_that_comes_back_gets_work():
    plant = planning("A", "B")
    plant.send(ev.MachineRetired(0, "B"))
    plant.arrive(0, job("first", {"A": 10}), job("second", {"A": 20, "B": 20}), job("third", {"A": 20, "B": 20}))
    assert [dispatch.machine for dispatch in plant.send(ev.MachineAdded(1, Machine("B"))).dispatches] == ["B"]


def test_the_plan_gives_way_to_an_override():
    plant, _ = waiting_for_fast()
    plant.send(ev.OperationStarted(1, "second", "1", "slow"))
    assert planned(plant) == []
    assert plan(plant.send(ev.OperationDone(10, "first", "1"))) == []


def test_a_new_due_date_changes_the_plan():
    plant = planning("A", objective="tardiness")
    plant.arrive(0, job("running", {"A": 10}))
    plant.arrive(0, job("one", {"A": 5}, due=15), job("two", {"A": 6}, due=90))
    assert planned(plant) == [("one", "A", 10, 15), ("two", "A", 15, 21)]
    plant.send(ev.JobChanged(1, "two", due=16, weight=5))
    assert planned(plant) == [("two", "A", 10, 16), ("one", "A", 16, 21)]


def test_the_plan_shows_changeovers_and_closed_hours_and_reading_it_changes_nothing():
    plant = planning(Machine("A", ("06:00-14:00",), changeover=HOUR))
    plant.arrive(6 * HOUR, job("steel", {"A": 6 * HOUR}, family="steel"))
    plant.arrive(6 * HOUR, job("brass", {"A": 3 * HOUR}, family="brass"))
    before = plant.state.snapshot()
    (run,) = read_plan(plant.shop)
    assert (run.changeover_start, run.start, run.end) == (12 * HOUR, 13 * HOUR, (24 + 8) * HOUR)
    assert plant.state.snapshot() == before


def test_work_that_no_machine_can_take_is_left_out_of_the_plan():
    plant = planning("A", "B")
    plant.send(ev.MachineDown(0, "B"))
    plant.arrive(0, job("one", {"A": 1}, {"A": 2}, {"B": 3}, {"A": 4}))
    assert planned(plant) == [("one", "A", 1, 3)]


def test_a_shop_that_was_never_planned_is_rolled_forward_by_a_rule():
    plant = Plant("A")
    plant.arrive(0, job("one", {"A": 1}, {"A": 2}))
    assert planned(plant) == [("one", "A", 1, 3)]


@pytest.mark.parametrize("spoil", [lambda b: b[:2] + b"\x09\x00" + b[4:], lambda b: b[:-1], lambda b: b"?"])
def test_a_memory_of_another_format_is_replaced_by_a_new_plan(spoil):
    plant, _ = waiting_for_fast()
    plant.state.memory = spoil(plant.state.memory)
    assert decode(plant.state.memory) is None
    plant.send(ev.Tick(1))
    assert decode(plant.state.memory) is not None
    assert planned(plant) == [("second", "fast", 10, 15)]


def test_room_is_left_while_jobs_keep_coming_and_given_up_when_they_do_not():
    # "two" on B ends all at 20 rather than 21, for 10 more work.
    plant = planning("A", "B")
    plant.arrive(0, job("blocks", {"A": 100}), job("both", {"B": 100}))
    plant.arrive(2, job("one", {"A": 11}), job("two", {"A": 10, "B": 20}))
    assert {run[1] for run in planned(plant)} == {"A"}
    plant.send(ev.Tick(50))
    assert sorted(planned(plant)) == [("one", "A", 100, 111), ("two", "B", 100, 120)]
