"""ATCS, and the learned rule with weights that are simple enough to follow by hand."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nextop.shop import measure, simulate
from nextop.shop.model.events import JobArrived, OperationDone, OperationStarted, Tick
from nextop.shop.model.layout import OBJECTIVES, Machine
from nextop.shop.model.units import DAY, HOUR, MINUTE
from nextop.shop.rules.inputs import INPUT
from nextop.shop.rules.pairs import inputs_of_pairs
from nextop.strategies.rule import RuleStrategy
from nextop_training.learning.whole_episodes import costs_of, episode_of
from tests.models.building import learned_weights
from tests.shop.driving import Plant, at, job, plan, waits
from tests.shop.instances import random_instance


def learned_plant(*machines, rank=None, wait=None, **layout):
    plant = Plant(*machines, **layout)
    plant.strategy = RuleStrategy("LEARNED", learned_weights(rank, wait))
    return plant


def first_by_atcs(*jobs, machine="A", time=0):
    plant = Plant(machine, rule="ATCS")
    plant.arrive(time - MINUTE if time else 0, job("before", {"A": 0}, family="x"))
    return plant.send(OperationDone(time, "before", "1"), *(JobArrived(time, each) for each in jobs)).dispatches[0].job


@pytest.mark.parametrize(
    ("winner", "loser"),
    [
        (job("w", {"A": 200}, due=0, weight=3), job("l", {"A": 100}, due=0)),  # late: most weight for the time
        (job("w", {"A": 100}, due=150), job("l", {"A": 100}, due=390, weight=3)),  # 240 / 200 > ln 3
        (job("w", {"A": 100}, due=350, weight=3), job("l", {"A": 100}, due=150)),  # 200 / 200 < ln 3
        (job("w", {"A": 100}, due=0, family="x"), job("l", {"A": 100}, due=0, weight=3)),  # 18 / 15 > ln 3
        (job("w", {"A": 100}, due=0, weight=4), job("l", {"A": 100}, due=0, family="x")),  # 18 / 15 < ln 4
        (job("w", {"A": 900}, family="x"), job("l", {"A": 1}, weight=0, family="x")),
    ],
)
def test_atcs_weighs_duration_weight_slack_and_changeover(winner, loser):
    machine = Machine("A", changeover=18)
    assert first_by_atcs(winner, loser, machine=machine) == first_by_atcs(loser, winner, machine=machine) == "w"


def test_a_weekend_is_no_slack():
    friday = at("2026-03-06 15:00")
    jobs = job("long", {"A": 2 * HOUR}, due=friday), job("short", {"A": HOUR}, due=at("2026-03-09 09:00"))
    assert first_by_atcs(*jobs, time=friday, machine=Machine("A", ("Mon-Fri 08:00-16:00",))) == "short"
    assert first_by_atcs(*jobs, time=friday) == "long"


def test_a_rule_for_pairs_takes_the_best_pair_and_never_queues():
    plant = learned_plant("slow", "fast", rank={"stay": 1})
    answer = plant.arrive(0, *(job(name, {"slow": 9 * k, "fast": 3 * k}) for name, k in (("b", 2), ("a", 1), ("c", 3))))
    assert plan(answer) == [("a", "fast", 0, 3), ("b", "slow", 0, 18)]


def busy_until(minutes):
    plant = learned_plant("slow", "fast", rank={"stay": 1}, wait={"busy_later": -1})
    plant.arrive(0, job("running", {"fast": minutes * MINUTE}))
    return plant, plant.arrive(0, job("next", {"slow": 60 * MINUTE, "fast": 10 * MINUTE}))


def test_the_learned_rule_may_leave_a_job_for_a_busy_machine():
    plant, answer = busy_until(10)
    assert (plan(answer), waits(answer)["planned_later"], answer.tick_at) == ([], 1, 11 * MINUTE)
    assert plan(plant.send(OperationDone(10 * MINUTE, "running", "1")))[0][:2] == ("next", "fast")
    assert plan(busy_until(55)[1])[0][:2] == ("next", "slow")


def test_ticks_alone_end_the_wait_for_a_machine_that_is_stuck():
    plant, answer = learned_plant("slow", "fast", wait={"one": 1}), None
    plant.send(JobArrived(0, job("running", {"fast": 10 * MINUTE})), OperationStarted(0, "running", "1"))
    answer, ticks = plant.arrive(0, job("next", {"slow": 60 * MINUTE, "fast": 10 * MINUTE})), 0
    while not answer.dispatches:
        answer, ticks = plant.send(Tick(answer.tick_at)), ticks + 1
    assert plan(answer)[0][:2] == ("next", "slow") and answer.time < 2 * HOUR and 1 < ticks < 10


def test_of_jobs_that_differ_only_in_age_the_one_received_first_goes_first():
    plant = learned_plant("A", rank={"age": 1})  # it prefers the youngest
    for time, name in enumerate(["running", "first", "second"]):
        plant.arrive(time, job(name, {"A": 10}))
    assert plan(plant.send(OperationDone(10, "running", "1")))[0][0] == "first"


def inputs_seen(instance):
    seen = []

    class Watching:
        def decide(self, shop):
            while shop.has_candidate():
                seen.append(inputs_of_pairs(shop.tables.sync())[2])
                shop.dispatch(*shop.pick("MWR+MINC"), "MWR+MINC")

    simulate(instance, Watching())
    return np.concatenate(seen)


@pytest.mark.parametrize("seed", range(4))
def test_inputs_depend_neither_on_the_clocks_origin_nor_on_its_unit(seed):
    plain = inputs_seen(random_instance(seed))
    assert np.array_equal(plain, inputs_seen(random_instance(seed, origin=20_000 * DAY + 7)))
    np.testing.assert_allclose(plain, inputs_seen(random_instance(seed, unit=HOUR)), atol=1e-4)


@given(st.integers(0, 10**6))
def test_inputs_are_finite_on_any_floor_and_those_kept_free_are_zero(seed):
    inputs = inputs_seen(random_instance(seed, shortest=0, rough=True))
    free = [name.startswith(("operator", "branch")) for name in INPUT.names]
    assert np.isfinite(inputs).all() and np.abs(inputs).max() < 60 and not inputs[:, free].any()


@given(st.integers(0, 10**6), st.booleans())
def test_a_training_episode_is_what_the_shop_and_the_floor_make_of_it(seed, rough):
    instance = replace(random_instance(seed, rough=rough, jobs=5), breakdowns=(), noise=0)
    instance, weights = (
        replace(instance, layout=replace(instance.layout, objective="flowtime")),
        learned_weights(seed=seed),
    )
    (cost,) = costs_of(episode_of(instance), weights[OBJECTIVES.index("flowtime")][None])
    flow = measure(instance, simulate(instance, RuleStrategy("LEARNED", weights))).flowtime * 5 * MINUTE
    assert np.expm1(cost) == pytest.approx(flow)


def test_in_a_training_episode_operations_overrun_as_on_the_floor():
    instance = replace(random_instance(3, jobs=5), noise=0.4, seed=5)
    instance, weights = (
        replace(instance, layout=replace(instance.layout, objective="flowtime")),
        learned_weights({"stay": 1}),
    )
    (cost,) = costs_of(episode_of(instance), weights[:1])
    flows = [
        measure(each, simulate(each, RuleStrategy("LEARNED", weights))).flowtime
        for each in (instance, replace(instance, noise=0))
    ]
    assert np.expm1(cost) == pytest.approx(flows[0] * 5 * MINUTE) and flows[0] != flows[1]
