"""A whole story of a shop, known in advance to the simulated floor but never to the dispatcher."""

from dataclasses import dataclass
from operator import attrgetter

from nextop.shop.model.jobs import Job
from nextop.shop.model.layout import Layout
from nextop.shop.model.units import MINUTE


@dataclass(frozen=True, slots=True)
class Arrival:
    """The moment at which a job becomes known."""

    time: int
    job: Job


@dataclass(frozen=True, slots=True)
class Breakdown:
    """A time in which a machine does no work. An interrupted operation resumes afterwards."""

    machine: str
    down: int
    up: int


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

    def in_order(self) -> list[Arrival]:
        """The arrivals as a shop receives them: by time, and those of one instant as listed."""
        return sorted(self.arrivals, key=attrgetter("time"))
