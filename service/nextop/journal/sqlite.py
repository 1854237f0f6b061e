"""A journal in one SQLite file, for one server; or in memory."""

import os
import sqlite3
import threading
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

from nextop.errors import InputError
from nextop.journal.database import Statement, check_format, tables
from nextop.journal.errors import Conflict, Damaged, Unavailable
from nextop.journal.lock import LockFile

_TABLES = tables("BLOB", "WITHOUT ROWID")


class Sqlite:
    """Without a path, nothing outlives the process. With `read_only` it may be opened beside a server."""

    shared = False

    def __init__(self, path: Path | None, read_only: bool = False) -> None:
        self.name, self.blocking = str(path or "memory"), path is not None
        self._path = path and path.resolve()
        self._lock: LockFile | None = None
        self._reading = threading.Lock()
        with ExitStack() as opened:
            try:
                if self._path is None:
                    self._reader = self._writer = opened.enter_context(closing(_connect(":memory:")))
                    self.write(_TABLES)
                else:
                    self._open(self._path, read_only, opened)
            except (sqlite3.Error, Unavailable) as error:
                raise InputError(f"{self.name} cannot be opened as a journal: {error}") from None
            except OSError as error:
                raise InputError(f"{self.name} cannot be opened as a journal: {error.strerror}") from None
            self._opened = opened.pop_all()

    def _open(self, path: Path, read_only: bool, opened: ExitStack) -> None:
        if path.is_dir():
            raise InputError(f"{self.name} is a folder; name a file in it, such as {self.name}/nextop.db")
        if not read_only:
            path.parent.mkdir(parents=True, exist_ok=True)
            _check_writable(path)
            self._lock = opened.enter_context(closing(LockFile(path)))
        if self._lock and not path.exists():
            self._lock.check_nothing_is_lost(lambda shop, sequence: False)
            _create(path)
        if not path.stat().st_size:
            raise InputError(f"{self.name} is empty: restore it from a backup, or remove it to start anew")
        self._reader = self._writer = _connect(f"{path.as_uri()}?mode=ro")
        opened.callback(self._reader.close)
        if not self.read("SELECT 1 FROM sqlite_master WHERE name = 'nextop_format'"):
            raise InputError(f"{self.name} is a database, but not a nextop journal")
        check_format(self.name, self.read("SELECT version FROM nextop_format"))
        if self._lock:
            holds = "SELECT 1 FROM nextop_entries WHERE shop = ? AND sequence >= ? LIMIT 1"
            self._lock.check_nothing_is_lost(lambda *head: bool(self.read(holds, head)))
            self._writer = opened.enter_context(closing(_connect(f"{path.as_uri()}?mode=rw")))
            opened.callback(self._reader.close)  # the last to close tidies up, and a reader cannot
            self._writer.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON")

    def prepare(self) -> None:
        """Opening has done it."""

    def break_off(self) -> None:
        """A disk cannot be made to answer."""

    def read(self, sql: str, values: Sequence[Any] = ()) -> list[Any]:
        try:
            with self._reading:
                return self._reader.execute(sql, values).fetchall()
        except sqlite3.Error as error:
            raise self._translate(error) from None

    def write(self, statements: Sequence[Statement], head: tuple[int, int] | None = None) -> None:
        execute = self._writer.execute
        if self._lock and head == (0, 0):
            self._lock.note(0, 0)  # before the entry last noted can go
        try:
            if len(statements) == 1:
                execute(*statements[0])
            else:
                execute("BEGIN IMMEDIATE")
                for sql, values in statements:
                    execute(sql, values)
                execute("COMMIT")
        except sqlite3.Error as error:
            with suppress(sqlite3.Error):
                self._writer.rollback()
            raise self._translate(error) from None
        if head and self._lock:
            self._lock.note(*head)

    def close(self) -> None:
        with suppress(sqlite3.Error):
            # Once the log is folded in, the journal is one whole file, which its owner is free to move or replace.
            whole = self._lock and not self._writer.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]
            if whole and self._lock and self._path and self._path.exists():
                self._lock.note(0, 0)
        self._opened.close()

    def _translate(self, error: sqlite3.Error) -> Exception:
        if isinstance(error, sqlite3.IntegrityError):
            return Conflict(str(error))
        if getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            return Damaged(f"{self.name}: {error}")
        return Unavailable(str(error))


def _connect(uri: str) -> sqlite3.Connection:
    return sqlite3.connect(
        uri, uri=True, isolation_level=None, check_same_thread=False, timeout=2, cached_statements=256
    )


def _check_writable(path: Path) -> None:
    """SQLite would open the journal for reading only, without a word."""
    for each in path.parent, path, Path(f"{path}-wal"), Path(f"{path}-shm"):
        if each.exists() and not os.access(each, os.R_OK | os.W_OK, effective_ids=True):
            raise InputError(f"{each} cannot be written; give it to the user that runs the server, with chown")


def _create(path: Path) -> None:
    """A journal appears whole or not at all, so an empty file is always a sign of damage."""
    if (log := Path(f"{path}-wal")).exists() and log.stat().st_size:
        raise Damaged(f"{log} is there, but {path.name} is not")
    partial = Path(f"{path}.new")
    partial.unlink(missing_ok=True)
    with closing(_connect(partial.as_uri())) as connection:
        connection.executescript(f"PRAGMA journal_mode = OFF; BEGIN; {'; '.join(sql for sql, _ in _TABLES)}; COMMIT")
        connection.execute("PRAGMA journal_mode = WAL")
    _sync(partial)
    partial.replace(path)
    _sync(path.parent)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
