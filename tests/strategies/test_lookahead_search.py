"""How good the plans are, against optima found another way, and how large shops are bounded."""

import csv
import random
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nextop.files import read_instance
from nextop.shop.model.calendar import calendar_of
from nextop.shop.model.events import JobArrived
from nextop.shop.model.instance import Arrival, Instance
from nextop.shop.model.layout import OBJECTIVES, Layout, Machine
from nextop.shop.model.schedule import Run, measure
from nextop.shop.model.units import MINUTE
from nextop.shop.shop import Shop
from nextop.shop.simulation.check import check_schedule
from nextop.shop.simulation.playing import simulate
from nextop.strategies.lookahead.annealing import anneal
from nextop.strategies.lookahead.graph import adopt
from nextop.strategies.lookahead.memory import Memory
from nextop.strategies.lookahead.repair import repair
from nextop.strategies.lookahead.window import window
from nextop.strategies.rule import RuleStrategy
from tests.shop.driving import job
from tests.shop.instances import random_instance
from tests.strategies.planning import planner, read_plan


def static(layout, jobs):
    return Instance("static", layout, tuple(Arrival(0, job) for job in jobs))


def every_schedule(instance):
    """Each order of the operations with each choice of machines, begun as early as it can be."""
    jobs, machines = [a.job for a in instance.arrivals], {m.id: m for m in instance.layout.machines}
    calendars = {id: calendar_of(machine, "UTC") for id, machine in machines.items()}
    operations = [(each.id, operation.id) for each in jobs for operation in each.operations]
    for order in set(permutations([i for i, each in enumerate(jobs) for _ in each.operations])):
        for chosen in product(*(operation.durations for each in jobs for operation in each.operations)):
            left, ready, last, runs = [list(job.operations) for job in jobs], [0] * len(jobs), {}, []
            for i in order:
                operation = left[i].pop(0)
                m = chosen[operations.index((jobs[i].id, operation.id))]
                free, family = last.get(m, (0, None))
                start = calendars[m].finish(max(free, ready[i]), machines[m].changeover_between(family, jobs[i].family))
                ready[i] = calendars[m].finish(start, operation.durations[m])
                last[m] = ready[i], jobs[i].family
                runs.append(Run(jobs[i].id, operation.id, m, start, ready[i]))
            yield runs


@pytest.mark.parametrize("plain", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_three_jobs_get_the_best_of_all_schedules(seed, plain):
    draw = random.Random(seed)
    machines = [Machine(m) if plain else Machine(m, ("00:00-00:09", "00:15-23:00"), (), 3 * MINUTE) for m in "ABC"]

    def step():
        return {machine: draw.randint(1, 9) * MINUTE for machine in draw.sample("ABC", draw.randint(1, 2))}

    jobs = [job(f"J{i}", step(), step(), due=6 * MINUTE, weight=i + 1, family="xyx"[i]) for i in range(3)]
    instance = static(Layout(tuple(machines)), jobs)
    possible = [measure(instance, runs) for runs in every_schedule(instance)]
    for objective in OBJECTIVES:
        runs = simulate(replace(instance, layout=Layout(tuple(machines), objective)), planner("thorough"))
        assert measure(instance, runs).of(objective) == min(measures.of(objective) for measures in possible)


def test_a_two_machine_flow_shop_is_as_short_as_by_johnsons_rule():
    draw = random.Random(0)
    pairs = [(draw.randint(1, 30), draw.randint(1, 30)) for _ in range(20)]
    first = second = 0
    for a, b in sorted(pairs, key=lambda pair: (0, pair[0]) if pair[0] < pair[1] else (1, -pair[1])):
        first += a
        second = max(first, second) + b
    jobs = [job(f"J{i}", {"A": a}, {"B": b}) for i, (a, b) in enumerate(pairs)]
    runs = simulate(static(Layout((Machine("A"), Machine("B"))), jobs), planner())
    assert max(run.end for run in runs) == second


def test_families_are_batched_to_save_changeovers():
    jobs = [job(f"J{i}", {"A": 1 + i}, family="xyz"[i % 3]) for i in range(12)]
    runs = simulate(static(Layout((Machine("A", changeover=10),)), jobs), planner())
    assert max(run.end for run in runs) == sum(range(1, 13)) + 2 * 10


def test_fattahis_small_instances_are_solved_to_their_proven_optima(data):
    with (data / "benchmarks" / "bounds.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if "SFJS" in row["file"].upper()]
    assert rows
    for row in rows:
        instance = read_instance(data / "benchmarks" / row["file"])
        assert measure(instance, simulate(instance, planner())).makespan == float(row["lower_bound"]), row["file"]


@given(st.integers(0, 10**6), st.booleans())
def test_the_searchs_own_timing_agrees_with_the_timing_core(seed, rough):
    instance, rng = random_instance(seed, spread=0, shortest=0, rough=rough), np.array([seed], np.uint64)
    shop = Shop(instance.layout)
    shop.apply([JobArrived(0, arrival.job) for arrival in instance.arrivals])
    graph, _ = window(shop.tables.sync())
    anneal(graph, repair(graph, Memory().runs, 0)[0], 300, MINUTE, MINUTE, rng)
    after_moves = graph.runs["end"].copy()
    adopt(graph, graph.runs["option"][graph.order].astype(np.int64))  # times each run through the core
    assert np.array_equal(graph.runs["end"], after_moves)


def first_plan(instance):
    shop = Shop(instance.layout)
    answer = shop.respond([JobArrived(0, arrival.job) for arrival in instance.arrivals], planner())
    return shop, [Run(d.job, d.operation, d.machine, d.start, d.end) for d in answer.dispatches] + read_plan(shop)


@pytest.mark.parametrize("seed", range(6))
def test_a_floor_that_does_as_it_is_told_runs_the_first_plan(seed):
    instance = replace(random_instance(seed, spread=0, shortest=0, rough=bool(seed % 2)), breakdowns=(), noise=0)

    def times(runs):
        return sorted((run.job, run.operation, run.machine, run.start, run.end) for run in runs)

    assert times(simulate(instance, planner())) == times(first_plan(instance)[1])


def test_the_plan_of_a_large_shop_covers_all_its_work_in_a_small_memory():
    instance = random_instance(0, machines=70, jobs=3000, spread=0, shortest=0)
    shop, runs = first_plan(instance)
    check_schedule(instance, runs)
    assert len(shop.state.memory) < 11_000


@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
def test_a_shop_with_more_jobs_than_the_search_takes_on_still_beats_the_policys_rule(objective):
    instance = random_instance(1, machines=8, jobs=220, spread=0)
    instance = replace(instance, layout=replace(instance.layout, objective=objective))
    runs = simulate(instance, planner())
    check_schedule(instance, runs)
    by_rule = simulate(instance, RuleStrategy("SPT+MINC"))
    assert measure(instance, runs).of(objective) < measure(instance, by_rule).of(objective)


def test_jobs_longer_than_the_search_looks_ahead_are_finished():
    jobs = [job(f"J{i}", *({"ABC"[(i + k) % 3]: 1 + k % 4} for k in range(250))) for i in range(3)]
    instance = static(Layout(tuple(map(Machine, "ABC"))), jobs)
    check_schedule(instance, simulate(instance, planner()))
