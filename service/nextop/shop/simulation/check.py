"""Whether a schedule is feasible. On purpose, this shares no logic with the dispatcher or the floor."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise, zip_longest

from nextop.shop.model.calendar import parse_closed, parse_shift, parse_zone
from nextop.shop.model.instance import Instance
from nextop.shop.model.layout import Machine
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import MINUTE, SECOND

_MINUTES_A_WEEK = 7 * 24 * 60


class InfeasibleSchedule(Exception):
    """A schedule breaks the rules of its instance."""


def check_schedule(instance: Instance, runs: Sequence[Run]) -> None:
    """Raise InfeasibleSchedule, naming the first few faults, unless the schedule could really have happened."""
    faults = list(_missing_or_extra(instance, runs))
    if not faults:
        hours = {machine.id: _Hours(instance, machine) for machine in instance.layout.machines}
        faults = [*_job_faults(instance, runs, hours), *_machine_faults(instance, runs, hours)]
    if faults:
        raise InfeasibleSchedule(f"{instance.name}: " + "; ".join(faults[:5]))


class _Hours:
    """A machine's working time, found by reading the wall clock every few minutes."""

    def __init__(self, instance: Instance, machine: Machine) -> None:
        self._zone = parse_zone(instance.layout.timezone)
        self._closed = [parse_closed(text) for text in machine.closed]
        shifts = [part for shift in machine.shifts for part in parse_shift(shift)]
        self._minutes = {(day * 1440 + m) % _MINUTES_A_WEEK for day, start, end in shifts for m in range(start, end)}
        edges = [
            *(edge for _, *both in shifts for edge in both),
            *(edge.minute for both in self._closed for edge in both),
        ]
        self._step = MINUTE * (1 if any(edge % 15 for edge in edges) else 15)
        self._breakdowns = sorted((b.down, b.up) for b in instance.breakdowns if b.machine == machine.id)

    def working(self, start: int, end: int) -> int:
        total = 0
        for down, up in self._breakdowns:
            total += self._open(start, min(down, end))
            start = max(start, up)
        return total + self._open(start, end)

    def _open(self, start: int, end: int) -> int:
        if end <= start or not (self._minutes or self._closed):
            return max(0, end - start)
        steps = range(start - start % self._step, end, self._step)
        return sum(min(end, at + self._step) - max(start, at) for at in steps if self._is_open(at))

    def _is_open(self, time: int) -> bool:
        wall = datetime.fromtimestamp(time // SECOND, self._zone)
        while wall.fold:  # an hour that the clocks repeat goes on as the minute before it
            time -= MINUTE
            wall = datetime.fromtimestamp(time // SECOND, self._zone)
        minute = wall.weekday() * 1440 + wall.hour * 60 + wall.minute
        closed = any(since <= wall.replace(tzinfo=None) < until for since, until in self._closed)
        return not closed and (not self._minutes or minute in self._minutes)


def _missing_or_extra(instance: Instance, runs: Sequence[Run]) -> Iterator[str]:
    counts = Counter((run.job, run.operation) for run in runs)
    eligible = {(a.job.id, op.id): op.durations for a in instance.arrivals for op in a.job.operations}
    for job, operation in eligible:
        if counts[job, operation] != 1:
            yield f"{job}/{operation} runs {counts[job, operation]} times"
    for run in runs:
        if run.machine not in eligible.get((run.job, run.operation), ()):
            yield f"{run.job}/{run.operation} may not run on {run.machine}"


def _job_faults(instance: Instance, runs: Sequence[Run], hours: dict[str, _Hours]) -> Iterator[str]:
    by_operation = {(run.job, run.operation): run for run in runs}
    for arrival in instance.arrivals:
        ready = max(arrival.time, arrival.job.release or 0)
        for operation, overrun in zip_longest(arrival.job.operations, arrival.overruns):
            run = by_operation[arrival.job.id, operation.id]
            if run.start < ready:
                yield f"{run.job}/{run.operation} starts before the job is ready for it"
            planned, worked = operation.durations[run.machine], hours[run.machine].working(run.start, run.end)
            leeway = instance.noise and instance.noise * planned + 1
            if overrun is not None:
                planned, leeway = planned * (1 + overrun), 1
            if run.end < run.start or abs(worked - planned) > leeway:
                unit = instance.unit
                yield f"{run.job}/{run.operation} gets {worked / unit:g} of work, not {planned / unit:g}"
            ready = run.end


def _machine_faults(instance: Instance, runs: Sequence[Run], hours: dict[str, _Hours]) -> Iterator[str]:
    families = {arrival.job.id: arrival.job.family for arrival in instance.arrivals}
    by_machine = defaultdict(list)
    for run in sorted(runs, key=lambda run: (run.start, run.end)):
        by_machine[run.machine].append(run)
    for machine in instance.layout.machines:
        for earlier, later in pairwise(by_machine[machine.id]):
            last, family = families[earlier.job], families[later.job]
            needed = 0 if last == family else machine.changeovers.get(last, {}).get(family, machine.changeover)
            since = earlier.end if later.changeover_start is None else later.changeover_start
            if later.start < earlier.end:
                yield f"{earlier.job}/{earlier.operation} and {later.job}/{later.operation} overlap on {machine.id}"
            elif not earlier.end <= since <= later.start:
                yield f"the changeover before {later.job}/{later.operation} begins while {machine.id} is at work"
            elif needed and hours[machine.id].working(since, later.start) < needed:
                yield f"{machine.id} has no time for the changeover before {later.job}/{later.operation}"
