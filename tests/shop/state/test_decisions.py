import pytest

from nextop.shop.model.answer import WaitReason
from nextop.shop.model.events import (
    JobArrived,
    JobHeld,
    JobReleased,
    MachineDown,
    OperationDone,
    OperationStarted,
    Tick,
)
from nextop.shop.model.rejection import Reason
from nextop.shop.model.units import DAY
from tests.shop.driving import Plant, job, plan, waits


def test_one_request_dispatches_until_no_waiting_job_has_a_free_machine():
    answer = Plant("A", "B").arrive(0, *(job(name, {"A": 3, "B": 5}) for name in "xyz"))
    assert plan(answer) == [("x", "A", 0, 3), ("y", "B", 0, 5)]
    assert {dispatch.rule for dispatch in answer.dispatches} == {"FIFO+MINC"}


def test_a_free_machine_makes_a_candidate_even_if_the_job_then_joins_a_queue():
    answer = Plant("A", "B").arrive(0, *(job(name, {"A": 3, "B": 50}) for name in "xyz"))
    assert plan(answer) == [("x", "A", 0, 3), ("y", "A", 3, 6), ("z", "A", 6, 9)]


def test_a_job_waits_outside_the_queues_so_that_a_later_one_can_pass_it():
    plant = Plant("A", "unused", rule="SPT+MINC")
    plant.arrive(0, job("first", {"A": 5}))
    assert plan(plant.arrive(1, job("long", {"A": 9}))) == plan(plant.arrive(2, job("short", {"A": 1}))) == []
    assert plan(plant.send(OperationDone(5, "first", "1"))) == [("short", "A", 5, 6)]


def test_all_events_of_a_request_apply_before_any_decision():
    plant = Plant("A", rule="SPT+MINC")
    plant.arrive(0, job("first", {"A": 5}), job("long", {"A": 9}))
    answer = plant.send(OperationDone(5, "first", "1"), JobArrived(5, job("short", {"A": 1})))
    assert plan(answer) == [("short", "A", 5, 6)]


def test_a_route_may_come_back_to_a_machine_but_only_once_its_operation_has_ended():
    plant = Plant("A", "B")
    assert plan(plant.arrive(0, job("j", {"A": 2}, {"B": 3}, {"A": 4}))) == [("j", "A", 0, 2)]
    assert plan(plant.send(OperationDone(2, "j", "1"))) == [("j", "B", 2, 5)]
    assert plan(plant.send(OperationDone(5, "j", "2"))) == [("j", "A", 5, 9)]


def test_an_operation_of_zero_duration_holds_its_machine_until_its_own_end_event():
    plant = Plant("A")
    assert plan(plant.arrive(0, job("zero", {"A": 0}), job("next", {"A": 4}))) == [("zero", "A", 0, 0)]
    assert plan(plant.send(Tick(3))) == []
    assert plan(plant.send(OperationDone(3, "zero", "1"))) == [("next", "A", 3, 7)]


@pytest.mark.parametrize(("now", "end"), [(100, 100), (101, 111), (110, 120), (150, 200)])
def test_an_overdue_operation_needs_as_long_again_and_at_least_a_tenth(now, end):
    plant = Plant("A", "B")
    plant.arrive(0, job("stuck", {"A": 100}, {"B": 1}))
    assert plan(plant.arrive(now, job("j", {"A": 1, "B": 999}))) == [("j", "A", end, end + 1)]


def test_a_stuck_machine_stops_attracting_work():
    plant = Plant("A", "B")
    plant.arrive(0, job("stuck", {"A": 100}))
    assert plan(plant.arrive(150, job("j", {"A": 1, "B": 50}))) == [("j", "B", 150, 200)]


def test_a_finished_job_leaves_the_live_state():
    plant = Plant("A")
    plant.arrive(0, *(job(f"j{i}", {"A": 1}) for i in range(500)))
    for i in range(500):
        plant.send(OperationDone(i + 1, f"j{i}", "1"))
    view = plant.shop.tables.sync()
    assert not (plant.state.jobs or plant.state.progress or plant.shop.tables.job_rows or plant.queue("A"))
    assert view.shop[0]["jobs"] <= 64 and len(view.jobs) < 100


def test_a_strategy_that_fails_leaves_the_shop_as_it_was():
    class Failing:
        def decide(self, shop):
            shop.dispatch("j", "A", "FIFO+MIN")
            raise RuntimeError

    plant, arrival = Plant("A"), job("j", {"A": 2})
    before = plant.state.snapshot()
    with pytest.raises(RuntimeError):
        plant.shop.respond([JobArrived(5, arrival)], Failing())
    assert plant.state.snapshot() == before
    assert plan(plant.arrive(1, arrival)) == [("j", "A", 1, 3)]


def test_nothing_of_an_undone_arrival_stays_in_the_view():
    plant, arrival = Plant("A"), job("j", {"A": 2})
    plant.shop.apply([JobArrived(5, arrival)])
    plant.shop.tables.sync()
    plant.shop.rollback()
    plant.arrive(7, arrival)
    assert plant.shop.tables.sync().jobs[0]["arrival"] == 7


def test_a_late_report_is_accepted_and_nothing_is_planned_in_the_past():
    plant = Plant("A", "B")
    plant.arrive(0, job("j", {"A": 5}, {"B": 3}))
    plant.send(Tick(20))
    answer = plant.send(OperationDone(5, "j", "1"), JobArrived(2, job("late", {"A": 1})))
    assert (answer.time, plan(answer)) == (20, [("j", "B", 20, 23), ("late", "A", 20, 21)])
    assert plant.run("j", "1") == ("A", 0, 5)


def test_a_leap_past_the_limit_needs_confirming_but_the_first_time_may_be_any():
    plant = Plant("A", max_leap=DAY)
    plant.send(Tick(900 * DAY))
    plant.send(Tick(901 * DAY))
    rejection = plant.rejection(Tick(902 * DAY + 1))
    assert (rejection.reason, rejection.field) == (Reason.TIME_LEAP, "events[0].time")
    assert plant.send(Tick(999 * DAY), confirm_leap=True).time == 999 * DAY


def test_an_answer_without_dispatches_says_why():
    plant = Plant("A")
    assert waits(plant.send(Tick(0))) == {WaitReason.NO_WORK: 0}
    assert waits(plant.arrive(0, *(job(name, {"A": 5}) for name in "xyz"))) == {}
    answer = plant.send(Tick(1))
    assert [wait.message for wait in answer.waits] == ["1 job running or queued", "2 jobs waiting for a free machine"]
    assert answer.tick_at is None


def test_a_candidate_that_the_strategy_leaves_is_planned_for_later():
    plant = Plant("A")
    plant.shop.apply([JobArrived(0, job("j", {"A": 5}))])
    assert waits(plant.shop.answer()) == {WaitReason.PLANNED_LATER: 1}


def test_stopped_jobs_are_counted_and_the_first_are_named_even_beside_a_dispatch():
    plant = Plant("A", "B")
    plant.send(MachineDown(0, "A"), *(JobArrived(0, job(f"j{i}", {"A": 5})) for i in range(25)), JobHeld(0, "j0"))
    answer = plant.arrive(1, job("other", {"B": 1}))
    assert len(answer.dispatches) == 1
    assert waits(answer) == {WaitReason.MACHINES_DOWN: 24, WaitReason.HELD: 1}
    assert [wait.jobs for wait in answer.waits] == [tuple(f"j{i}" for i in range(1, 21)), ("j0",)]


def test_an_announced_job_waits_and_the_answer_says_when_to_tick():
    plant = Plant("A", "B")
    answer = plant.arrive(0, job("later", {"A": 1}, release=30), job("sooner", {"B": 1}, release=10))
    assert (waits(answer), answer.tick_at) == ({WaitReason.NOT_RELEASED: 2}, 10)
    assert plan(plant.send(Tick(9))) == []
    answer = plant.send(Tick(10))
    assert (plan(answer), answer.tick_at) == ([("sooner", "B", 10, 11)], 30)
    answer = plant.send(JobReleased(12, "later"))
    assert (plan(answer), answer.tick_at) == ([("later", "A", 12, 13)], None)


def test_a_job_announced_half_done_waits_for_its_release_too():
    answer = Plant("A").send(JobArrived(0, job("j", {"A": 1}, {"A": 1}, release=30), operations_done=1))
    assert (plan(answer), answer.tick_at) == ([], 30)


@pytest.mark.parametrize("started", [[], [OperationStarted(2, "j", "1")]])
def test_a_job_that_the_floor_takes_up_early_no_longer_waits_for_its_release(started):
    plant = Plant("A")
    plant.arrive(0, job("j", {"A": 1}, {"A": 1}, release=30))
    assert plan(plant.send(*started, OperationDone(3, "j", "1"))) == [("j", "A", 3, 4)]
