"""A database for an event loop: its waits happen on other threads, and concurrent appends share a commit."""

import asyncio
import os
import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

from nextop.errors import InputError
from nextop.journal.appends import Append, statements
from nextop.journal.database import Database, Statement
from nextop.journal.errors import Conflict, Damaged, Unavailable
from nextop.journal.sqlite import Sqlite

T = TypeVar("T")

_PATIENCE = 10  # seconds for one call to the database
_PROBE_BYTES = 256 << 10  # well above a usual commit, so that a disk with a little room does not pass


def open_database(store: str, read_only: bool = False) -> Database:
    """The database of a --store option: a path, a PostgreSQL address, or "memory"."""
    if store.startswith(("postgresql://", "postgres://")):
        from nextop.journal.postgres import Postgres

        return Postgres(store, read_only)
    if not store or re.search("://|password=|^postgres(ql)?:", store):  # a slip, and it may hold a password
        raise InputError('the store is not a file\'s path, an address that starts with postgresql://, or "memory"')
    return Sqlite(None if store == "memory" else Path(store).expanduser(), read_only)


class Store:
    """`fault` says what is wrong from a failed call until the next write that succeeds."""

    def __init__(self, database: Database, on_fault: Callable[[str], None] = lambda fault: None) -> None:
        self.database, self.fault, self._on_fault = database, "", on_fault
        self._reader, self._writer = ThreadPoolExecutor(1, "journal-read"), ThreadPoolExecutor(1, "journal-write")
        self._waiting: list[tuple[Append, asyncio.Future[None]]] = []
        self._committing: asyncio.Task[None] | None = None

    async def read(self, sql: str, *values: Any) -> list[Any]:
        """The rows of a query."""
        return await self._call(self._reader, self.database.read, sql, values)

    async def write(self, statements: Sequence[Statement], head: tuple[int, int] | None = None) -> None:
        """Commit the statements, all or none."""
        await self._call(self._writer, self.database.write, statements, head)
        self.fault = ""

    async def append(self, append: Append) -> None:
        """Commit an entry, with those that other shops bring while the last commit is under way."""
        if not self.database.blocking:
            return await self.write(statements([append]))
        done = asyncio.get_running_loop().create_future()
        self._waiting.append((append, done))
        if self._committing is None:
            self._committing = asyncio.create_task(self._commit_waiting())
        await done

    async def probe(self) -> None:
        """Try a write that changes nothing, to find out whether a fault is over."""
        rewrite = "INSERT INTO nextop_models VALUES ('', ?)", (os.urandom(_PROBE_BYTES),)
        await self.write([rewrite, ("DELETE FROM nextop_models WHERE version = ''", ())])

    def close(self) -> None:
        """Wait for the calls under way, and let go of the database."""
        for threads in (self._reader, self._writer):
            threads.shutdown(wait=not self.database.shared, cancel_futures=True)
        self.database.close()

    async def _commit_waiting(self) -> None:
        try:
            while self._waiting:
                # In one order on every replica, so that two groups never deadlock.
                group, self._waiting = sorted(self._waiting, key=lambda waiting: waiting[0].shop), []
                await self._commit(group)
        finally:
            self._committing = None

    async def _commit(self, group: list[tuple[Append, asyncio.Future[None]]]) -> None:
        failure, last = None, group[-1][0]
        try:
            await self.write(statements([append for append, _ in group]), (last.shop, last.sequence))
        except Exception as error:
            if len(group) > 1 and isinstance(error, Conflict | Damaged):
                await self._commit(group[: len(group) // 2])
                return await self._commit(group[len(group) // 2 :])
            failure = error
        for _, done in group:
            if not done.done():
                done.set_exception(failure) if failure else done.set_result(None)

    async def _call(self, threads: ThreadPoolExecutor, call: Callable[..., T], *arguments: Any) -> T:
        try:
            if not self.database.blocking:
                return call(*arguments)
            try:
                async with asyncio.timeout(_PATIENCE):
                    return await asyncio.get_running_loop().run_in_executor(threads, call, *arguments)
            except TimeoutError:
                raise Unavailable(f"no answer in {_PATIENCE} s") from None
        except Unavailable as error:
            self._on_fault(str(error))
            self.fault = str(error)
            raise
