"""Sorts a shop's jobs by what they wait for."""

import numpy as np

from nextop.compiled import compiled
from nextop.shop.arrays.tables import GONE, PARKED, PLACED, Table, View
from nextop.shop.model.units import NEVER
from nextop.shop.rules.picking import has_free_machine

IN_PROGRESS, BUSY, PLANNED, NOT_RELEASED, STOPPED = range(5)


@compiled
def survey(view: View) -> tuple[Table, Table, int]:
    """How many jobs wait for each reason, the rows of those that are held or have no machine, and the next release."""
    counts, stopped, release = np.zeros(5, np.int64), np.empty(view.shop[0].jobs, np.int64), NEVER
    for row in range(view.shop[0].jobs):
        job = view.jobs[row]
        if job.status == GONE:
            continue
        reason = STOPPED
        if job.status == PLACED:
            reason = IN_PROGRESS
        elif job.status != PARKED and job.ready > view.shop[0].now:
            reason, release = NOT_RELEASED, min(release, job.ready)
        elif job.status != PARKED:
            operation = view.operations[job.next]
            for option in range(operation.first_option, operation.end_option):
                if not view.machines[view.options[option].machine].down:
                    reason = PLANNED if has_free_machine(view, operation) else BUSY
                    break
        if reason == STOPPED:
            stopped[counts[STOPPED]] = row
        counts[reason] += 1
    return counts, stopped[: counts[STOPPED]], release
