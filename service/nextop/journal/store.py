"""A database for an event loop: its waits happen on other threads, and concurrent appends share a commit."""

import asyncio
import os
import re
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from nextop.errors import InputError
from nextop.journal.appends import Append, statements
from nextop.journal.backlog import Backlog
from nextop.journal.database import Database, Statement
from nextop.journal.errors import Conflict, Damaged, Unavailable
from nextop.journal.sqlite import Sqlite
from nextop.journal.worker import Worker

T = TypeVar("T")

_PATIENCE = 10  # seconds for one call to the database
_QUICK = 0.002  # seconds for which the event loop may wait for a commit
_LONE = 0.02  # seconds without another shop's commit
_RECORDS_ON_THE_LOOP = 200  # of one append; more are packed on a thread
_BACKLOG = 600  # records that a journal in memory writes together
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
        self._reader, self._writer = Worker("journal-read"), Worker("journal-write")
        self._backlog = Backlog()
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

    async def delete(self, shop: int) -> None:
        """Take the id from the shop of that key, so that nothing more can be appended to it."""
        await self.write([("UPDATE nextop_shops SET id = NULL WHERE key = ?", (shop,))], head=(0, 0))
        self._backlog.forget(shop)

    async def append(self, append: Append) -> None:
        """Commit an entry, with those that other shops bring while the last commit is under way."""
        if not self.database.blocking:
            if self.fault or append.records > _RECORDS_ON_THE_LOOP or not self._backlog.take(append):
                await self._commit([append])
                self._backlog.note(append)
            elif self._backlog.records >= _BACKLOG:
                asyncio.get_running_loop().call_soon(self._write_backlog_if_it_can)
            return
        now = time.monotonic()
        if self._last_shop != append.shop:
            self._last_shop, self._crowded_at = append.shop, now
        if now - self._crowded_at > _LONE and self._committing is None and not self.fault:
            # With no other shop at work, standing by for a moment costs far less than waking the loop again.
            try:
                return await self._commit([append], _QUICK if self._slow_commits < 3 else 0)
            finally:
                self._slow_commits = self._slow_commits + 1 if time.monotonic() - now > _QUICK else 0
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
        for worker in (self._reader, self._writer):
            worker.close(wait=not self.database.shared)
        self.database.close()

    async def _commit_waiting(self) -> None:
        try:
            while self._waiting:
                # In one order on every replica, so that two groups never deadlock.
                group, self._waiting = sorted(self._waiting, key=lambda waiting: waiting[0].shop), []
                await self._commit_group(group)
        finally:
            self._committing = None

    async def _commit_group(self, group: list[tuple[Append, asyncio.Future[None]]]) -> None:
        failure = None
        try:
            await self._commit([append for append, _ in group])
        except Exception as error:
            if len(group) > 1 and isinstance(error, Conflict | Damaged):
                await self._commit_group(group[: len(group) // 2])
                return await self._commit_group(group[len(group) // 2 :])
            failure = error
        for _, done in group:
            if not done.done():
                done.set_exception(failure) if failure else done.set_result(None)

    async def _commit(self, appends: list[Append], stand_by: float = 0) -> None:
        is_long = any(append.records > _RECORDS_ON_THE_LOOP for append in appends)
        packed = await asyncio.to_thread(statements, appends) if is_long else statements(appends)
        head = appends[-1].shop, appends[-1].sequence
        await self._call(self._writer, self.database.write, packed, head, stand_by=stand_by)
        self.fault = ""

    def _write_backlog(self) -> None:
        if self._backlog.appends:
            self.database.write(statements(self._backlog.appends, fenced=False))
            self._backlog.appends, self._backlog.records = [], 0

    def _write_backlog_if_it_can(self) -> None:
        try:
            self._write_backlog()
        except Unavailable as error:
            self._noted(error)

    async def _call(self, worker: Worker, work: Callable[..., T], *arguments: Any, stand_by: float = 0) -> T:
        """The event loop is blocked for up to `stand_by` seconds."""
        try:
            if not self.database.blocking:
                self._write_backlog()
                return work(*arguments)
            call = worker.begin(work, *arguments)
            if not (stand_by and call.ends_within(stand_by)):
                async with asyncio.timeout(_PATIENCE):
                    await call.wait()
            return call.result()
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
