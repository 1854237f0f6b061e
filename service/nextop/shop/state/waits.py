"""Why jobs wait, and when the shop next needs a tick."""

from functools import lru_cache

from nextop.shop.arrays.tables import PLACED
from nextop.shop.model.answer import Wait, WaitReason
from nextop.shop.model.units import NEVER
from nextop.shop.state.live_tables import Tables
from nextop.shop.state.state import State
from nextop.shop.state.survey import BUSY, IN_PROGRESS, NOT_RELEASED, PLANNED, survey

_ORDINARY = (
    (IN_PROGRESS, WaitReason.IN_PROGRESS, "running or queued"),
    (BUSY, WaitReason.MACHINES_BUSY, "waiting for a free machine"),
    (PLANNED, WaitReason.PLANNED_LATER, "planned for later"),
    (NOT_RELEASED, WaitReason.NOT_RELEASED, "waiting for the release time"),
)
_NAMED = 20


@lru_cache(maxsize=1024)
def _wait(reason: WaitReason, count: int, words: str, jobs: tuple[str, ...] = ()) -> Wait:
    return Wait(reason, count, f"{count} job{'' if count == 1 else 's'} {words}", jobs)


def _stopped(state: State, jobs: list[str]) -> list[Wait]:
    waits = []
    if down := [job for job in jobs if not state.progress[job].held]:
        words = "waiting for a machine that is down or retired"
        waits.append(_wait(WaitReason.MACHINES_DOWN, len(down), words, tuple(down[:_NAMED])))
    if held := [job for job in jobs if state.progress[job].held]:
        waits.append(_wait(WaitReason.HELD, len(held), "on hold", tuple(held[:_NAMED])))
    return waits


def explain_waits(state: State, tables: Tables, dispatched: bool) -> tuple[tuple[Wait, ...], int | None]:
    """Stopped jobs are always reported; ordinary waiting only when nothing was dispatched."""
    view = tables.sync()
    tallies, rows, release = survey(view)
    counts, waits = tallies.tolist(), []
    if len(rows) or tables.stalled:
        # Rules count on a machine that is down with an expected end, but the jobs in its queue still wait for it.
        queued = [tables.job_rows[task.job] for machine in tables.stalled for task in state.stations[machine].queue]
        queued = [row for row in queued if view.jobs["status"][row] == PLACED]
        counts[IN_PROGRESS] -= len(queued)
        waits = _stopped(state, [tables.job_ids[row] for row in sorted(rows.tolist() + queued)])
    if not dispatched:
        waits += [_wait(reason, counts[kind], words) for kind, reason, words in _ORDINARY if counts[kind]]
        waits = waits or [Wait(WaitReason.NO_WORK, 0, "no open jobs")]
    return tuple(waits), None if release == NEVER else release
