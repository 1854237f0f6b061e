"""A journal in PostgreSQL, for any number of replicas.

A transaction travels as one message, so a replica that is paused or cut off never holds a lock. Nothing is kept in
the session (no prepared statement, setting or lock), so a pooler such as PgBouncer may stand in between.
"""

import re
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from nextop.errors import InputError
from nextop.journal.database import Statement, check_format, tables
from nextop.journal.errors import Conflict, Damaged, Unavailable

_DEFAULTS = {
    "application_name": "nextop",
    "client_encoding": "UTF8",
    "connect_timeout": 3,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "tcp_user_timeout": 10_000,
}
# A reply is a promise, whatever the database's default. Stricter settings, which wait for a standby, stay.
_BEGIN = (
    "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = '5s'; "
    "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'"
)


class _Line:
    """A connection that opens itself again."""

    def __init__(self, settings: dict[str, Any]) -> None:
        self._settings = settings
        self._connection: psycopg.Connection[Any] | None = None
        self._in_use = threading.Lock()

    def run(self, statements: Sequence[Statement]) -> list[Any]:
        with self._in_use:
            try:
                if self._connection is None or self._connection.closed:
                    self._connection = psycopg.connect(autocommit=True, prepare_threshold=None, **self._settings)
                cursor = psycopg.ClientCursor(self._connection)
                cursor.execute("; ".join(cursor.mogrify(sql.replace("?", "%s"), values) for sql, values in statements))
                return cursor.fetchall() if cursor.description else []
            except psycopg.Error as error:
                if self._connection:
                    with suppress(psycopg.Error):
                        self._connection.rollback()
                raise self._translate(error) from None

    def close(self) -> None:
        if self._connection and self._in_use.acquire(timeout=1):
            self._connection.close()
            self._in_use.release()

    def _translate(self, error: psycopg.Error) -> Exception:
        message = " ".join((error.diag.message_primary or str(error)).split())
        if password := self._settings.get("password"):
            message = message.replace(password, "***")
        if isinstance(error, psycopg.IntegrityError | psycopg.errors.DeadlockDetected):
            return Conflict(message)
        if isinstance(error, psycopg.errors.DataCorrupted | psycopg.errors.IndexCorrupted):
            return Damaged(message)
        return Unavailable(message)


class Postgres:
    """The tables are made in the user's default schema."""

    shared = blocking = True

    def __init__(self, url: str, read_only: bool = False) -> None:
        try:
            settings: dict[str, Any] = _DEFAULTS | conninfo_to_dict(url)
            # An @ or a / that is not encoded leaves part of the password in the host, the port or the database.
            host, port, database = (str(settings.get(part, "")) for part in ("host", "port", "dbname"))
            if "@" in host + database or not re.fullmatch("[0-9,]*", port):
                raise psycopg.ProgrammingError
        except psycopg.Error:  # its message may quote the password
            form = "postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with signs such as @ and / in a password %-encoded"
            raise InputError(f"the store's address is not of the form {form}") from None
        self.name = f"PostgreSQL database {database or '(the default)'} at {host or 'the default host'}"
        self._reader, self._writer = _Line(settings), _Line(settings)
        try:
            self._prepare(read_only)
        except (Unavailable, Conflict, InputError) as error:
            self.close()
            raise error if isinstance(error, InputError) else InputError(f"{self.name}: {error}") from None

    def _prepare(self, read_only: bool) -> None:
        if not self._has_journal():
            if read_only:
                raise InputError(f"{self.name} holds no nextop journal")
            if (encoding := self.read("SHOW server_encoding")[0][0]) not in ("UTF8", "SQL_ASCII"):
                raise InputError(f"{self.name} has the encoding {encoding}; create it with ENCODING 'UTF8'")
            try:
                self.write(tables("BYTEA"))
            except (Conflict, Unavailable):
                if not self._has_journal():  # otherwise another replica was quicker
                    raise
        check_format(self.name, self.read("SELECT version FROM nextop_format"))

    def _has_journal(self) -> bool:
        return bool(self.read("SELECT to_regclass('nextop_format')")[0][0])

    def read(self, sql: str, values: Sequence[Any] = ()) -> list[Any]:
        return self._reader.run([(sql, values)])

    def write(self, statements: Sequence[Statement], head: tuple[int, int] | None = None) -> None:
        self._writer.run([(_BEGIN, ()), *statements, ("COMMIT", ())])

    def close(self) -> None:
        self._reader.close()
        self._writer.close()
