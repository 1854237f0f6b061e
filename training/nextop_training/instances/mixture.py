"""The shops that the shipped model trains on: many sizes, loads, flexibilities and objectives."""

import random
from dataclasses import replace
from typing import get_args

from nextop.shop.model.instance import Instance
from nextop_training.instances.scenarios import PAPER_SCENARIOS, Arrivals, Purpose, Scenario


def mixture_instance(seed: int, purpose: Purpose) -> Instance:
    """An instance of a scenario that is itself drawn at random."""
    luck = random.Random(f"{purpose}/mixture/{seed}")
    kind = luck.random()
    if kind < 0.4:
        scenario = luck.choice(list(PAPER_SCENARIOS.values()))
    elif kind < 0.55:
        scenario = _static(luck)
    else:
        scenario = _busy(luck)
    if kind > 0.7:
        objective = luck.choice(["tardiness", "flowtime"])
        dated = objective == "tardiness" or luck.random() < 0.3
        due, max_weight = luck.uniform(1.5, 5) if dated else 0.0, luck.choice([1, 4])
        scenario = replace(scenario, objective=objective, due=due, max_weight=max_weight)  # type: ignore[arg-type]
    return scenario.instance(seed, purpose)


def _static(luck: random.Random) -> Scenario:
    """Long jobs, all known at the start."""
    machines = luck.randint(4, 14)
    operations = luck.randint(3, max(machines, 8))
    return Scenario(
        "static",
        machines,
        initial=luck.randint(8, 24),
        later=0,
        min_operations=luck.choice([operations, max(1, operations // 2)]),
        max_operations=operations,
        max_eligible=luck.choice([2, 3, 3, 4, 6]),
        durations=luck.choice(["uniform", "similar", "equal"]),
        tour=luck.random() < 0.5,
        skew=luck.choice([0, 0, 0.5, 1]),
    )


def _busy(luck: random.Random) -> Scenario:
    """Arrivals of any pattern, at about the shop's capacity or above it."""
    machines, operations = luck.choice([4, 6, 6, 6, 8, 12]), luck.choice([4, 4, 6, 8])
    capacity = machines / (35 * (1 + operations) / 2)  # jobs a minute, at a typical 35 minutes an operation
    changeovers = luck.random() < 0.15
    return Scenario(
        "busy",
        machines,
        initial=luck.randint(3, 16),
        later=luck.randint(12, 30),
        rate=capacity * luck.choice([0.6, 0.8, 1, 1, 1.5, 2.5]),
        arrivals=luck.choice(["poisson", *get_args(Arrivals)]),
        max_operations=operations,
        max_eligible=luck.choice([0, 0, 3]),
        durations=luck.choice(["uniform", "uniform", "mixed", "similar", "equal"]),
        skew=luck.choice([0, 0, 0.5]),
        families=4 if changeovers else 1,
        changeover=luck.uniform(5, 30) if changeovers else 0.0,
    )
