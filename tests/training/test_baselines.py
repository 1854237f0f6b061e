import csv
from dataclasses import replace
from itertools import permutations, product

import pytest

from nextop.errors import InputError
from nextop.files import read_instance
from nextop.shop import simulate
from nextop.shop.model.instance import Breakdown
from nextop.shop.model.layout import OBJECTIVES, Layout, Machine
from nextop.shop.model.schedule import Run, measure
from nextop.shop.model.units import DAY, MINUTE
from nextop.shop.simulation.check import check_schedule
from nextop_training.baselines.cp import solve_cp
from nextop_training.baselines.foremen import Foreman
from nextop_training.baselines.hindsight_rules import best_for_all, best_for_each
from nextop_training.baselines.milp import solve_milp
from nextop_training.baselines.rescheduling import clairvoyant
from nextop_training.baselines.solvers import SOLVERS, solve
from nextop_training.instances.scenarios import PAPER_SCENARIOS, Scenario
from tests.shop.instances import routed_instance
from tests.training.shops import arrival, instance_of

SFJS = [f"SFJS{number}" for number in (1, 2, 3, 5, 6, 7, 8, 9, 10)]
MFJS = [f"MFJS{number}" for number in range(1, 6)]
ONLINE = ["at-milp", "at-cp"]


def value(instance, runs):
    check_schedule(instance, runs)
    return measure(instance, runs).of(instance.layout.objective)


@pytest.mark.parametrize(("solver", "name"), [*product([solve_milp], SFJS), *product([solve_cp], SFJS + MFJS)])
def test_the_models_prove_the_published_optima(data, solver, name):
    with (data / "benchmarks" / "bounds.csv").open() as file:
        (optimum,) = (int(row["upper_bound"]) for row in csv.DictReader(file) if row["file"] == f"fattahi/{name}.fjs")
    instance = read_instance(data / "benchmarks" / "fattahi" / f"{name}.fjs")
    runs, _, bound = clairvoyant(instance, solver, 60)
    assert value(instance, runs) == optimum
    assert bound == pytest.approx(optimum, abs=0.01)


def by_trying_everything(instance):
    turns = [each for each in instance.arrivals for _ in each.job.operations]
    values = []
    for order in set(permutations(map(instance.arrivals.index, turns))):
        left = [iter(each.job.operations) for each in instance.arrivals]
        operations = [next(left[number]) for number in order]
        for machines in product(*(operation.durations for operation in operations)):
            ready, free, runs = [each.time for each in instance.arrivals], {}, []
            for number, operation, machine in zip(order, operations, machines, strict=True):
                start = max(ready[number], free.get(machine, 0))
                ready[number] = free[machine] = start + operation.durations[machine]
                runs.append(Run(instance.arrivals[number].job.id, operation.id, machine, start, free[machine]))
            values.append(measure(instance, runs).of(instance.layout.objective))
    return min(values)


@pytest.mark.parametrize(("objective", "seed"), list(product(OBJECTIVES, range(3))))
def test_the_models_find_what_trying_every_schedule_finds(objective, seed):
    scenario = Scenario(machines=2, initial=1, later=2, min_operations=2, max_operations=2, due=1.1, max_weight=3)
    instance = replace(scenario, objective=objective).instance(seed)
    best = by_trying_everything(instance)
    for solver in solve_cp, solve_milp:
        runs, _, bound = clairvoyant(instance, solver, 60)
        assert (value(instance, runs), bound) == pytest.approx((best, best), rel=1e-4)


@pytest.mark.parametrize("name", ONLINE)
def test_an_online_solver_gives_the_fast_machine_away_and_the_clairvoyant_does_not(name):
    instance = instance_of(arrival(0, "A", {"fast": 10, "slow": 12}), arrival(1, "B", {"fast": 20}))
    assert value(instance, solve(name, instance, 60).runs) == 10 + 20
    runs, _, bound = solve("clairvoyant", instance, 60)
    assert value(instance, runs) == bound == 1 + 20


@pytest.mark.parametrize("name", ONLINE)
def test_what_has_not_started_is_planned_anew_at_an_arrival(name):
    instance = instance_of(arrival(0, "A", {"M1": 10}, {"M2": 5, "M3": 6}), arrival(10, "B", {"M2": 7}))
    runs, solves, _ = solve(name, instance, 60)
    assert (value(instance, runs), solves) == (17, 2)
    assert [run.machine for run in runs if run.job == "A"] == ["M1", "M3"]


@pytest.mark.parametrize("seconds", [0, 0.001])
@pytest.mark.parametrize("name", SOLVERS)
def test_a_solver_with_no_time_to_find_anything_still_gives_a_feasible_schedule(name, seconds):
    instance = PAPER_SCENARIOS["small-0.2"].instance(0)
    runs, _, bound = solve(name, instance, seconds)
    assert value(instance, runs) >= (bound or 0)


@pytest.mark.parametrize(("name", "objective"), list(product(SOLVERS, OBJECTIVES)))
def test_zero_durations_revisits_releases_and_dates_are_all_modelled(name, objective):
    start = 20_000 * DAY // MINUTE
    instance = instance_of(
        arrival(start, "A", {"M1": 0}, {"M1": 4.0000001}, {"M2": 0, "M1": 0}, {"M1": 1}),
        arrival(start, "B", {"M2": 0}),
        arrival(start + 2, "C", {"M2": 3}, release=start + 6, due=start - 1),
        arrival(start + 50, "D", {"M1": 0}),
        objective=objective,
    )
    instance = replace(instance, origin=start * MINUTE, dated=True)
    expected = {"makespan": 50, "tardiness": 10, "flowtime": (5 + 0 + 3 + 0) / 4}[objective]
    assert value(instance, solve(name, instance, 60).runs) == pytest.approx(expected, abs=1e-5)


TWO_FAMILIES = instance_of(arrival(0, "A", {"M": 1}, family="steel"), arrival(0, "B", {"M": 1}, family="brass"))


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize(
    ("change", "feature"),
    [
        ({"layout": Layout((Machine("M", shifts=("Mon 06:00-14:00",)),))}, "shifts"),
        ({"layout": Layout((Machine("M", closed=("2026-12-25",)),))}, "closed days"),
        ({"layout": Layout((Machine("M", changeover=MINUTE),))}, "changeovers"),
        ({"layout": Layout((Machine("M", changeovers={"steel": {"brass": MINUTE}}),))}, "changeovers"),
        ({"breakdowns": (Breakdown("M", 0, MINUTE),)}, "breakdowns"),
        ({"noise": 0.1}, "noise"),
        ({"arrivals": tuple(arrival(n, f"J{n}", {"M": 1}) for n in range(5001))}, "more than 5,000 operations"),
    ],
)
def test_a_baseline_refuses_what_it_cannot_model_by_name(name, change, feature):
    with pytest.raises(InputError, match=f'{name} cannot model "tiny", which has {feature}'):
        solve(name, replace(TWO_FAMILIES, **change), 1)


def test_a_changeover_that_no_pair_of_jobs_needs_is_no_obstacle():
    instance = instance_of(arrival(0, "A", {"M": 1}), arrival(0, "B", {"M": 2}))
    instance = replace(instance, layout=Layout((Machine("M", changeover=MINUTE),)))
    assert value(instance, solve("at-cp", instance, 60).runs) == 3


def test_highs_prints_nothing(data, capfd):
    clairvoyant(read_instance(data / "benchmarks" / "fattahi" / "SFJS6.fjs"), solve_milp, 60)
    assert capfd.readouterr().out == ""


def test_best_hh_may_change_rule_with_the_instance_and_the_best_rule_may_not():
    values = {"a": [1, 9, 5], "b": [4, 4, 5]}
    assert best_for_each(values) == ["a", "b", "a"]
    assert best_for_all(values) == ["b", "b", "b"]


@pytest.mark.parametrize("seed", range(4))
def test_with_operators_waits_and_assemblies_no_schedule_is_below_the_clairvoyants_bound(seed):
    instance = routed_instance(seed, jobs=4)
    best, online = (solve(name, instance, 2) for name in ("clairvoyant", "at-cp"))
    for runs in best.runs, online.runs, simulate(instance, Foreman("foreman:atcs")):
        check_schedule(instance, runs)
        assert measure(instance, runs).of(instance.layout.objective) >= best.bound - 1e-6
    with pytest.raises(InputError, match="operators, waits or assemblies"):
        solve("at-milp", instance, 1)
