"""The shops that the shipped model trains on: many sizes, loads, flexibilities and objectives."""

import random
from dataclasses import replace
from statistics import fmean
from typing import get_args

from nextop.shop.model.instance import Instance
from nextop.shop.model.layout import Objective
from nextop_training.instances.drawing import Purpose
from nextop_training.instances.routings import with_assemblies, with_crews, with_skilled_people
from nextop_training.instances.scenarios import PAPER_SCENARIOS, Arrivals, Scenario
from nextop_training.instances.steady import SteadyShop
from nextop_training.instances.working_floor import WorkingFloor


def mixture_instance(seed: int, purpose: Purpose) -> Instance:
    """A shop that empties after a few dozen jobs, of a kind that is itself drawn at random."""
    rng = random.Random(f"{purpose}/mixture/{seed}")
    kind = rng.random()
    if kind < 0.4:
        scenario = rng.choice(list(PAPER_SCENARIOS.values()))
    elif kind < 0.55:
        scenario = _static(rng)
    else:
        scenario = _busy(rng)
    if kind > 0.7:
        objective = rng.choice(["tardiness", "flowtime"])
        dated = objective == "tardiness" or rng.random() < 0.3
        due, max_weight = rng.uniform(1.5, 5) if dated else 0.0, rng.choice([1, 4])
        scenario = replace(scenario, objective=objective, due=due, max_weight=max_weight)  # type: ignore[arg-type]
    return scenario.instance(seed, purpose)


def _static(rng: random.Random) -> Scenario:
    """Long jobs, all known at the start."""
    machines = rng.randint(4, 14)
    operations = rng.randint(3, max(machines, 8))
    return Scenario(
        "static",
        machines,
        initial=rng.randint(8, 24),
        later=0,
        min_operations=rng.choice([operations, max(1, operations // 2)]),
        max_operations=operations,
        max_eligible=rng.choice([2, 3, 3, 4, 6]),
        durations=rng.choice(["uniform", "similar", "equal"]),
        tour=rng.random() < 0.5,
        skew=rng.choice([0, 0, 0.5, 1]),
    )


def _busy(rng: random.Random) -> Scenario:
    """Arrivals of any pattern, at about the shop's capacity or above it."""
    machines, operations = rng.choice([4, 6, 6, 6, 8, 12]), rng.choice([4, 4, 6, 8])
    capacity = machines / (35 * (1 + operations) / 2)  # jobs a minute, at a typical 35 minutes an operation
    changeovers = rng.random() < 0.15
    return Scenario(
        "busy",
        machines,
        initial=rng.randint(3, 16),
        later=rng.randint(12, 30),
        rate=capacity * rng.choice([0.6, 0.8, 1, 1, 1.5, 2.5]),
        arrivals=rng.choice(["poisson", *get_args(Arrivals)]),
        max_operations=operations,
        max_eligible=rng.choice([0, 0, 3]),
        durations=rng.choice(["uniform", "uniform", "mixed", "similar", "equal"]),
        skew=rng.choice([0, 0, 0.5]),
        families=4 if changeovers else 1,
        changeover=rng.uniform(5, 30) if changeovers else 0.0,
    )


def steady_instance(seed: int, purpose: Purpose, objective: Objective, jobs: int = 350) -> Instance:
    """A shop that never empties, of a kind that is itself drawn at random."""
    rng = random.Random(f"{purpose}/steady/{seed}")
    size = {"jobs": jobs, "warm_up": 0, "cool_down": 0, "objective": objective}
    if rng.random() < 0.3:
        return WorkingFloor(shifts=False, **size).instance(seed, purpose)  # type: ignore[arg-type]
    machines, most = rng.choice([5, 8, 10, 10, 10, 12, 16]), rng.choice([5, 8, 8, 10, 10])
    eligible, families = rng.choice([1, 1, 2, 3, 3, 3, 5, machines, machines]), rng.choice([1, 1, 1, 3, 5, 8])
    spread = 0.0 if eligible == 1 else rng.choice([0, 0, 0.3, 1] if eligible > 3 else [0, 0.5, 1, 1, 1, 2])
    changeover, least = rng.uniform(8, 35) * (families > 1), rng.choice([1, 2])
    # The mean of the quickest of so many machines, with a quarter of the way to the mean machine's.
    slowness = 1 + spread * (0.75 * fmean(1 / (count + 1) for count in range(1, eligible + 1)) + 0.125)
    minutes = (least + most) / 2 * (50 * slowness + 0.7 * changeover * (1 - 1 / families))
    load, tight = rng.uniform(0.82, 0.97), rng.uniform(1.2, 1.8)
    shop = SteadyShop(
        "steady",
        minutes / machines / load,
        least,
        most,
        eligible,
        spread,
        tour=eligible == 1,
        min_due=tight,
        max_due=tight + rng.uniform(0, 1.5) + 1.5 * (eligible == 1) + 5 * (rng.random() < 0.05),
        due_per_operation=50 * slowness * tight * (eligible > 3 and rng.random() < 0.7),
        weighted=rng.random() < 0.8,
        families=families,
        changeover=changeover,
        machines=machines,
        **size,  # type: ignore[arg-type]
    )
    return replace(shop.instance(seed, purpose), noise=rng.choice([0, 0, 0, 0.3]), seed=seed)


def whole_instance(seed: int, purpose: Purpose, objective: Objective) -> Instance:
    """For the learned rule. A makespan means something only in a shop that empties."""
    if objective != "makespan":
        return steady_instance(seed, purpose, objective)
    instance = mixture_instance(seed, purpose)
    return replace(instance, layout=replace(instance.layout, objective=objective))


def finishing_instance(seed: int, purpose: Purpose, objective: Objective) -> Instance:
    """Mostly working floors of full length. Only over months do their bottlenecks' queues grow as long as they will."""
    if random.Random(f"{purpose}/finishing/{seed}").random() < 0.7:
        return WorkingFloor(shifts=False, objective=objective).instance(seed, purpose)
    return steady_instance(seed, purpose, objective)


def routed_instance(seed: int, purpose: Purpose, objective: Objective) -> Instance:
    """A shop with operators or assemblies, and now and then both."""
    rng = random.Random(f"{purpose}/routed/{seed}")
    kind = rng.random()
    if objective == "makespan":
        instance = (_static if rng.random() < 0.75 else _busy)(rng).instance(seed, purpose)
    elif kind < 0.4:
        return WorkingFloor(jobs=250, shifts=False, objective=objective, staffed=True).instance(seed, purpose)
    else:
        instance = steady_instance(seed, purpose, objective)
    if kind > 0.45:
        instance = with_assemblies(instance, rng)
    if kind < 0.55:
        instance = (with_skilled_people if objective == "makespan" else with_crews)(instance, rng)
    return instance


def any_instance(seed: int, purpose: Purpose) -> Instance:
    """For the actor. A steady shop has ten times the decisions of another, so few of them are drawn."""
    rng = random.Random(f"{purpose}/any/{seed}")
    if rng.random() < 0.06:
        return steady_instance(seed, purpose, rng.choice(["tardiness", "flowtime"]), jobs=110)
    return mixture_instance(seed, purpose)
