from dataclasses import replace

import pytest

from nextop.models.model import shipped_model
from nextop.shop import check_schedule
from nextop.shop.model.events import JobArrived, MachineChanged, MachineDown, OperationStarted, Tick
from nextop.shop.model.layout import OBJECTIVES, Machine
from nextop.shop.model.units import HOUR, MINUTE
from nextop.strategies import make_strategy
from nextop.strategies.rule import RuleStrategy
from nextop.strategies.second_thoughts import with_second_thoughts
from nextop_training import parse_scenario
from nextop_training.evaluation.methods import parse_method
from nextop_training.evaluation.playing import play
from tests.shop.driving import Plant, at, job, plan, withdrawn

THINKERS = pytest.mark.parametrize("name", ["policy", "lookahead"])
URGENT = job("urgent", {"fast": 20 * MINUTE, "slow": HOUR}, due=HOUR, weight=5)


def with_strategy(plant, name):
    plant.strategy = make_strategy(name, shipped_model())
    return plant


def by_ticks_alone(plant, answer):
    """The answer that sends the urgent job to the slow machine, and how many ticks it took."""
    ticks = 0
    while ("urgent", "slow") not in [each[:2] for each in plan(answer)]:
        answer, ticks = plant.send(Tick(answer.tick_at)), ticks + 1
    return answer, ticks


def held_up(cause, objective="tardiness"):
    plant = Plant("fast", "slow", objective=objective)
    plant.send(JobArrived(0, job("short", {"fast": 10 * MINUTE})), OperationStarted(0, "short", "1"))
    if cause == "repair":
        plant.send(MachineDown(0, "fast", 15 * MINUTE))
    return plant


@THINKERS
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("cause", ["overrun", "repair"])
@pytest.mark.parametrize("queued", [True, False])
def test_an_urgent_job_behind_something_overdue_moves_with_no_report_but_ticks(name, objective, cause, queued):
    plant = held_up(cause, objective)
    if queued:
        assert plan(plant.arrive(0, URGENT))[0][1] == "fast"
        answer = with_strategy(plant, name).send(Tick(0))
        assert not answer.withdrawals
    else:
        answer = with_strategy(plant, name).arrive(0, URGENT)
    moved, ticks = by_ticks_alone(plant, answer)
    # The slow machine costs 40 minutes more, and what is overdue is expected to need as long again.
    assert moved.time < 2 * HOUR and ticks < 10 and plant.state.progress["urgent"].machine == "slow"
    assert not queued or (withdrawn(moved) == [("urgent", "fast")] and moved.time > 30 * MINUTE)


def test_a_rule_that_would_put_the_job_back_is_overruled_and_a_hand_rule_alone_never_moves_it():
    class Stubborn:
        def decide(self, shop):
            with_second_thoughts(shop, RuleStrategy("FIFO+MIN").decide)

    plant = held_up("overrun")
    assert plant.arrive(0, URGENT).tick_at is None and not plant.send(Tick(3 * HOUR)).withdrawals
    plant.strategy = Stubborn()
    answer = plant.send(Tick(3 * HOUR))
    assert withdrawn(answer) == [("urgent", "fast")] and [(d.machine, d.rule) for d in answer.dispatches] == [
        ("slow", "MOVED")
    ]


@THINKERS
def test_a_hot_order_that_comes_before_the_shift_opens_runs_first(name):
    night, opening = at("2026-03-03 23:00"), at("2026-03-04 06:00")
    plant = with_strategy(Plant(Machine("A", ("Mon-Fri 06:00-14:00",)), objective="tardiness"), name)
    assert plan(plant.arrive(night, job("ordinary", {"A": 4 * HOUR}, due=opening + 72 * HOUR)))[0][2] == opening
    quiet = plant.arrive(night + HOUR, job("idle", {"A": 5 * HOUR}, due=opening + 200 * HOUR))
    assert not quiet.withdrawals and not quiet.dispatches
    answer = plant.arrive(opening - HOUR, job("hot", {"A": 2 * HOUR}, due=opening + 2 * HOUR, weight=5))
    assert withdrawn(answer) == [("ordinary", "A")] and plan(answer) == [("hot", "A", opening, opening + 2 * HOUR)]
    assert not plant.arrive(opening, job("hotter", {"A": MINUTE}, due=opening, weight=99)).withdrawals  # it has begun


@THINKERS
def test_work_that_is_due_avoids_a_machine_that_is_serviced(name):
    noon = at("2026-03-04 12:00")
    plant = with_strategy(Plant("fast", "slow", objective="tardiness"), name)
    serviced = MachineChanged(noon, Machine("fast", closed=("2026-03-04 13:00/17:00",)))
    answer = plant.send(
        serviced, JobArrived(noon, job("due", {"fast": 2 * HOUR, "slow": 3 * HOUR}, due=noon + 3 * HOUR))
    )
    assert plan(answer) == [("due", "slow", noon, noon + 3 * HOUR)]


def test_on_a_working_floor_the_policy_does_not_fidget():
    instance = parse_scenario("floor,jobs=100,warm_up=0,cool_down=0").instance(0, "validation")
    played = play(replace(instance, breakdowns=()), parse_method("policy"))
    check_schedule(replace(instance, breakdowns=()), played.runs)
    assert played.withdrawals < 0.03 * len(played.runs)
