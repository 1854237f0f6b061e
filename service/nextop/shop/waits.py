"""Why jobs wait, and when the shop next needs a tick."""

from functools import lru_cache

import numpy as np

from nextop.compiled import compiled
from nextop.shop.answer import Wait, WaitReason
from nextop.shop.picking import has_free_machine
from nextop.shop.state import State
from nextop.shop.tables import Tables
from nextop.shop.units import NEVER
from nextop.shop.view import GONE, PARKED, PLACED, Table, View

_IN_PROGRESS, _BUSY, _PLANNED, _NOT_RELEASED, _STOPPED = range(5)
_ORDINARY = (
    (WaitReason.IN_PROGRESS, "running or queued"),
    (WaitReason.MACHINES_BUSY, "waiting for a free machine"),
    (WaitReason.PLANNED_LATER, "planned for later"),
    (WaitReason.NOT_RELEASED, "waiting for the release time"),
)
_NAMED = 20


@compiled
def _survey(view: View) -> tuple[Table, Table, int]:
    """How many jobs wait for each reason, the rows of those that are held or have no machine, and the next release."""
    counts, stopped, release = np.zeros(5, np.int64), np.empty(view.shop[0].jobs, np.int64), NEVER
    for row in range(view.shop[0].jobs):
        job = view.jobs[row]
        if job.status == GONE:
            continue
        reason = _STOPPED
        if job.status == PLACED:
            reason = _IN_PROGRESS
        elif job.status != PARKED and job.ready > view.shop[0].now:
            reason, release = _NOT_RELEASED, min(release, job.ready)
        elif job.status != PARKED:
            operation = view.operations[job.next]
            for option in range(operation.first_option, operation.end_option):
                if not view.machines[view.options[option].machine].down:
                    reason = _PLANNED if has_free_machine(view, operation) else _BUSY
                    break
        if reason == _STOPPED:
            stopped[counts[_STOPPED]] = row
        counts[reason] += 1
    return counts, stopped[: counts[_STOPPED]], release


@lru_cache(maxsize=1024)
def _wait(reason: WaitReason, count: int, words: str, jobs: tuple[str, ...] = ()) -> Wait:
    return Wait(reason, count, f"{count} job{'' if count == 1 else 's'} {words}", jobs)


def explain_waits(state: State, tables: Tables, dispatched: bool) -> tuple[tuple[Wait, ...], int | None]:
    """Stopped jobs are always reported; ordinary waiting only when nothing was dispatched."""
    counts, rows, release = _survey(tables.sync())
    waits = []
    if len(rows):
        stopped = [tables.job_ids[row] for row in rows.tolist()]
        if down := [job for job in stopped if not state.progress[job].held]:
            words = "waiting for a machine that is down or retired"
            waits.append(_wait(WaitReason.MACHINES_DOWN, len(down), words, tuple(down[:_NAMED])))
        if held := [job for job in stopped if state.progress[job].held]:
            waits.append(_wait(WaitReason.HELD, len(held), "on hold", tuple(held[:_NAMED])))
    if not dispatched:
        waits += [_wait(reason, n, words) for (reason, words), n in zip(_ORDINARY, counts.tolist(), strict=False) if n]
        waits = waits or [Wait(WaitReason.NO_WORK, 0, "no open jobs")]
    return tuple(waits), None if release == NEVER else release
