"""Removing what is old or deleted, in steps so small that no reply waits long behind one."""

import asyncio

from nextop.journal.store import Store

_STEP = 500  # entries or jobs
_ALL = 2**62


async def purge(store: Store) -> int:
    """Remove the rows of deleted shops. Returns how many shops there were."""
    deleted = await store.read("SELECT key FROM nextop_shops WHERE id IS NULL")
    for (key,) in deleted:
        await _remove_entries(store, key, _ALL, _ALL)
        await _remove_jobs(store, key, "TRUE")
        await store.write([("DELETE FROM nextop_shops WHERE key = ?", (key,))])
    return len(deleted)


async def prune(store: Store, written_before: int) -> None:
    """Remove entries, runs and closed jobs older than a Unix time. What a restart needs stays, whatever its age."""
    for key, snapshot in await store.read("SELECT key, snapshot_sequence FROM nextop_shops WHERE id IS NOT NULL"):
        if last := await _remove_entries(store, key, snapshot, written_before):
            await _remove_jobs(store, key, f"closed_sequence <= {last}")


async def _remove_entries(store: Store, key: int, before_sequence: int, written_before: int) -> int:
    """Returns the number of the last entry removed, or 0."""
    last = 0
    oldest = f"SELECT sequence, written FROM nextop_entries WHERE shop = ? AND sequence < ? ORDER BY 1 LIMIT {_STEP}"
    while True:
        start = last
        for sequence, written in await store.read(oldest, key, before_sequence):
            if written >= written_before:
                break
            last = sequence
        if last == start:
            return last
        tables = "nextop_entries", "nextop_runs"
        await store.write([(f"DELETE FROM {table} WHERE shop = ? AND sequence <= ?", (key, last)) for table in tables])
        await asyncio.sleep(0)  # a store in memory never waits


async def _remove_jobs(store: Store, key: int, condition: str) -> None:
    after, where = "", f"FROM nextop_jobs WHERE shop = ? AND id > ? AND {condition}"
    while rows := await store.read(f"SELECT id {where} ORDER BY 1 LIMIT {_STEP}", key, after):
        await store.write([(f"DELETE {where} AND id <= ?", (key, after, rows[-1][0]))])
        after = rows[-1][0]
        await asyncio.sleep(0)
