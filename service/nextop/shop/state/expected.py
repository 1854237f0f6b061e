"""When the operations in a machine's queue are expected to run."""

from typing import NamedTuple

from nextop.shop.model.units import NEVER
from nextop.shop.state.records import Outage, Task
from nextop.shop.state.state import State


class Slot(NamedTuple):
    """A task's expected times; all NEVER while its machine is down with no expected end."""

    task: Task
    begin: int  # it takes the machine
    changeover: int
    start: int  # of processing
    end: int
    overdue: bool = False


def _still_needed(overdue: int, planned: int) -> int:
    """As long again as it is overdue, so that a stuck machine stops attracting work."""
    return max(overdue, planned // 10)


def expected_up(outage: Outage, now: int) -> int:
    """When a machine that is down should work again."""
    if outage.expected_up is None:
        return NEVER
    if outage.expected_up >= now:
        return outage.expected_up
    return now + _still_needed(now - outage.expected_up, outage.expected_up - outage.since)


def timeline(state: State, machine: str, now: int) -> list[Slot]:
    """The machine's queue as it looks at `now`. An overdue operation is never taken to have ended."""
    station, calendar = state.stations[machine], state.calendars[machine]
    free = expected_up(station.outage, now) if station.outage else station.free_since
    if free == NEVER:
        return [Slot(task, NEVER, 0, NEVER, NEVER) for task in station.queue]
    slots = []
    last = station.family
    for task in station.queue:
        begin = free if free > task.since else task.since
        family = state.jobs[task.job].family
        changeover = 0
        if family != last and task.start is None:
            changeover = state.machines[machine].changeover_between(last, family)
        if calendar.always_open:
            start = begin + changeover
            free = start + task.work
        else:
            start = calendar.next_open(calendar.finish(begin, changeover)) if task.start is None else begin
            free = calendar.finish(start, task.work)
        overdue = free < now
        if overdue:
            free = calendar.finish(now, _still_needed(calendar.open_between(free, now), task.duration))
        slots.append(Slot(task, begin, changeover, start, free, overdue))
        last = family
    return slots


def slot_of(state: State, job: str, now: int) -> Slot:
    """The slot of a job that is dispatched."""
    for slot in timeline(state, state.progress[job].machine, now):
        if slot.task.job == job:
            return slot
    raise KeyError(job)


def changeover_start(state: State, machine: str, slot: Slot) -> int | None:
    """When the slot's changeover begins or began, if it has one."""
    return state.calendars[machine].next_open(slot.begin) if slot.changeover else slot.task.changeover_start
