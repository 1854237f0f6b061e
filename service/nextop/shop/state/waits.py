"""Why jobs wait, and when the shop next needs a tick."""

from functools import lru_cache

import numpy as np

from nextop.compiled import brief, direct, inner
from nextop.shop.arrays.tables import DISPATCHED, GONE, STOPPED, Row, Table, Tables
from nextop.shop.arrays.timing import ready_at
from nextop.shop.model.answer import Wait, WaitReason
from nextop.shop.model.routes import job_id
from nextop.shop.model.units import NEVER
from nextop.shop.rules.picking import has_free_machine, next_operator_at
from nextop.shop.state.live_tables import LiveTables
from nextop.shop.state.state import State

_IN_PROGRESS, _BUSY, _PLANNED, _NOT_RELEASED, _BETWEEN, _UNSTAFFED, _STOPPED = range(7)
_ORDINARY = (  # in that order
    (WaitReason.IN_PROGRESS, "running or queued"),
    (WaitReason.MACHINES_BUSY, "waiting for a free machine"),
    (WaitReason.PLANNED_LATER, "planned for later"),
    (WaitReason.NOT_RELEASED, "waiting for the release time"),
    (WaitReason.NOT_RELEASED, "in a wait between two operations"),
    (WaitReason.MACHINES_BUSY, "waiting for an operator"),
)
_NAMED = 20
_NO_ROWS = np.empty(0, np.int64)


@lru_cache(maxsize=1024)
def _wait(reason: WaitReason, count: int, words: str, jobs: tuple[str, ...] = ()) -> Wait:
    return Wait(reason, count, f"{count} job{'' if count == 1 else 's'} {words}", jobs)


def _ordinary(counts: tuple[int, ...]) -> tuple[Wait, ...]:
    pairs = zip(counts, _ORDINARY, strict=False)
    return tuple([_wait(reason, count, words) for count, (reason, words) in pairs if count])


def _stopped(state: State, jobs: list[str]) -> list[Wait]:
    waits = []
    if down := [job for job in jobs if not state.progress[job].held]:
        words = "waiting for a machine that is down or retired"
        waits.append(_wait(WaitReason.MACHINES_DOWN, len(down), words, tuple(down[:_NAMED])))
    if held := [job for job in jobs if state.progress[job].held]:
        waits.append(_wait(WaitReason.HELD, len(held), "on hold", tuple(held[:_NAMED])))
    return waits


def explain_waits(state: State, live: LiveTables, dispatched: bool) -> tuple[tuple[Wait, ...], int | None]:
    """Stopped jobs are always reported; ordinary waiting only when nothing was dispatched."""
    if live.holds_nothing_back():
        if dispatched:
            return (), None
        if live.all_are_busy():
            at_work = sum([len(status.queue) for status in state.status.values()])
            return _ordinary((at_work, len(state.jobs) - len(state.closing()) - at_work)), None
    tables = live.sync()
    counts, release = _survey(tables, _NO_ROWS)
    waits = []
    if counts[_STOPPED] or live.stalled:
        _survey(tables, rows := np.empty(counts[_STOPPED], np.int64))
        # Rules count on a machine that is down with an expected end, but the jobs in its queue still wait for it.
        queued = [live.job_rows[run.job] for machine in live.stalled for run in state.status[machine].queue]
        queued = [row for row in queued if tables.jobs["status"][row] == DISPATCHED]
        counts = counts[_IN_PROGRESS] - len(queued), *counts[_IN_PROGRESS + 1 :]
        waits = _stopped(
            state, list(dict.fromkeys(job_id(live.job_ids[row]) for row in sorted(rows.tolist() + queued)))
        )
    if not dispatched:
        waits = [*waits, *_ordinary(counts)] or [Wait(WaitReason.NO_WORK, 0, "no open jobs")]
    return tuple(waits), None if release == NEVER else release


@direct
@brief
def _survey(tables: Tables, stopped: Table) -> tuple[tuple[int, ...], int]:
    """How many jobs wait for each reason, and the next release.

    `stopped` gets the rows of those that are held or have no machine, as far as it has room. An assembly counts once
    for each branch that could be at work. The end of a wait is a release too, and so is an operator's coming.
    """
    counts, release = np.zeros(7, np.int64), NEVER
    for row in range(tables.shop[0].jobs):
        job = tables.jobs[row]
        if job.status == GONE or job.blockers or (job.status == DISPATCHED and job.next == job.first):
            continue
        reason = _IN_PROGRESS if job.status == DISPATCHED else _STOPPED
        if job.status not in (DISPATCHED, STOPPED):
            reason, until = _why_waiting(tables, job)
            release = min(release, until)
        if reason == _STOPPED and counts[_STOPPED] < len(stopped):
            stopped[counts[_STOPPED]] = row
        counts[reason] += 1
    return (counts[0], counts[1], counts[2], counts[3], counts[4], counts[5], counts[6]), release


@inner
def _why_waiting(tables: Tables, job: Row) -> tuple[int, int]:
    """And until when, if no report is needed to end it."""
    operation, now, reason = tables.operations[job.next], tables.shop[0].now, _STOPPED
    ready = ready_at(operation, job.ready)
    if ready > now:
        return (_BETWEEN, ready) if operation.wait else (_NOT_RELEASED, ready)
    for index in range(operation.first_option, operation.stop_option):
        machine = tables.machines[tables.options[index].machine]
        if machine.idle:
            reason = _PLANNED if has_free_machine(tables, operation, now) else _UNSTAFFED
            return reason, next_operator_at(tables, operation, now)
        if not machine.down:
            reason = _BUSY
    return reason, NEVER
