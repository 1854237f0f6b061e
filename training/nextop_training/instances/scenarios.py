"""Generated shops by name or by parameters, and those of the paper's kind, which empty after a few dozen jobs."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Literal, get_args

import msgspec

from nextop.errors import InputError
from nextop.shop.model.instance import Arrival, Instance
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import Layout, Machine, Objective
from nextop.shop.model.units import MINUTE
from nextop_training.instances.drawing import Purpose, check_numbers, microseconds
from nextop_training.instances.steady import STEADY_SHOPS, SteadyShop
from nextop_training.instances.working_floor import WorkingFloor

Durations = Literal["uniform", "mixed", "similar", "equal"]
Arrivals = Literal["poisson", "bursty", "batched", "varying"]


@dataclass(frozen=True)
class Scenario:
    """A kind of shop; `nextop generate --help` explains the parameters. Times are in minutes."""

    name: str = "custom"
    machines: int = 6
    initial: int = 5
    later: int = 15
    rate: float = 0.2
    arrivals: Arrivals = "poisson"
    min_operations: int = 1
    max_operations: int = 4
    max_eligible: int = 0  # 0 for all machines
    durations: Durations = "uniform"
    tour: bool = False  # a job's operations have different home machines, as in a classic job shop
    skew: float = 0.0  # how much more often low-numbered machines are eligible
    fast: int = 1  # the last four describe "mixed" durations
    slowness: float = 3.0
    long_share: float = 0.15
    bottleneck_share: float = 0.15
    due: float = 0.0  # due after this many times the job's least work; 0 for no due dates
    max_weight: int = 1
    families: int = 1
    changeover: float = 0.0
    objective: Objective = "makespan"

    def __post_init__(self) -> None:
        check_numbers(self, fields(self))
        if min(self.machines, self.initial + self.later, self.min_operations, self.max_weight, self.families) < 1:
            raise ValueError("machines, initial + later, min_operations, max_weight and families must be at least 1")
        if self.rate <= 0 or self.min_operations > self.max_operations:
            raise ValueError("rate must be positive, and min_operations at most max_operations")
        if max(self.machines, self.max_operations) > 1000:
            raise ValueError("machines and max_operations must be at most 1,000")
        if (self.initial + self.later) * self.max_operations * (self.max_eligible or self.machines) > 5_000_000:
            raise ValueError("jobs × max_operations × eligible machines must be at most 5,000,000")
        if self.later / self.rate > 10_000_000 or self.slowness > 1000:
            raise ValueError("later / rate must be at most 10,000,000 minutes, and slowness at most 1,000")

    def instance(self, seed: int, purpose: Purpose = "test", job_set: int | None = None) -> Instance:
        """One instance. With a `job_set` the jobs are fixed, and only the order and times of later arrivals vary."""
        rng = random.Random(f"{purpose}/{self.name}/{seed}")
        jobs = self._jobs(rng) if job_set is None else _job_set(self, job_set)
        later = jobs[self.initial :]
        rng.shuffle(later)
        times = [0] * self.initial + [microseconds(time) for time in self._arrival_times(rng)]
        arrivals = tuple(self._arrival(*pair) for pair in zip(times, jobs[: self.initial] + later, strict=True))
        # Declared in order of first appearance, as when the instance is read from its job table.
        used = dict.fromkeys(m for a in arrivals for operation in a.job.operations for m in operation.durations)
        machines = tuple(Machine(machine, changeover=microseconds(self.changeover)) for machine in used)
        return Instance(f"{self.name}-{seed}", Layout(machines, self.objective), arrivals)

    def _jobs(self, rng: random.Random) -> list[Job]:
        return [self._job(f"J{number + 1}", rng) for number in range(self.initial + self.later)]

    def _arrival(self, time: int, job: Job) -> Arrival:
        if self.due:
            least = sum(min(operation.durations.values()) for operation in job.operations)
            job = replace(job, due=time + microseconds(self.due * least / MINUTE))
        return Arrival(time, job)

    def _arrival_times(self, rng: random.Random) -> Iterator[float]:
        time = 0.0
        for number in range(self.later):
            if self.arrivals == "bursty":  # four gaps in five are short, and the mean is unchanged
                time += rng.expovariate(self.rate * 8 if rng.random() < 0.8 else self.rate / 4.5)
            elif self.arrivals == "batched":  # four jobs at a time, on average
                time += rng.expovariate(self.rate / 4) if number == 0 or rng.random() < 0.25 else 0
            elif self.arrivals == "varying":  # the rate swings by 90%, twice over the instance; drawn by thinning
                time += rng.expovariate(2 * self.rate)
                while 2 * rng.random() > 1 + 0.9 * math.sin(4 * math.pi * time * self.rate / self.later):
                    time += rng.expovariate(2 * self.rate)
            else:
                time += rng.expovariate(self.rate)
            yield time

    def _job(self, name: str, rng: random.Random) -> Job:
        long = rng.random() < self.long_share
        tour = rng.sample(range(self.machines), self.machines) if self.tour else []
        operations = []
        for index in range(rng.randint(self.min_operations, self.max_operations)):
            eligible = self._eligible(rng, tour[index % len(tour)] if tour else None)
            minutes = self._minutes(eligible, long, rng)
            operations.append(Operation(str(index + 1), {f"M{m + 1}": microseconds(d) for m, d in minutes.items()}))
        family = f"F{rng.randint(1, self.families)}" if self.families > 1 else ""
        return Job(name, tuple(operations), weight=float(rng.randint(1, self.max_weight)), family=family)

    def _eligible(self, rng: random.Random, home: int | None) -> list[int]:
        count = rng.randint(1, min(self.max_eligible or self.machines, self.machines))
        draws = [-1 if m == home else rng.expovariate(1) * (m + 1) ** min(self.skew, 8) for m in range(self.machines)]
        return sorted(sorted(range(self.machines), key=draws.__getitem__)[:count])

    def _minutes(self, eligible: list[int], long: bool, rng: random.Random) -> dict[int, float]:
        if self.durations == "uniform":
            return {machine: rng.uniform(1, 100) for machine in eligible}
        if self.durations == "mixed":
            base = rng.uniform(75, 300) if long else rng.uniform(10, 30)
            fast = range(self.machines - 1 - self.fast, self.machines - 1)  # M5 of six
            eligible = [0] if rng.random() < self.bottleneck_share else eligible
            return {machine: base if machine in fast else base * self.slowness for machine in eligible}
        base, spread = rng.uniform(5, 100), 0.4 if self.durations == "similar" else 0.0
        return {machine: base * rng.uniform(1 - spread, 1 + spread) for machine in eligible}


@lru_cache(maxsize=1)
def _job_set(scenario: Scenario, number: int) -> list[Job]:
    return scenario._jobs(random.Random(f"jobs/{scenario.name}/{number}"))


_KINDS = Scenario("small"), Scenario("large", initial=15, later=25), Scenario("mixed", durations="mixed")
PAPER_SCENARIOS = {
    f"{kind.name}-{rate}": replace(kind, name=f"{kind.name}-{rate}", rate=rate)
    for kind in _KINDS
    for rate in (0.2, 0.05, 0.02)
}
AnyScenario = Scenario | SteadyShop | WorkingFloor
SCENARIOS: dict[str, AnyScenario] = {
    **PAPER_SCENARIOS,
    **STEADY_SHOPS,
    "floor": WorkingFloor(),
    "staffed-floor": WorkingFloor("staffed-floor", staffed=True),
}


def parse_scenario(text: str) -> AnyScenario:
    """A name, parameters, or both: "small-0.2", "machines=10,later=50", "classic,objective=flowtime"."""
    parts = [part.strip() for part in text.split(",")]
    if "=" not in parts[0] and parts[0] not in SCENARIOS:
        raise InputError(f'scenario "{parts[0]}" is unknown; use one of {", ".join(SCENARIOS)}, or KEY=VALUE,…')
    named = Scenario() if "=" in parts[0] else SCENARIOS[parts.pop(0)]
    values = msgspec.to_builtins(named)
    for part in parts:
        key, _, value = (piece.strip() for piece in part.partition("="))
        if key not in values:
            raise InputError(f'scenario "{text}": "{key}" is not one of {", ".join(list(values)[1:])}')
        values[key] = value
    try:
        return msgspec.convert({**values, "name": text}, type(named), strict=False)
    except msgspec.ValidationError as error:
        kinds = {"arrivals": Arrivals, "durations": Durations, "objective": Objective}
        choices = "; ".join(f"{key}: {', '.join(get_args(kind))}" for key, kind in kinds.items())
        raise InputError(f'scenario "{text}": {error}' + (f" ({choices})" if "enum" in str(error) else "")) from None
