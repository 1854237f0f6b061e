"""A whole story of a shop, known in advance to the simulated floor but never to the dispatcher."""

import random
from dataclasses import dataclass
from operator import attrgetter
from typing import Literal

from nextop.shop.model.jobs import Job
from nextop.shop.model.layout import Layout
from nextop.shop.model.units import MINUTE

Follow = Literal["dispatches", "lists"]


@dataclass(frozen=True, slots=True)
class Arrival:
    """The moment at which a job becomes known."""

    time: int
    job: Job
    # For each operation, by what share of its duration it really takes longer, or None if that is not known.
    overruns: tuple[float | None, ...] = ()


@dataclass(frozen=True, slots=True)
class Breakdown:
    """A time in which a machine or an operator does no work. An interrupted operation resumes afterwards."""

    machine: str
    down: int
    up: int
    expected_up: int | None = None  # as said when it goes down


@dataclass(frozen=True, slots=True)
class Instance:
    """A layout with its arrivals, and whatever goes wrong on the floor."""

    name: str
    layout: Layout
    arrivals: tuple[Arrival, ...]
    breakdowns: tuple[Breakdown, ...] = ()
    noise: float = 0.0  # real durations differ from planned ones by up to this share
    seed: int = 0  # of the noise
    origin: int = 0  # the makespan counts from here: time 0 of plain numbers, or the first arrival if dated
    unit: int = MINUTE  # in which people read its durations, and its times unless they are dated
    dated: bool = False
    warm_up: int = 0  # the first jobs to arrive, which fill the shop and are not measured
    cool_down: int = 0  # the last, which keep it full and are not measured
    in_open_time: bool = False  # flow time and tardiness count only the first machine's open hours
    late: int = 0  # each report but an arrival reaches the dispatcher up to this long afterwards
    follow: Follow = "dispatches"  # or else the floor takes its work from the next-up lists

    def in_order(self) -> list[Arrival]:
        """The arrivals as a shop receives them: by time, and those of one instant as listed."""
        return sorted(self.arrivals, key=attrgetter("time"))

    def measured(self) -> list[Arrival]:
        """The arrivals whose jobs count."""
        return self.in_order()[self.warm_up : len(self.arrivals) - self.cool_down]

    def real_share(self, arrival: Arrival, index: int) -> float:
        """An operation's real duration over its planned one. It is the same whatever the strategy and the machine."""
        if index < len(arrival.overruns) and (overrun := arrival.overruns[index]) is not None:
            return 1 + overrun
        if not self.noise:
            return 1.0
        rng = random.Random(f"{self.seed}/{arrival.job.id}/{arrival.job.operations[index].id}")
        return rng.uniform(1 - self.noise, 1 + self.noise)
