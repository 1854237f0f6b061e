"""Entries on their way to the database, and the few statements that write many at once."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from nextop.journal.database import HEAD, Statement
from nextop.journal.encoding import Entry, pack
from nextop.shop.state.state import State

_SNAPSHOT_EVERY = 200  # entries, or as many as the shop has open jobs, so that a snapshot's cost for each is steady
_ROWS_A_STATEMENT = 32  # few enough that SQLite keeps the statement of each length prepared

# With the table's two keys, this is the fence. Unless the shop is still there and this is its next number, the shop's
# key comes out as NULL and the insert fails. The keys alone would let in a number that retention has freed, or one
# past a gap.
_ENTRY = f"((SELECT key FROM nextop_shops WHERE key = ? AND id IS NOT NULL AND {HEAD} + 1 = ?), ?, ?, ?, ?)"
_SET_CLOSED = """ON CONFLICT (shop, id)
    DO UPDATE SET closed_sequence = excluded.closed_sequence, closed = excluded.closed"""
_INSERTS = (
    ("nextop_entries", _ENTRY, ""),
    ("nextop_jobs (shop, id)", "(?, ?)", ""),
    ("nextop_runs", "(?, ?, ?, ?, ?, ?)", ""),
    ("nextop_jobs", "(?, ?, ?, ?)", _SET_CLOSED),
)


@dataclass(slots=True)
class Append:
    """The rows that one request writes."""

    shop: int
    sequence: int
    entry: tuple[Any, ...]
    jobs: list[tuple[Any, ...]]
    runs: list[tuple[Any, ...]]
    closed: list[tuple[Any, ...]] = field(default_factory=list)
    others: list[Statement] = field(default_factory=list)
    snapshot: bool = False


def describe_append(
    shop: int, sequence: int, snapshot_sequence: int, request_id: str | None, request: bytes, reply: bytes, state: State
) -> Append:
    """What to write for the request under way, whose changes the state has not yet committed."""
    change = state.change()
    arrived = (job for job, before in state.jobs.replaced.items() if before is None and job not in state.closed)
    append = Append(
        shop,
        sequence,
        (shop, sequence, sequence, request_id, int(time.time()), pack(Entry(request, reply, change))),
        [(shop, job) for job in arrived],
        [(shop, sequence, place, run.job, run.operation, pack(run)) for place, run in enumerate(change.runs)],
    )
    for job, progress in change.progress.items():
        if progress.closed:
            append.closed.append((shop, job, sequence, pack((state.jobs[job], progress))))
        elif job in state.closed:
            append.closed.append((shop, job, None, None))
    for job, operation in change.reopened:
        # "+ 0" keeps the database to the index by job, and off the one that spans the whole history.
        forget = "DELETE FROM nextop_runs WHERE shop = ? AND job = ? AND operation = ? AND sequence + 0 < ?"
        append.others.append((forget, (shop, job, operation, sequence)))
    if sequence - snapshot_sequence >= max(_SNAPSHOT_EVERY, len(state.jobs)):
        save = "UPDATE nextop_shops SET snapshot_sequence = ?, snapshot = ? WHERE key = ?"
        append.others.append((save, (sequence, pack(state.snapshot()), shop)))
        append.snapshot = True
    return append


def statements(appends: Sequence[Append]) -> list[Statement]:
    """One transaction for appends of different shops. The entries come first, as they are the fence."""
    entries, jobs, runs, closed, others = [], [], [], [], []
    for append in appends:
        entries.append(append.entry)
        jobs += append.jobs
        runs += append.runs
        closed += append.closed
        others += append.others
    inserts: list[Statement] = []
    for form, rows in zip(_INSERTS, (entries, jobs, runs, closed), strict=True):
        for first in range(0, len(rows), _ROWS_A_STATEMENT):
            some = rows[first : first + _ROWS_A_STATEMENT]
            inserts.append((_insert(form, len(some)), sum(some, ())))
    return inserts + others


@cache
def _insert(form: tuple[str, str, str], rows: int) -> str:
    table, row, ending = form
    return f"INSERT INTO {table} VALUES {', '.join([row] * rows)} {ending}"
