"""Whether a schedule is feasible. On purpose, this shares no logic with the dispatcher or the floor."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import cache
from itertools import pairwise, zip_longest

from nextop.shop.model.calendar import parse_closed, parse_shift, parse_zone
from nextop.shop.model.instance import Instance
from nextop.shop.model.layout import Machine, Operator
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import MINUTE, SECOND

_MINUTES_A_WEEK = 7 * 24 * 60


class InfeasibleSchedule(Exception):
    """A schedule breaks the rules of its instance."""


def check_schedule(instance: Instance, runs: Sequence[Run]) -> None:
    """Raise InfeasibleSchedule, naming the first few faults, unless the schedule could really have happened."""
    faults = list(_missing_or_extra(instance, runs))
    if not faults:
        named = {each.id: each for each in instance.layout.resources()}
        hours = cache(lambda *ids: _Hours(instance, [named[each] for each in ids if each]))
        faults = [*_job_faults(instance, runs, hours), *_machine_faults(instance, runs, hours)]
        faults += _operator_faults(instance, runs)
    if faults:
        raise InfeasibleSchedule(f"{instance.name}: " + "; ".join(faults[:5]))


class _Hours:
    """The time in which a machine and its operator both work, found by reading the wall clock every few minutes."""

    def __init__(self, instance: Instance, both: Sequence[Machine | Operator]) -> None:
        self._zone = parse_zone(instance.layout.timezone)
        self._closed = [parse_closed(text) for each in both for text in each.closed]
        shifts = [[part for shift in each.shifts for part in parse_shift(shift)] for each in both if each.shifts]
        self._minutes = [
            {(day * 1440 + m) % _MINUTES_A_WEEK for day, start, end in own for m in range(start, end)} for own in shifts
        ]
        edges = [
            *(edge for own in shifts for _, *ends in own for edge in ends),
            *(edge.minute for ends in self._closed for edge in ends),
        ]
        self._step = MINUTE * (1 if any(edge % 15 for edge in edges) else 15)
        ids = {each.id for each in both}
        self._breakdowns = sorted((b.down, b.up) for b in instance.breakdowns if b.machine in ids)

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
        return not closed and all(minute in own for own in self._minutes)


def _missing_or_extra(instance: Instance, runs: Sequence[Run]) -> Iterator[str]:
    counts = Counter((run.job, run.operation) for run in runs)
    eligible = {
        (a.job.id, op.id): {each[:2] for each in op.options()} for a in instance.arrivals for op in a.job.operations
    }
    for job, operation in eligible:
        if counts[job, operation] != 1:
            yield f"{job}/{operation} runs {counts[job, operation]} times"
    for run in runs:
        if (run.machine, run.operator) not in (options := eligible.get((run.job, run.operation), set())):
            staff = f" with {run.operator or 'no operator'}" * any(machine == run.machine for machine, _ in options)
            yield f"{run.job}/{run.operation} may not run on {run.machine}{staff}"


def _job_faults(instance: Instance, runs: Sequence[Run], hours: Callable[..., _Hours]) -> Iterator[str]:
    by_operation = {(run.job, run.operation): run for run in runs}
    for arrival in instance.arrivals:
        previous: tuple[str, ...] = ()
        for operation, overrun in zip_longest(arrival.job.operations, arrival.overruns):
            run = by_operation[arrival.job.id, operation.id]
            after, previous = previous if operation.after is None else operation.after, (operation.id,)
            ends = (by_operation[run.job, name].end + operation.wait for name in after)
            if run.start < max(arrival.time, arrival.job.release or 0, *ends):
                yield f"{run.job}/{run.operation} starts before the job is ready for it"
            planned: float = operation.duration_on(run.machine, run.operator)
            worked = hours(run.machine, run.operator).working(run.start, run.end)
            leeway = instance.noise and instance.noise * planned + 1
            if overrun is not None:
                planned, leeway = planned * (1 + overrun), 1
            if run.end < run.start or abs(worked - planned) > leeway:
                unit = instance.unit
                yield f"{run.job}/{run.operation} gets {worked / unit:g} of work, not {planned / unit:g}"


def _machine_faults(instance: Instance, runs: Sequence[Run], hours: Callable[..., _Hours]) -> Iterator[str]:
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
            elif needed and hours(machine.id, later.operator).working(since, later.start) < needed:
                yield f"{machine.id} has no time for the changeover before {later.job}/{later.operation}"


def _operator_faults(instance: Instance, runs: Sequence[Run]) -> Iterator[str]:
    """An operator is held from the start of the changeover to the end."""
    counts, held = {each.id: each.count for each in instance.layout.operators}, defaultdict[str, list[Run]](list)
    spans = ((run.start if run.changeover_start is None else run.changeover_start, run) for run in runs if run.operator)
    for since, run in sorted(spans, key=lambda span: (span[0], span[1].end)):
        others = held[run.operator] = [other for other in held[run.operator] if other.end > since]
        if len(others) >= counts[run.operator]:
            yield f"{run.job}/{run.operation} needs {run.operator}, who is at {others[0].job}/{others[0].operation}"
        others.append(run)
