"""Times and durations that look as if their sender counts in another unit than microseconds."""

import time
from collections.abc import Iterator, Sequence
from itertools import islice

from nextop.shop.model import events as ev
from nextop.shop.model.jobs import Operation
from nextop.shop.model.rejection import Reason, Rejection
from nextop.shop.model.units import DAY, SECOND, as_date
from nextop.shop.state.transitions import KINDS

_YEAR = 365 * DAY
_REAL_CLOCK = 40 * _YEAR  # a shop that counts from 0 does not get as far as 2010
_TIMED = ev.JobArrived, ev.OperationStarted, ev.OperationRevised, ev.OperationDone, ev.ChangeoverStarted, ev.MachineDown
_MOST = 3
_IN_MICROSECONDS = "a time counts microseconds since 1970"


def check_units(events: Sequence[ev.Event], clock: int) -> list[str]:
    """Warnings for what may be meant, and a Rejection for what cannot be. `clock` is the shop's."""
    warnings: list[str] = []
    for i, event in enumerate(events):
        clock = event.time if isinstance(event, ev.ClockCorrected) else max(clock, event.time)
        if type(event) is ev.OperationDone and event.time >= _REAL_CLOCK:
            continue  # the commonest event has nothing but its time
        for field, problem, is_refused in _doubts(event, clock):
            field = f"events[{i}].{field if field == 'time' else f'{KINDS[type(event)]}.{field}'}"
            if is_refused:
                raise Rejection(Reason.INVALID, field, problem)
            warnings += [f"{field}: {problem}"] * (len(warnings) < _MOST)
    return warnings


def _doubts(event: ev.Event, clock: int) -> Iterator[tuple[str, str, bool]]:
    if clock >= _REAL_CLOCK:
        for field, moment, counts in _times(event):
            if moment is not None and 0 <= moment < _YEAR:
                problem = f"is {as_date(moment)}, but the shop's clock is at {as_date(clock)}; {_IN_MICROSECONDS}"
                yield field, problem, counts
    elif event.time % SECOND and any(abs(event.time / each - time.time()) < 86_400 for each in (1, 1000)):
        yield "time", f"{event.time} looks like Unix seconds or milliseconds, but {_IN_MICROSECONDS}", False
    for field, duration in islice(_short_durations(event), 1):
        yield field, f"{duration} µs is less than a second; a duration counts microseconds, as in 20 * MINUTE", False


def _times(event: ev.Event) -> Iterator[tuple[str, int | None, bool]]:
    """Each with whether a wrong one would change the schedule. A due date of 0 may mean "at once"."""
    yield "time", event.time, isinstance(event, _TIMED)
    if isinstance(event, ev.JobArrived):
        yield "job.due", event.job.due, bool(event.job.due)
        yield "job.release", event.job.release or None, False
    elif isinstance(event, ev.JobChanged):
        yield "due", event.due, bool(event.due)
    elif isinstance(event, ev.MachineDown):
        yield "expected_up", event.expected_up, bool(event.expected_up)


def _short_durations(event: ev.Event) -> Iterator[tuple[str, int]]:
    operations: Sequence[Operation] = ()
    if isinstance(event, ev.JobArrived):
        field, operations = "job.operations", event.job.operations
    elif isinstance(event, ev.ReworkAdded):
        field, operations = "operations", event.operations
    elif isinstance(event, ev.MachineAdded | ev.MachineChanged):
        yield from [("machine.changeover", event.machine.changeover)] * (0 < event.machine.changeover < SECOND)
    elif 0 < (remaining := getattr(event, "remaining", None) or 0) < SECOND:
        yield "remaining", remaining
    for i, operation in enumerate(operations):
        for duration in operation.wait, *operation.durations.values():
            if 0 < duration < SECOND:
                yield f"{field}[{i}]", duration
