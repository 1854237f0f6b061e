"""A floor that does not do as it is told: work centres, shifts, hot orders, overruns and breakdowns.

Each seed draws a plant of its own. Times are in open minutes until they are put on the calendar.
"""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import NamedTuple

from nextop.shop.model.instance import Arrival, Breakdown, Instance
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import Layout, Machine, Objective
from nextop.shop.model.units import DAY, HOUR, SECOND, WEEK
from nextop_training.instances.drawing import Purpose, check_numbers
from nextop_training.instances.routings import with_crews

_SHIFTS = "Mon-Fri 06:00-14:00", "Mon-Fri 14:00-22:00"
_OPENING = 20_458 * DAY + 6 * HOUR  # Monday 2026-01-05, 06:00 UTC
_BETWEEN_BREAKDOWNS, _REPAIRS = 100 * 60, (30, 360)
_NOISE = 0.4


class _Centre(NamedTuple):
    slowness: dict[str, float]  # of each machine
    changeover: int


_Route = list[tuple[int, float]]  # a centre's number, and the minutes of an order of size 1


@dataclass(frozen=True)
class WorkingFloor:
    """Without `shifts`, the same plant is laid out in open time, with no nights or weekends between.

    If it is `staffed`, every operation needs one of fewer people than there are machines.
    """

    name: str = "floor"
    jobs: int = 400
    warm_up: int = 100
    cool_down: int = 50
    shifts: bool = True
    objective: Objective = "tardiness"
    staffed: bool = False

    def __post_init__(self) -> None:
        check_numbers(self, fields(self), ("jobs",))
        if self.warm_up + self.jobs + self.cool_down > 20_000:
            raise ValueError("warm_up + jobs + cool_down must be at most 20,000")

    def instance(self, seed: int, purpose: Purpose = "test") -> Instance:
        """One plant, and one stretch of its life."""
        rng, at = random.Random(f"{purpose}/floor/{seed}"), _on_calendar if self.shifts else _whole_seconds
        centres = list(_centres(rng))
        routes = [_route(len(centres), rng) for _ in range(rng.randint(4, 8))]
        gap = max(_minutes_an_order(number, centre, routes) for number, centre in enumerate(centres))
        gap, time, arrivals = gap / rng.uniform(0.85, 0.95), 0.0, []
        for number in range(self.warm_up + self.jobs + self.cool_down):
            arrivals.append(Arrival(at(time), _order(f"J{number + 1}", time, centres, routes, at, rng)))
            time += gap * rng.expovariate(1)
        machines = tuple(
            Machine(name, _SHIFTS * self.shifts, changeover=_whole_seconds(centre.changeover))
            for centre in centres
            for name in centre.slowness
        )
        breakdowns = tuple(each for machine in machines for each in _breakdowns(machine.id, 1.2 * time, at, rng))
        plain = Instance(
            f"{self.name}-{seed}",
            Layout(machines, self.objective),
            tuple(arrivals),
            breakdowns,
            _NOISE,
            rng.getrandbits(31),
            at(0),
            dated=self.shifts,
            warm_up=self.warm_up,
            cool_down=self.cool_down,
            in_open_time=True,
        )
        return with_crews(plain, rng) if self.staffed else plain


def _whole_seconds(minutes: float) -> int:
    return round(minutes * 60) * SECOND


def _on_calendar(minutes: float) -> int:
    days, rest = divmod(_whole_seconds(minutes), 16 * HOUR)
    return _OPENING + days // 5 * WEEK + days % 5 * DAY + rest


def _centres(rng: random.Random) -> Iterator[_Centre]:
    left, number = rng.randint(10, 25), 1
    while left:
        size = min(left, rng.randint(1, 4))
        slowness = {f"C{number}-{station + 1}": rng.uniform(1, 1.45) for station in range(size)}
        yield _Centre(slowness, rng.randint(10, 40) * (rng.random() < 0.5))
        left, number = left - size, number + 1


def _route(centres: int, rng: random.Random) -> _Route:
    tour = rng.sample(range(centres), centres)
    return [(tour[step % centres], rng.uniform(20, 200)) for step in range(rng.randint(3, 6))]


def _minutes_an_order(number: int, centre: _Centre, routes: list[_Route]) -> float:
    """The mean gap between orders at which a centre is full, if it takes them as they come."""
    visits = [[minutes for place, minutes in route if place == number] for route in routes]
    count = sum(map(len, visits))
    if not count:
        return 0.0
    changeover = centre.changeover * (1 - sum((len(each) / count) ** 2 for each in visits))
    mean, up = sum(map(sum, visits)) / count, _BETWEEN_BREAKDOWNS / (_BETWEEN_BREAKDOWNS + sum(_REPAIRS) / 2)
    return count / len(routes) / sum(up / (mean * slowness + changeover) for slowness in centre.slowness.values())


def _order(
    name: str, time: float, centres: list[_Centre], routes: list[_Route], at: Callable[[float], int], rng: random.Random
) -> Job:
    family, size, hot = rng.randrange(len(routes)), rng.uniform(0.4, 1.6), rng.random() < 0.1
    steps = [{m: minutes * size * slow for m, slow in centres[c].slowness.items()} for c, minutes in routes[family]]
    allowed = sum(min(step.values()) for step in steps) * (1.5 if hot else rng.uniform(1.8, 4))
    operations = (Operation(str(i), {m: _whole_seconds(d) for m, d in step.items()}) for i, step in enumerate(steps, 1))
    return Job(name, tuple(operations), at(time + allowed), 5.0 if hot else 1.0, f"F{family + 1}")


def _breakdowns(machine: str, until: float, at: Callable[[float], int], rng: random.Random) -> Iterator[Breakdown]:
    time = _BETWEEN_BREAKDOWNS * rng.expovariate(1)
    while time < until:
        repair = rng.uniform(*_REPAIRS)
        yield Breakdown(machine, at(time), at(time + repair), at(time + repair * rng.uniform(0.5, 1.5)))
        time += repair + _BETWEEN_BREAKDOWNS * rng.expovariate(1)
