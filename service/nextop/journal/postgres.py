"""A journal in PostgreSQL, for any number of replicas.

A transaction travels as one message, so a replica that is paused or cut off never holds a lock. Nothing is kept in
the session (no prepared statement, setting or lock), so a pooler such as PgBouncer may stand in between.
"""

import os
import re
from collections.abc import Sequence
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from nextop.errors import InputError
from nextop.journal.database import Statement, check_format, tables
from nextop.journal.errors import Conflict, Unavailable
from nextop.journal.postgres_line import Line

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
_PASSING = re.compile("read-only|hot standby|too many|connection slots|starting up|shutting down|recovery")
_FORBIDDEN_TABLES = """SELECT relname FROM pg_class, unnest(ARRAY['SELECT', 'INSERT', 'UPDATE', 'DELETE']) AS needed
    WHERE relname ~ '^nextop_' AND relkind = 'r' AND pg_table_is_visible(oid)
    AND NOT has_table_privilege(oid, needed)"""


def _without_a_home() -> dict[str, str]:
    """Where libpq may not look for a client certificate, as in a sandbox, it gives up TLS unless it has none."""
    try:
        os.stat(os.path.expanduser("~/.postgresql/postgresql.crt"))
    except (FileNotFoundError, NotADirectoryError):
        pass
    except OSError:
        return {} if "PGSSLCERT" in os.environ else {"sslcert": os.path.join(os.devnull, "none")}
    return {}


class Postgres:
    """The tables are made in the user's default schema. Of several hosts, it takes the one that can be written to."""

    shared = blocking = True

    def __init__(self, url: str, read_only: bool = False) -> None:
        try:
            settings: dict[str, Any] = _DEFAULTS | _without_a_home() | conninfo_to_dict(url)
            # An @ or a / that is not encoded leaves part of the password in the host, the port or the database.
            host, port, database = (str(settings.get(part, "")) for part in ("host", "port", "dbname"))
            if "@" in host + database or not re.fullmatch("[0-9,]*", port):
                raise psycopg.ProgrammingError
        except psycopg.Error:  # its message may quote the password
            form = "postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with signs such as @ and / in a password %-encoded"
            raise InputError(f"the store's address is not of the form {form}") from None
        self.name = f"PostgreSQL database {database or '(the default)'} at {host or 'the default host'}"
        if not read_only and settings.get("target_session_attrs", "any") == "any":
            settings["target_session_attrs"] = "read-write"
        self._settings, self._read_only = settings, read_only
        self._reader, self._writer = Line(settings), Line(settings)

    def prepare(self) -> None:
        for is_last in False, True:  # it may have come up between the failure and the ping
            try:
                return self._prepare(self._read_only)
            except (Unavailable, Conflict) as error:
                answers = psycopg.pq.PGconn.ping(make_conninfo(**self._settings).encode()) == psycopg.pq.Ping.OK
                if not answers or _PASSING.search(str(error)):
                    raise Unavailable(str(error)) from None
                if is_last:
                    raise InputError(f"{self.name}: {error}") from None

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
        if not read_only and (forbidden := self.read(_FORBIDDEN_TABLES)):
            raise InputError(f"{self.name}: its user may not write to {forbidden[0][0]}; make it the tables' owner")

    def _has_journal(self) -> bool:
        return bool(self.read("SELECT to_regclass('nextop_format')")[0][0])

    def read(self, sql: str, values: Sequence[Any] = ()) -> list[Any]:
        return self._reader.run([(sql, values)])

    def write(self, statements: Sequence[Statement], head: tuple[int, int] | None = None) -> None:
        self._writer.run([(_BEGIN, ()), *statements, ("COMMIT", ())])

    def break_off(self) -> None:
        self._reader.break_off()
        self._writer.break_off()

    def close(self) -> None:
        self._reader.close()
        self._writer.close()
