"""A database for an event loop: its waits happen on other threads, and concurrent appends share a commit."""

import asyncio
import os
import re
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from nextop.errors import InputError
from nextop.journal.appends import Append, statements
from nextop.journal.database import Database, Statement
from nextop.journal.errors import Conflict, Damaged, Unavailable
from nextop.journal.sqlite import Sqlite

T = TypeVar("T")

_PATIENCE = 10  # seconds for one call to the database
_QUICK = 0.002  # seconds for which the event loop may wait for a commit
_LONE = 0.02  # seconds without another shop's commit
_PROBE_BYTES = 256 << 10  # well above a usual commit, so that a disk with a little room does not pass


def open_database(store: str, read_only: bool = False) -> Database:
    """The database of a --store option, prepared; or an InputError."""
    database = database_at(store, read_only)
    try:
        database.prepare()
    except (Unavailable, InputError) as error:
        database.close()
        raise error if isinstance(error, InputError) else InputError(f"{database.name}: {error}") from None
    return database


def database_at(store: str, read_only: bool = False) -> Database:
    """The database at a path, a PostgreSQL address or "memory". It has yet to be prepared."""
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
        self._last_shop, self._crowded_at, self._slow_commits = 0, 0.0, 0
        self.fault_since = 0.0  # by time.monotonic

    async def prepare(self) -> None:
        """Make or check the tables."""
        await self._call(self._writer, self.database.prepare)
        self.fault = ""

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
        now = time.monotonic()
        if self._last_shop != append.shop:
            self._last_shop, self._crowded_at = append.shop, now
        if now - self._crowded_at > _LONE and self._committing is None and not self.fault:
            return await self._commit_alone(append)
        done = asyncio.get_running_loop().create_future()
        self._waiting.append((append, done))
        if self._committing is None:
            self._committing = asyncio.create_task(self._commit_waiting())
        await done

    async def _commit_alone(self, append: Append) -> None:
        """With no other shop at work, waiting a moment for the thread costs far less than waking the loop again."""
        began = time.monotonic()
        work = self._writer.submit(self.database.write, statements([append]), (append.shop, append.sequence))
        if self._slow_commits < 3:
            with suppress(TimeoutError):
                work.exception(_QUICK)
        try:
            if not work.done() or work.exception():
                await self._outcome(work)
        finally:
            self._slow_commits = self._slow_commits + 1 if time.monotonic() - began > _QUICK else 0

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
        if self.database.blocking:
            return await self._outcome(threads.submit(call, *arguments))
        try:
            return call(*arguments)
        except Unavailable as error:
            raise self._noted(error) from None

    async def _outcome(self, work: Future[T]) -> T:
        try:
            async with asyncio.timeout(_PATIENCE):
                return await asyncio.wrap_future(work)
        except TimeoutError:
            self.database.break_off()
            raise self._noted(Unavailable(f"no answer in {_PATIENCE} s")) from None
        except Unavailable as error:
            raise self._noted(error) from None

    def _noted(self, error: Unavailable) -> Unavailable:
        self._on_fault(str(error))
        self.fault_since = self.fault_since if self.fault else time.monotonic()
        self.fault = str(error)
        return error
