"""Episodes drawn from a plant's own work, with its latest period held out."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, islice
from statistics import fmean

from nextop.errors import InputError
from nextop.shop.model.instance import Arrival, Instance
from nextop.shop.model.units import WEEK
from nextop_training.evaluation.cache import instance_key
from nextop_training.instances.drawing import Purpose
from nextop_training.instances.sources import Source

MIN_JOBS = 20
_EPISODE_OPERATIONS = 3600  # a rule that learns on fewer does worse once queues have had time to build up
_STRETCH = 8  # arrivals
_MIN_EPISODE_JOBS = 10


class Plant:
    """By order of arrival, 60% of the jobs are for training, the next 15% for validation, and the last 25% held out."""

    def __init__(self, recorded: Instance) -> None:
        arrivals, size = recorded.in_order(), len(recorded.arrivals)
        if size < MIN_JOBS:
            raise InputError(
                f"{recorded.name} has {size} job{'s' * (size != 1)}; "
                f"it takes at least {MIN_JOBS} to train on some and test on others"
            )
        first, second = size * 60 // 100, size * 75 // 100
        self.recorded = recorded
        self.periods: dict[Purpose, Sequence[Arrival]] = {
            "training": arrivals[:first],
            "validation": arrivals[first:second],
            "test": arrivals[second:],
        }
        operations = fmean(len(arrival.job.operations) for arrival in arrivals[:first])
        self._episode_jobs = max(_MIN_EPISODE_JOBS, round(_EPISODE_OPERATIONS / operations))

    def source(self) -> Source:
        """For training. The description changes with the content, so that a checkpoint never outlives its data."""
        description = f"the jobs of {self.recorded.name} ({instance_key(self.recorded)[:12]})"
        return Source(description, self.episode, (self.recorded.layout.objective,))

    def episode(self, seed: int, purpose: Purpose) -> Instance:
        """A period's arrivals put together anew, in which about half the jobs give way to others of that period."""
        rng, period = random.Random(f"{purpose}/plant/{seed}"), self.periods[purpose]
        keeps_hours = any(machine.shifts for machine in self.recorded.layout.machines)
        drawn = (_by_weeks if keeps_hours else _by_stretches)(period, rng)
        arrivals = [
            _moved(rng.choice(period) if rng.random() < 0.5 else real, time, str(number))
            for number, (time, real) in enumerate(islice(drawn, min(self._episode_jobs, 2 * len(period))))
        ]
        return self._instance(f"{purpose}-{seed}", arrivals, purpose)

    def held_out(self) -> Instance:
        """The latest period as it happened, in a shop that starts empty."""
        return self._instance("held-out", self.periods["test"], "test")

    def _instance(self, name: str, arrivals: Sequence[Arrival], purpose: Purpose) -> Instance:
        start, held_out = arrivals[0].time, self.periods["test"][0].time
        breakdowns = tuple(
            replace(breakdown, down=max(start, breakdown.down))
            for breakdown in self.recorded.breakdowns
            if breakdown.up > start and (purpose == "test" or breakdown.down < held_out)
        )
        name = f"{self.recorded.name}/{name}"
        return replace(self.recorded, name=name, arrivals=tuple(arrivals), breakdowns=breakdowns, origin=start)


def _by_stretches(period: Sequence[Arrival], rng: random.Random) -> Iterator[tuple[int, Arrival]]:
    """Short stretches of arrivals, drawn at random, each arrival with the gap that followed it."""
    time, mean_gap = period[0].time, (period[-1].time - period[0].time) // len(period)
    while True:
        first = rng.randrange(len(period))
        for at in (at % len(period) for at in range(first, first + _STRETCH)):
            yield time, period[at]
            time += period[at + 1].time - period[at].time if at + 1 < len(period) else mean_gap


def _by_weeks(period: Sequence[Arrival], rng: random.Random) -> Iterator[tuple[int, Arrival]]:
    """Whole weeks, drawn at random, so that jobs come at their own hours. A week that is cut short would seem quiet."""
    weeks: list[list[Arrival]] = [[] for _ in range(max(1, (period[-1].time - period[0].time) // WEEK))]
    for arrival in period:
        if (week := (arrival.time - period[0].time) // WEEK) < len(weeks):
            weeks[week].append(arrival)
    for number in count():
        week = rng.randrange(len(weeks))
        yield from ((arrival.time + (number - week) * WEEK, arrival) for arrival in weeks[week])


def _moved(arrival: Arrival, time: int, name: str) -> Arrival:
    job, shift = arrival.job, time - arrival.time
    due, release = (None if moment is None else max(0, moment + shift) for moment in (job.due, job.release))
    return Arrival(time, replace(job, id=name, due=due, release=release), arrival.overruns)
