"""Episodes drawn from a plant's own work, with its latest period held out."""

import random
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from nextop.errors import InputError
from nextop.shop.model.instance import Arrival, Instance
from nextop_training.evaluation.cache import instance_key
from nextop_training.instances.drawing import Purpose
from nextop_training.instances.sources import Source

MIN_JOBS = 20
_EPISODE_OPERATIONS = 1500  # enough for queues to build up and last
_MIN_EPISODE_JOBS = 10


class Plant:
    """By order of arrival, 60% of the jobs are for training, the next 15% for validation, and the last 25% held out."""

    def __init__(self, recorded: Instance) -> None:
        arrivals, count = recorded.in_order(), len(recorded.arrivals)
        if count < MIN_JOBS:
            raise InputError(
                f"{recorded.name} has {count} job{'s' * (count != 1)}; "
                f"it takes at least {MIN_JOBS} to train on some and test on others"
            )
        first, second = count * 60 // 100, count * 75 // 100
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
        """A stretch of a period's real arrivals, in which about half the jobs give way to others of that period."""
        rng, period = random.Random(f"{purpose}/plant/{seed}"), self.periods[purpose]
        size = min(self._episode_jobs, len(period))
        first = rng.randint(0, len(period) - size)
        arrivals = [
            _moved(rng.choice(period) if rng.random() < 0.5 else real, real.time, str(number))
            for number, real in enumerate(period[first : first + size])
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


def _moved(arrival: Arrival, time: int, name: str) -> Arrival:
    job, shift = arrival.job, time - arrival.time
    due, release = (None if moment is None else max(0, moment + shift) for moment in (job.due, job.release))
    return Arrival(time, replace(job, id=name, due=due, release=release), arrival.overruns)
