"""Foremen: whenever a machine is idle, it takes one of the parts at hand, by a habit.

They read the shop's records and share no code with the rules, so that they are an independent yardstick.
"""

import math
from collections import Counter
from collections.abc import Callable

from nextop.shop.model.jobs import Job
from nextop.shop.model.routes import branch_key, job_id
from nextop.shop.model.units import MINUTE, NEVER
from nextop.shop.shop import Shop
from nextop.shop.state.assemblies import has_ended
from nextop.shop.state.state import State


def _hot_then_due(state: State, job: Job, machine: str) -> tuple[float, ...]:
    return -job.weight, NEVER if job.due is None else job.due


def _hot_then_family_then_due(state: State, job: Job, machine: str) -> tuple[float, ...]:
    return -job.weight, job.family != state.status[machine].family, NEVER if job.due is None else job.due


def _atcs(state: State, job: Job, machine: str) -> tuple[float, ...]:
    """The constants are in open minutes, and suit the `floor` scenario."""
    left = job.operations[state.progress[job.id].done :]
    work = sum(min(operation.durations.values()) for operation in left)
    until_due = 0 if job.due is None else state.calendars[machine].open_between(state.clock.now, job.due)
    changeover = state.machines[machine].changeover_between(state.status[machine].family, job.family)
    urgency = max(0, until_due - 1.5 * work) / (200 * MINUTE) + changeover / (15 * MINUTE)
    return job.due is None, math.log((left[0].durations[machine] + 1) / (job.weight + 1e-12)) + urgency


FOREMEN: dict[str, Callable[[State, Job, str], tuple[float, ...]]] = {
    "foreman:due": _hot_then_due,
    "foreman:family": _hot_then_family_then_due,
    "foreman:atcs": _atcs,
}


class Foreman:
    """Machines take their turn in the order declared, and of equal jobs the one received first goes first."""

    def __init__(self, name: str) -> None:
        self._name, self._rank = name, FOREMEN[name]

    def decide(self, shop: Shop) -> None:
        state = shop.state
        if not shop.has_candidate():
            return
        waiting = [job for job in state.jobs.values() if _is_at_hand(state, job)]
        for machine, status in list(state.status.items()):
            if not (status.queue or status.outage or status.retired):
                operators = {job.id: _operator_for(state, job, machine) for job in waiting}
                if at_hand := [job for job in waiting if operators[job.id] is not None]:
                    waiting.remove(job := min(at_hand, key=lambda job: self._rank(state, job, machine)))
                    shop.dispatch(job.id, machine, self._name, operator=operators[job.id] or "")


def _is_at_hand(state: State, job: Job) -> bool:
    """Of a job, or of a branch of an assembly."""
    progress, now = state.progress[job.id], state.clock.now
    if (
        progress.machine
        or progress.held
        or progress.closed
        or progress.branches
        or progress.done == len(job.operations)
    ):
        return False
    ends = [progress.ended] * bool(progress.done)
    for key in (branch_key(job_id(job.id), at) for at in progress.follows):
        ends.append(state.progress[key].ended if has_ended(state, key) else NEVER)
    return (job.release or 0) <= now and all(end + job.operations[progress.done].wait <= now for end in ends)


def _operator_for(state: State, job: Job, machine: str) -> str | None:
    """The quickest who is there and free; empty if it needs none, and None if the machine cannot take the job."""
    operation, now = job.operations[state.progress[job.id].done], state.clock.now
    if not (durations := operation.operators_on(machine)):
        return "" if machine in operation.durations else None
    busy = Counter(status.queue[0].operator for status in state.status.values() if status.queue)
    free = (name for name in durations if busy[name] < state.operators[name].count and not state.absence_of(name))
    on_shift = (name for name in free if state.calendar_for(machine, name).next_open(now) == now)
    return min(on_shift, key=durations.__getitem__, default=None)
