"""Entries on their way to the database, and the few statements that write many at once."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from nextop.journal.database import HEAD, Statement
from nextop.journal.encoding import Entry, pack
from nextop.shop.state import State

_SNAPSHOT_EVERY = 200  # entries, or as many as the shop has open jobs, so that a snapshot's cost for each is steady
_ROWS_A_STATEMENT = 100

# With the table's two keys, this is the fence. Unless the shop is still there and this is its next number, the shop's
# key comes out as NULL and the insert fails. The keys alone would let in a number that retention has freed, or one
# past a gap.
_ENTRY = f"((SELECT key FROM nextop_shops WHERE key = ? AND id IS NOT NULL AND {HEAD} + 1 = ?), ?, ?, ?, ?)"
_SET_CLOSED = """INSERT INTO nextop_jobs VALUES (?, ?, ?, ?) ON CONFLICT (shop, id)
    DO UPDATE SET closed_sequence = excluded.closed_sequence, closed = excluded.closed"""


@dataclass(slots=True)
class Append:
    """The rows that one request writes."""

    shop: int
    sequence: int
    entry: tuple[Any, ...]
    jobs: list[tuple[Any, ...]]
    runs: list[tuple[Any, ...]]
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
            append.others.append((_SET_CLOSED, (shop, job, sequence, pack((state.jobs[job], progress)))))
        elif job in state.closed:
            append.others.append((_SET_CLOSED, (shop, job, None, None)))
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
    return [
        *_insert("nextop_entries", _ENTRY, [append.entry for append in appends]),
        *_insert("nextop_jobs (shop, id)", "(?, ?)", [row for append in appends for row in append.jobs]),
        *_insert("nextop_runs", "(?, ?, ?, ?, ?, ?)", [row for append in appends for row in append.runs]),
        *(statement for append in appends for statement in append.others),
    ]


def _insert(table: str, row: str, rows: list[tuple[Any, ...]]) -> Iterator[Statement]:
    for first in range(0, len(rows), _ROWS_A_STATEMENT):
        some = rows[first : first + _ROWS_A_STATEMENT]
        yield f"INSERT INTO {table} VALUES {', '.join([row] * len(some))}", [value for each in some for value in each]
