"""The shops that the shipped model trains on: many sizes, loads, flexibilities and objectives."""

import random
from dataclasses import replace
from typing import get_args

from nextop.shop.model.instance import Instance
from nextop_training.instances.scenarios import PAPER_SCENARIOS, Arrivals, Purpose, Scenario


def mixture_instance(seed: int, purpose: Purpose) -> Instance:
    """An instance of a scenario that is itself drawn at random."""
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
