"""Random instances. Durations are few whole minutes, so that ties and simultaneous events are common."""

import random
from dataclasses import replace

from nextop.shop.model.instance import Arrival, Breakdown, Instance
from nextop.shop.model.jobs import Operation
from nextop.shop.model.layout import OBJECTIVES, Layout, Machine, Operator
from nextop.shop.model.units import MINUTE
from tests.shop.driving import job

_SHIFTS = ((), ("00:00-00:20", "00:30-01:00", "01:07-23:00"), ("Thu 00:10-00:25", "00:40-20:00"))


def random_instance(seed, *, machines=4, jobs=10, spread=30, shortest=1, rough=False, unit=MINUTE, origin=0):
    """Jobs arrive within `spread` units of `origin`. A `rough` shop has shifts, changeovers, breakdowns and noise."""
    draw = random.Random(seed)
    ids = [f"M{i}" for i in range(machines)]
    arrivals = []
    for number, minute in enumerate(sorted(draw.randint(0, spread) for _ in range(jobs))):
        time = origin + minute * unit
        steps = [
            {m: draw.randint(shortest, 9) * unit for m in draw.sample(ids, draw.randint(1, min(3, machines)))}
            for _ in range(draw.randint(1, 4))
        ]
        due = draw.choice([None, time + draw.randint(0, 40) * unit])
        release = draw.choice([None, None, time + draw.randint(0, 10) * unit])
        fields = {"due": due, "release": release, "weight": draw.randint(0, 3), "family": draw.choice("abc")}
        arrivals.append(Arrival(time, job(f"J{number}", *steps, **fields)))
    objective = draw.choice(OBJECTIVES)
    if not rough:
        return Instance(str(seed), Layout(tuple(map(Machine, ids)), objective), tuple(arrivals), origin=origin)
    changeovers = {"a": {"b": 4 * unit, "c": 0}}
    described = tuple(Machine(m, draw.choice(_SHIFTS), (), draw.randint(0, 2) * unit, changeovers) for m in ids)
    downs = [draw.randint(0, 60) * unit for _ in range(6)]
    breakdowns = tuple(Breakdown(draw.choice(ids), down, down + draw.randint(0, 15) * unit) for down in downs)
    noise = draw.choice([0, 0.3])
    return Instance(str(seed), Layout(described, objective), tuple(arrivals), breakdowns, noise, seed)


def routed_instance(seed, *, rough=False, **more):
    """A random instance with operators, waits, forks and joins. If `rough`, operators have shifts and absences."""
    plain, draw = random_instance(seed, rough=rough, **more), random.Random(f"routed/{seed}")
    operators = tuple(Operator(name, draw.choice([1, 1, 2, 9]), draw.choice(_SHIFTS) * rough) for name in "PQR")

    def routed(at, operation):
        options = [
            (machine, operator, duration + draw.randint(0, 2) * MINUTE)
            for machine, duration in operation.durations.items()
            for operator in draw.sample("PQR", draw.randint(0, 2)) or [""]
        ]
        after = draw.choice([None, tuple(str(n + 1) for n in draw.sample(range(at), draw.randint(0, min(at, 3))))])
        return Operation.from_options(str(at + 1), options, after, draw.choice([0, 0, 7 * MINUTE]))

    arrivals = []
    for arrival in plain.arrivals:
        steps = arrival.job.operations * draw.randint(1, 2)
        operations = tuple(routed(at, each) for at, each in enumerate(steps))
        arrivals.append(replace(arrival, job=replace(arrival.job, operations=operations)))
    absences = tuple(Breakdown(draw.choice("PQR"), each.up, 2 * each.up - each.down) for each in plain.breakdowns[:3])
    layout = replace(plain.layout, operators=operators)
    return replace(plain, layout=layout, arrivals=tuple(arrivals), breakdowns=plain.breakdowns + absences)
