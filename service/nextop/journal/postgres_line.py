"""One connection to PostgreSQL, which opens itself again and which another thread can break off."""

import os
import socket
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import psycopg

from nextop.journal.database import Statement
from nextop.journal.errors import Conflict, Damaged, Unavailable


class Line:
    """If its settings ask for a server that can be written to, it leaves one that no longer can."""

    def __init__(self, settings: dict[str, Any]) -> None:
        self._settings, self._writes = settings, settings.get("target_session_attrs") == "read-write"
        self._connection: psycopg.Connection[Any] | None = None
        self._socket: socket.socket | None = None  # a copy of its descriptor, which libpq cannot close under us
        self._is_broken = False
        self._in_use, self._changing = threading.Lock(), threading.Lock()

    def run(self, statements: Sequence[Statement]) -> list[Any]:
        """The rows of the statements, which travel as one message."""
        with self._in_use:
            if self._is_broken:
                self._drop()
            try:
                cursor = psycopg.ClientCursor(self._connection or self._connect())
                cursor.execute("; ".join(cursor.mogrify(sql.replace("?", "%s"), values) for sql, values in statements))
                rows = cursor.fetchall() if cursor.description else []
            except psycopg.Error as error:
                failure = self._translate(error)
                if self._connection and not isinstance(failure, Unavailable):
                    with suppress(psycopg.Error):
                        self._connection.rollback()
                else:  # the next connection may find a better server
                    self._drop()
                raise failure from None
            if self._writes and cursor.connection.info.parameter_status("default_transaction_read_only") == "on":
                self._drop()
            return rows

    def break_off(self) -> None:
        """Make any call under way fail at once. The next one gets a new connection."""
        with self._changing, suppress(OSError):
            if self._socket:
                self._is_broken = True
                self._socket.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        if self._in_use.acquire(timeout=1):
            self._drop()
            self._in_use.release()

    def _connect(self) -> psycopg.Connection[Any]:
        self._connection = psycopg.connect(autocommit=True, prepare_threshold=None, **self._settings)
        with self._changing:
            self._socket = socket.socket(fileno=os.dup(self._connection.fileno()))
        return self._connection

    def _drop(self) -> None:
        with self._changing:
            if self._connection and self._socket:
                self._connection.close()
                self._socket.close()
            self._connection, self._socket, self._is_broken = None, None, False

    def _translate(self, error: psycopg.Error) -> Exception:
        message = " ".join((error.diag.message_primary or str(error)).split())
        if password := self._settings.get("password"):
            message = message.replace(password, "***")
        if isinstance(error, psycopg.IntegrityError | psycopg.errors.DeadlockDetected):
            return Conflict(message)
        if isinstance(error, psycopg.errors.DataCorrupted | psycopg.errors.IndexCorrupted):
            return Damaged(message)
        return Unavailable(message)
