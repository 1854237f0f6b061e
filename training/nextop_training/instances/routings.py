"""Generated shops with operators, assemblies and waits, made from plain ones."""

import math
import random
from collections import Counter
from dataclasses import replace
from statistics import fmean

from nextop.shop.model.calendar import calendar_of
from nextop.shop.model.instance import Arrival, Instance
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import Operator
from nextop.shop.model.units import SECOND


def _with_operations(instance: Instance, operations: list[list[Operation]]) -> Instance:
    pairs = zip(instance.arrivals, operations, strict=True)
    return replace(instance, arrivals=tuple(replace(a, job=replace(a.job, operations=tuple(own))) for a, own in pairs))


def _whole_seconds(duration: float) -> int:
    return max(1, round(duration / SECOND)) * SECOND


def with_skilled_people(instance: Instance, rng: random.Random) -> Instance:
    """Each option needs one of a few people, who differ in speed. There may be more of them than machines, or fewer."""
    people = [f"P{n + 1}" for n in range(max(2, round(len(instance.layout.machines) * rng.uniform(0.6, 1.6))))]
    spread, most = rng.choice([0, 0.1, 0.1, 0.3]), rng.choice([2, 3, len(people)])

    def staffed(operation: Operation) -> Operation:
        options = (
            (machine, person, _whole_seconds(duration * rng.uniform(1 - spread, 1 + spread)))
            for machine, duration in operation.durations.items()
            for person in rng.sample(people, rng.randint(1, min(most, len(people))))
        )
        return Operation.from_options(operation.id, options, operation.after, operation.wait)

    instance = _with_operations(instance, [list(map(staffed, each.job.operations)) for each in instance.arrivals])
    return replace(instance, layout=replace(instance.layout, operators=tuple(map(Operator, people))))


def with_crews(instance: Instance, rng: random.Random) -> Instance:
    """Up to three departments, each with a crew that its work loads to at most 80–92%, and one who helps anywhere.

    There are fewer people than machines. They keep the machines' shifts, and machines that share work share a crew.
    """
    machines, count, most_load = instance.layout.machines, rng.randint(1, 3), rng.uniform(0.8, 0.92)
    operations = [operation for arrival in instance.arrivals for operation in arrival.job.operations]
    crew_of, work = dict[str, str](), Counter[str]()
    changeovers = {machine.id: machine.changeover for machine in machines}
    for operation in operations:
        crew = next((crew_of[m] for m in operation.durations if m in crew_of), f"Crew {rng.randint(1, count)}")
        crew_of |= {machine: crew_of.get(machine, crew) for machine in operation.durations}
        work[crew] += round(fmean(duration + changeovers[m] / 2 for m, duration in operation.durations.items()))
    span = calendar_of(machines[0], instance.layout.timezone).open_between(
        instance.arrivals[0].time, instance.arrivals[-1].time
    )
    counts = {crew: max(1, math.ceil(own / max(1, span) / most_load - 0.3)) for crew, own in sorted(work.items())}
    while sum(counts.values()) + 1 >= len(machines) and max(counts.values()) > 1:
        counts[max(counts, key=counts.__getitem__)] -= 1

    def staffed(operation: Operation) -> Operation:
        options = ((m, who, duration) for m, duration in operation.durations.items() for who in (crew_of[m], "Floater"))
        return Operation.from_options(operation.id, options, operation.after, operation.wait)

    operators = tuple(Operator(name, number, machines[0].shifts) for name, number in (counts | {"Floater": 1}).items())
    instance = _with_operations(instance, [list(map(staffed, each.job.operations)) for each in instance.arrivals])
    return replace(instance, layout=replace(instance.layout, operators=operators))


def with_assemblies(instance: Instance, rng: random.Random) -> Instance:
    """Neighbouring jobs become the parts of one, and a long job forks and joins again. Some steps have a wait."""
    most, waits = rng.choice([1, 2, 2, 3, 4]), rng.choice([0, 0, 0.15])
    arrivals, left = list[Arrival](), instance.in_order()
    while left:
        count = rng.randint(1, most)
        parts, left = left[:count], left[count:]
        steps = [operation for part in parts for operation in part.job.operations]
        operations = _linked(steps, max(len(parts), rng.randint(1, 2 + len(steps) // 8)), waits, rng)
        dues = [part.job.due for part in parts if part.job.due is not None]
        job = Job(parts[0].job.id, operations, max(dues, default=None), parts[0].job.weight, parts[0].job.family)
        arrivals.append(Arrival(parts[-1].time, job))
    return replace(instance, arrivals=tuple(arrivals))


def _linked(steps: list[Operation], branches: int, waits: float, rng: random.Random) -> tuple[Operation, ...]:
    """A trunk, then branches side by side, and then a trunk again. Either trunk may be missing."""
    first, last = (rng.randint(0, len(steps) // 3) * (rng.random() < chance) for chance in (0.4, 0.8))
    tips, operations = [tuple[str, ...]()], []
    for at, step in enumerate(steps):
        if at == first:
            tips *= branches
        if at == len(steps) - last:
            tips = [tuple(sorted({name for tip in tips for name in tip}))]
        tip, wait = rng.randrange(len(tips)), min(step.durations.values()) * 2 * (rng.random() < waits)
        operations.append(Operation(str(at + 1), step.durations, tips[tip], wait))
        tips[tip] = (str(at + 1),)
    return tuple(operations)
