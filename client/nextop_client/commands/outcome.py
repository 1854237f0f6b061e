"""The figures of one replayed file. `nextop run --json` prints these dataclasses as they are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from nextop.files.output.stoppages import Stoppages
from nextop.shop.model.instance import Instance
from nextop.shop.model.schedule import Run, measure


@dataclass(frozen=True, slots=True)
class Figures:
    """How good a schedule is, in the instance's unit."""

    makespan: float
    flowtime: float
    tardiness: float | None  # None without due dates
    late_jobs: int | None
    utilisation: float  # processing time over the time that machines were open and up, until the last end


@dataclass(frozen=True, slots=True)
class RuleFigures(Figures):
    """The same for the best single rule."""

    rule: str
    rules_tried: int


@dataclass(frozen=True, slots=True)
class Latency:
    """From sending a request to having its reply."""

    requests: int
    p50_ms: float
    p99_ms: float


@dataclass(frozen=True, slots=True)
class Outcome(Figures):
    """A feasible schedule that a server made, and where it was written."""

    file: str
    shop_id: str
    strategy: str
    objective: str
    unit: str
    jobs: int
    operations: int
    machines: int
    rules: dict[str, int]  # how many operations each dispatched, the most frequent first
    fallbacks: int  # dispatches at which the model failed
    latency: Latency
    best_rule: RuleFigures | None
    schedule: str
    gantt: str
    orders: str
    workbook: str
    latest_jobs: dict[str, float]  # the few that end furthest past their due dates, and by how much


def figures(instance: Instance, runs: Sequence[Run]) -> Figures:
    """Measure a finished schedule."""
    measures = measure(instance, runs)
    stoppages = {machine.id: Stoppages(instance, machine) for machine in instance.layout.machines}

    machines = {machine.id: machine for machine in instance.layout.machines}
    operators = {operator.id: operator for operator in instance.layout.operators}
    staffed = cache(lambda machine, operator: Stoppages(instance, machines[machine], operators.get(operator)))

    def worked(run: Run) -> int:
        return run.end - run.start - sum(staffed(run.machine, run.operator).lost(run.start, run.end))

    def workable(machine: str, start: int, end: int) -> int:
        return end - start - sum(stoppages[machine].lost(start, end))

    last = max(run.end for run in runs)
    available = sum(workable(machine, instance.origin, last) for machine in stoppages)
    busy = sum(worked(run) for run in runs)
    has_due = any(arrival.job.due is not None for arrival in instance.arrivals)
    tardiness, late_jobs = (measures.tardiness, measures.late_jobs) if has_due else (None, None)
    return Figures(measures.makespan, measures.flowtime, tardiness, late_jobs, busy / available if available else 0.0)


def latency(seconds: Sequence[float]) -> Latency:
    """Percentiles by nearest rank."""
    ordered = sorted(seconds)
    p50, p99 = (round(ordered[math.ceil(share * len(ordered)) - 1] * 1000, 3) for share in (0.5, 0.99))
    return Latency(len(ordered), p50, p99)
