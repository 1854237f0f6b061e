"""Entries on their way to the database, and the few statements that write many at once."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from nextop.journal.database import Statement
from nextop.journal.encoding import Entry, pack
from nextop.shop.state import State

_SNAPSHOT_EVERY = 200  # entries, or as many as the shop has open jobs, so that a snapshot's cost for each is steady
_ROWS_A_STATEMENT = 100

# A shop that is deleted, or whose snapshot has passed this number, gives NULL, and the insert fails. Without that,
# a replica that slept for long could write a number that retention has removed.
_ENTRY = "((SELECT key FROM nextop_shops WHERE key = ? AND id IS NOT NULL AND snapshot_sequence < ?), ?, ?, ?, ?)"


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
    set_closed = "UPDATE nextop_jobs SET closed_sequence = ?, closed = ? WHERE shop = ? AND id = ?"
    for job, progress in change.progress.items():
        if progress.closed:
            append.others.append((set_closed, (sequence, pack((state.jobs[job], progress)), shop, job)))
        elif job in state.closed:
            append.others.append((set_closed, (None, None, shop, job)))
    for job, operation in change.reopened:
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
