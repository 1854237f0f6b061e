"""What the shipped model does, and what it says of it."""

import re
from statistics import fmean

import pytest

from nextop.models.model import Model, shipped_model
from nextop.shop import Arrival, Instance, Layout, Machine, check_schedule, measure, simulate
from nextop.shop.model.events import JobArrived, ObjectiveChanged, OperationDone, Tick
from nextop.shop.model.layout import OBJECTIVES
from nextop.shop.model.units import DAY, HOUR, MINUTE, SECOND
from nextop.shop.rules.outlook import is_steady
from nextop.strategies import make_strategy
from nextop.strategies.reasons import span
from nextop_training import parse_scenario
from tests.models.building import learned_weights, shortest_first, with_learned_rule
from tests.shop.driving import Plant, job
from tests.strategies.planning import read_plan


def strategy(name, listener=None):
    return make_strategy(name, shipped_model(), listener)


def plant_with(name, *machines, model=None, **layout):
    plant = Plant(*machines, **layout)
    plant.strategy = make_strategy(name, model or shipped_model())
    return plant


@pytest.mark.parametrize("name", ["policy", "lookahead"])
@pytest.mark.parametrize(
    ("families", "changeover", "minutes"), [("xy", 40, range(20, 50, 5)), ("xyz", 15, range(9, 45, 4))]
)
def test_a_press_changes_over_once_for_each_further_family(name, families, changeover, minutes):
    jobs = [job(f"J{i}", {"press": m * MINUTE}, family=families[i % len(families)]) for i, m in enumerate(minutes)]
    instance = Instance(
        "", Layout((Machine("press", changeover=changeover * MINUTE),)), tuple(Arrival(0, j) for j in jobs)
    )
    assert measure(instance, simulate(instance, strategy(name))).makespan == sum(minutes) + changeover * (
        len(families) - 1
    )


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("name", ["policy", "lookahead", "LEARNED", "ATCS"])
@pytest.mark.parametrize("gap", [0, MINUTE])
def test_where_nothing_tells_jobs_apart_the_one_received_first_goes_first(name, objective, gap):
    jobs = (job(id, {"A": HOUR, "B": 2 * HOUR}, {"C": HOUR}, due=3 * HOUR) for id in "mzaqb")
    instance = Instance(
        "", Layout(tuple(map(Machine, "ABC")), objective), tuple(Arrival(i * gap, j) for i, j in enumerate(jobs))
    )
    taken = []

    class Watching:
        def decide(self, shop):
            strategy(name).decide(shop)
            taken.extend(each.job for each in shop.dispatches if each.operation == "1")

    simulate(instance, Watching())
    assert list(dict.fromkeys(taken)) == list("mzaqb")


def steady(name, seed, jobs=200):
    return parse_scenario(f"{name},jobs={jobs},warm_up=50,cool_down=20").instance(seed, "validation")


@pytest.mark.parametrize("name", ["flexible", "changeover", "gp-0.95"])
def test_in_a_steady_shop_the_policy_is_well_ahead_of_a_good_hand_rule(name):
    def tardiness(rule):
        return fmean(
            measure(each, simulate(each, strategy(rule))).tardiness for each in (steady(name, 0), steady(name, 1))
        )

    assert tardiness("policy") < 0.85 * tardiness("ATC+MINC")


def test_once_work_has_kept_coming_nothing_is_previewed_and_the_actor_takes_the_learned_rule():
    seen = []

    def listen(shop, choice):
        seen.append((shop.state.clock.received, choice.rule, choice.observation.outcomes["jobs"].any()))

    simulate(steady("flexible", 0, jobs=50), strategy("policy", listen))
    assert any(previewed for received, _, previewed in seen if received < 40)
    assert {(rule, previewed) for received, rule, previewed in seen if 50 <= received < 120} == {("LEARNED", False)}


@pytest.mark.parametrize(
    ("objective", "lots", "size", "quiet", "expected"),
    [
        ("tardiness", 60, 1, HOUR, True),
        ("tardiness", 60, 1, 9 * DAY, False),
        ("tardiness", 20, 1, HOUR, False),
        ("makespan", 60, 1, HOUR, True),
        ("makespan", 12, 60, 20 * HOUR, False),
        ("flowtime", 12, 60, 20 * HOUR, True),  # each day's orders are loaded at once
        ("flowtime", 1, 100, 0, False),
    ],
)
def test_a_shop_is_steady_while_work_that_has_long_been_coming_is_not_overdue(objective, lots, size, quiet, expected):
    plant = Plant("A", objective=objective)
    for day in range(lots):
        plant.arrive(day * DAY, *(job(f"{day}/{i}", {"A": HOUR}) for i in range(size)))
    plant.send(Tick((lots - 1) * DAY + quiet))
    assert is_steady(plant.shop.tables.sync()) == expected


def test_in_a_steady_shop_lookahead_improves_on_the_rule_by_trials_and_still_shows_a_plan():
    instance, plans, said = steady("flexible", 0, jobs=20), [], []

    class Watching:
        def decide(self, shop):
            strategy("lookahead").decide(shop)
            if 50 <= shop.state.clock.received < 90:
                left = sum(
                    len(each.operations) - p.done - bool(p.machine)
                    for each in shop.state.jobs.values()
                    for p in [shop.state.progress[each.id]]
                )
                plans.append(len(read_plan(shop)) == left)
                said.extend(each for each in shop.dispatches if each.departure)

    check_schedule(instance, runs := simulate(instance, Watching()))
    assert plans and all(plans) and runs == simulate(instance, strategy("lookahead"))
    assert any(
        re.fullmatch(r"In \d+ futures .* saved \d+ (min|h|s).* of weighted tardiness on average\.", each.reason)
        for each in said
    )


def test_a_new_objective_counts_from_the_next_dispatch_on():
    plant = plant_with("policy", "A", "B", objective="makespan")
    plant.arrive(0, job("running", {"A": HOUR}))
    plant.arrive(0, job("feeder", {"A": HOUR}, {"B": 9 * HOUR}), job("urgent", {"A": HOUR}, due=2 * HOUR))
    before = plant.state.snapshot()
    assert not plant.send(ObjectiveChanged(0, "tardiness")).withdrawals
    assert plant.send(OperationDone(HOUR, "running", "1")).dispatches[0].job == "urgent"
    unchanged = plant_with("policy", "A", "B")
    unchanged.state.restore(before)
    assert unchanged.send(OperationDone(HOUR, "running", "1")).dispatches[0].job == "feeder"


def test_an_objective_is_not_changed_by_a_request_that_is_rejected():
    plant = Plant("A")
    assert plant.rejection(ObjectiveChanged(0, "lateness")).field == "events[0].objective_changed.objective"
    plant.rejection(ObjectiveChanged(0, "flowtime"), OperationDone(0, "no", "1"))
    assert plant.state.objective == "makespan"


@pytest.mark.parametrize(
    ("rank", "reason"),
    [
        ({"slack": 1}, "Ahead of job b mainly for its due date: 30 min of slack, against 7 h of slack."),
        ({"stay": 1}, "Ahead of job b mainly for its time on the machine: 1 h 30 min, against 2 h."),
        ({"weight": -1}, "Ahead of job b mainly for its weight: 3, against 1."),
        ({}, "Ahead of job b, which came later."),
    ],
)
def test_the_learned_rule_says_what_set_the_job_apart(rank, reason):
    plant = plant_with("LEARNED", "A", model=Model(with_learned_rule(learned_weights(rank))), objective="tardiness")
    jobs = job("a", {"A": 90 * MINUTE}, due=2 * HOUR, weight=3), job("b", {"A": 2 * HOUR}, due=9 * HOUR)
    assert plant.arrive(0, *jobs).dispatches[0].reason == reason


def test_a_preview_says_what_the_other_dispatch_would_have_cost():
    plant = plant_with("policy", "A", "B", model=Model(shortest_first()), objective="tardiness")
    answer = plant.send(
        JobArrived(0, job("long", {"A": 2 * HOUR}, due=2 * HOUR)), JobArrived(0, job("short", {"A": 20 * MINUTE}))
    )
    assert answer.dispatches[0].reason == (
        "The shortest operation, where it ends first. With this the known jobs' weighted tardiness comes to 20 min, "
        "against 0 min with job long on A."
    )


def test_with_a_model_that_has_no_learned_rule_the_shipped_ones_serves():
    (dispatch,) = plant_with("learned", "A", model=Model(shortest_first())).arrive(0, job("j", {"A": 1})).dispatches
    assert (dispatch.rule, dispatch.model_version) == ("LEARNED", shipped_model().version)


@pytest.mark.parametrize(
    ("length", "words"),
    [
        (0, "0 min"),
        (1.5 * SECOND, "1.5 s"),
        (89 * SECOND, "89 s"),
        (59.8 * MINUTE, "1 h"),
        (125 * MINUTE, "2 h 5 min"),
        (60 * DAY, "1,440 h"),
    ],
)
def test_lengths_of_time_are_rounded_for_people(length, words):
    assert span(length) == words
