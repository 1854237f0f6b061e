"""Foremen: whenever a machine is idle, it takes one of the parts at hand, by a habit.

They read the shop's records and share no code with the rules, so that they are an independent yardstick.
"""

import math
from collections.abc import Callable

from nextop.shop.model.jobs import Job
from nextop.shop.model.units import MINUTE, NEVER
from nextop.shop.shop import Shop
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
        waiting = [
            (job, job.operations[progress.done].durations)
            for job in state.jobs.values()
            if not ((progress := state.progress[job.id]).machine or progress.held or progress.closed)
            and (job.release or 0) <= state.clock.now
        ]
        for machine, status in list(state.status.items()):
            if not (status.queue or status.outage or status.retired):
                at_hand = [
                    job for job, machines in waiting if machine in machines and not state.progress[job.id].machine
                ]
                if at_hand:
                    shop.dispatch(min(at_hand, key=lambda job: self._rank(state, job, machine)).id, machine, self._name)
