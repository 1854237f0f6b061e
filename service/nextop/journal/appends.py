"""Entries on their way to the database, and the few statements that write many at once."""

import time
from collections.abc import Sequence
from functools import cache
from typing import Any

from msgspec import Struct

from nextop.journal.database import HEAD, Statement
from nextop.journal.encoding import Entry, pack
from nextop.shop.state.records import Change, ClosedJob
from nextop.shop.state.state import State

_SNAPSHOT_EVERY = 200  # entries, or as many as the shop has open jobs, so that a snapshot's cost for each is steady
_ROWS_A_STATEMENT = 32  # few enough that SQLite keeps the statement of each length prepared

# With the table's two keys, this is the fence. Unless the shop is still there and this is its next number, the shop's
# key comes out as NULL and the insert fails. The keys alone would let in a number that retention has freed, or one
# past a gap.
_KEY = f"(SELECT key FROM nextop_shops WHERE key = ? AND id IS NOT NULL AND {HEAD} + 1 = ?)"
_SET_CLOSED = """ON CONFLICT (shop, id)
    DO UPDATE SET closed_sequence = excluded.closed_sequence, closed = excluded.closed"""
# "+ 0" keeps the database to the index by job, and off the one that spans the whole history.
_FORGET_RUN = "DELETE FROM nextop_runs WHERE shop = ? AND job = ? AND operation = ? AND sequence + 0 < ?"
_SAVE_SNAPSHOT = "UPDATE nextop_shops SET snapshot_sequence = ?, snapshot = ? WHERE key = ?"


class _Form:
    """Of an insert, whose rows each take `width` values."""

    def __init__(self, table: str, row: str, ending: str = "") -> None:
        self.table, self.row, self.ending, self.width = table, row, ending, row.count("?")


_FENCED = _Form("nextop_entries", f"({_KEY}, ?, ?, ?, ?)")
_ENTRIES = _Form("nextop_entries", "(?, ?, ?, ?, ?)")
_JOBS = _Form("nextop_jobs (shop, id)", "(?, ?)")
_RUNS = _Form("nextop_runs", "(?, ?, ?, ?, ?, ?)")
_CLOSED = _Form("nextop_jobs", "(?, ?, ?, ?)", _SET_CLOSED)


class Append(Struct, frozen=True, gc=False):
    """What one request adds to the journal. Its records are immutable, so any thread may pack them later."""

    shop: int
    sequence: int
    request_id: str | None
    written: int  # Unix time
    entry: Entry
    arrived: list[str]
    closed: dict[str, ClosedJob | None]  # None for a job that is open again
    snapshot: Change | None

    @property
    def records(self) -> int:
        """About how many there are to pack."""
        return len((self.snapshot or self.entry.change).progress)


def describe_append(
    shop: int, sequence: int, snapshot_sequence: int, request_id: str | None, request: bytes, reply: bytes, state: State
) -> Append:
    """What to write for the request under way, whose changes the state has not yet committed."""
    change, arrived, closed = state.change(), [], dict[str, ClosedJob | None]()
    for job, progress in change.progress.items():
        if progress.closed:
            closed[job] = state.jobs[job], progress
        elif job in state.closed:
            closed[job] = None
    for job, before in state.jobs.replaced.items():
        if before is None and job not in state.closed:
            arrived.append(job)
    age = sequence - snapshot_sequence
    snapshot = state.snapshot() if age >= _SNAPSHOT_EVERY and age >= len(state.jobs) else None
    return Append(
        shop, sequence, request_id, int(time.time()), Entry(request, reply, change), arrived, closed, snapshot
    )


def statements(appends: Sequence[Append], fenced: bool = True) -> list[Statement]:
    """One transaction. The entries come first, as they are the fence, which lets in one append for each shop."""
    entries, jobs, runs, closed, others = list[Any](), list[Any](), list[Any](), list[Any](), list[Statement]()
    for append in appends:
        shop, sequence, change = append.shop, append.sequence, append.entry.change
        entries += (shop, sequence) if fenced else (shop,)
        entries += sequence, append.request_id, append.written, pack(append.entry)
        for job in append.arrived:
            jobs += shop, job
        for place, run in enumerate(change.runs):
            runs += shop, sequence, place, run.job, run.operation, pack(run)
        for job, records in append.closed.items():
            closed += (shop, job, sequence, pack(records)) if records else (shop, job, None, None)
        for job, operation in change.reopened:
            others.append((_FORGET_RUN, (shop, job, operation, sequence)))
        if append.snapshot:
            others.append((_SAVE_SNAPSHOT, (sequence, pack(append.snapshot), shop)))
    inserts: list[Statement] = []
    for form, values in (_FENCED if fenced else _ENTRIES, entries), (_JOBS, jobs), (_RUNS, runs), (_CLOSED, closed):
        for first in range(0, len(values), _ROWS_A_STATEMENT * form.width) if values else ():
            some = values[first : first + _ROWS_A_STATEMENT * form.width]
            inserts.append((_insert(form, len(some) // form.width), some))
    return inserts + others


@cache
def _insert(form: _Form, rows: int) -> str:
    return f"INSERT INTO {form.table} VALUES {', '.join([form.row] * rows)} {form.ending}"
