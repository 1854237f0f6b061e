"""One shop's part of the journal."""

import secrets
from collections.abc import AsyncIterator, Iterable
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from nextop.journal.database import HEAD
from nextop.journal.encoding import Entry, pack, unpack
from nextop.journal.errors import Damaged, Removed
from nextop.journal.store import Store
from nextop.shop.model.jobs import Job
from nextop.shop.model.layout import Layout
from nextop.shop.model.rejection import quoted
from nextop.shop.model.routes import branch_key
from nextop.shop.model.schedule import Run
from nextop.shop.state.records import Change, ClosedJob, Progress

_PAGE = 200
_PAGE_BYTES = 256 << 10  # what a reader who has stalled makes the server hold, unless one entry is larger

Place = tuple[int, int]  # of a run: its entry's sequence, and its position there


class Snapshot(NamedTuple):
    """A shop as it was after the reply numbered `sequence`."""

    layout: Layout
    sequence: int
    change: Change


class Head(NamedTuple):
    """The numbers of a shop's latest reply, and of its snapshot."""

    sequence: int
    snapshot: int


@dataclass(frozen=True, slots=True)
class History:
    """`key` is drawn at random, so a shop made again under an old id shares nothing with the old one."""

    store: Store
    key: int
    id: str

    async def snapshot(self) -> Snapshot | None:
        """The latest snapshot, unless the shop has been deleted."""
        query = "SELECT layout, snapshot_sequence, snapshot FROM nextop_shops WHERE key = ? AND id IS NOT NULL"
        for layout, sequence, snapshot in await self.store.read(query, self.key):
            return Snapshot(
                unpack(layout, Layout, self._its("layout")), sequence, unpack(snapshot, Change, self._its("snapshot"))
            )
        return None

    async def head(self) -> Head | None:
        """How far the shop is, unless it has been deleted."""
        query = f"SELECT {HEAD}, snapshot_sequence FROM nextop_shops WHERE key = ? AND id IS NOT NULL"
        for sequence, snapshot in await self.store.read(query, self.key):
            if sequence < snapshot:
                raise Damaged(f"{self._its(f'entry {sequence + 1}')} is missing")
            return Head(sequence, snapshot)
        return None

    async def entries(self, after: int | None = None) -> AsyncIterator[tuple[int, Entry]]:
        """The entries that follow a number, or all that are kept: in order, and with none left out."""
        if after is None:
            after = await self._oldest() - 1
        where = "FROM nextop_entries WHERE shop = ? AND sequence > ? ORDER BY sequence LIMIT ?"
        while sizes := await self.store.read(f"SELECT length(entry) {where}", self.key, after, _PAGE):
            count = max(1, sum(total <= _PAGE_BYTES for total in accumulate(size for (size,) in sizes)))
            for sequence, entry in await self.store.read(f"SELECT sequence, entry {where}", self.key, after, count):
                if sequence != (after := after + 1):
                    raise await self._why_missing(after)
                yield sequence, unpack(entry, Entry, self._its(f"entry {sequence}"))
            if count == len(sizes) < _PAGE:
                return

    async def answered(self, request_id: str) -> Entry | None:
        """The entry of a request, if there is one."""
        query = "SELECT sequence, entry FROM nextop_entries WHERE shop = ? AND request_id = ?"
        for sequence, entry in await self.store.read(query, self.key, request_id):
            return unpack(entry, Entry, self._its(f"entry {sequence}"))
        return None

    async def closed_jobs(self, jobs: Iterable[str]) -> dict[str, ClosedJob]:
        """Those of the jobs that are finished or cancelled, with their branches."""
        closed = await self._closed(jobs)
        return closed | await self._closed(
            branch_key(job, at) for job in closed for at in range(closed[job][1].branches)
        )

    async def _closed(self, jobs: Iterable[str]) -> dict[str, ClosedJob]:
        closed, wanted = {}, [job for job in jobs if "\0" not in job]  # which no id has, and PostgreSQL refuses
        for first in range(0, len(wanted), _PAGE):
            some = wanted[first : first + _PAGE]
            query = f"SELECT id, closed FROM nextop_jobs WHERE shop = ? AND id IN ({', '.join('?' * len(some))})"
            for job, records in await self.store.read(f"{query} AND closed IS NOT NULL", self.key, *some):
                closed[job] = unpack(records, tuple[Job, Progress], self._its(f"job {quoted(job)}"))
        return closed

    async def runs(self, after: Place, count: int) -> list[tuple[Place, Run]]:
        """Operations that have ended, in the order reported. The first is after (0, 0)."""
        query = "SELECT sequence, place, run FROM nextop_runs WHERE shop = ? AND (sequence, place) > (?, ?)"
        rows = await self.store.read(f"{query} ORDER BY 1, 2 LIMIT ?", self.key, *after, count)
        return [((sequence, place), unpack(run, Run, self._its("schedule"))) for sequence, place, run in rows]

    async def delete(self) -> None:
        """Take the shop away at once. `retention.purge` removes its rows."""
        await self.store.delete(self.key)

    async def _oldest(self) -> int:
        rows = await self.store.read("SELECT MIN(sequence) FROM nextop_entries WHERE shop = ?", self.key)
        return rows[0][0] or 1

    async def _why_missing(self, sequence: int) -> Exception:
        """Retention removes the oldest entries only, and none from the snapshot's on."""
        oldest, head = await self._oldest(), await self.head()
        if head is None or sequence < oldest <= head.snapshot:
            return Removed(f"{self._its(f'reply {sequence}')} has been removed; the oldest still kept is {oldest}")
        return Damaged(f"{self._its(f'entry {sequence}')} is missing")

    def _its(self, part: str) -> str:
        return f"shop {quoted(self.id)}'s {part}"


async def create_history(store: Store, shop_id: str, layout: Layout, first: Change) -> History:
    """A new shop, or a Conflict if the id is taken."""
    history = History(store, secrets.randbits(62) + 1, shop_id)
    values = history.key, shop_id, pack(layout), pack(first)
    await store.write([("INSERT INTO nextop_shops VALUES (?, ?, 0, ?, ?)", values)])
    return history


async def find_history(store: Store, shop_id: str) -> History | None:
    """The shop of that id, if there is one."""
    rows = [] if "\0" in shop_id else await store.read("SELECT key FROM nextop_shops WHERE id = ?", shop_id)
    return History(store, rows[0][0], shop_id) if rows else None


async def all_histories(store: Store) -> list[tuple[History, int]]:
    """Every shop, with the number of its latest reply."""
    rows = await store.read(f"SELECT key, id, {HEAD} FROM nextop_shops WHERE id IS NOT NULL")
    return [(History(store, key, shop_id), head) for key, shop_id, head in rows]


async def count_histories(store: Store) -> int:
    """How many shops there are."""
    return int((await store.read("SELECT COUNT(id) FROM nextop_shops"))[0][0])
