"""What the journal needs of a database, and its tables. The SQL suits SQLite and PostgreSQL alike."""

from collections.abc import Sequence
from typing import Any, Protocol

from nextop.errors import InputError

FORMAT = 1

Statement = tuple[str, Sequence[Any]]  # SQL with ? for each value

# In a query on nextop_shops: the number of the shop's latest reply.
HEAD = "COALESCE((SELECT MAX(sequence) FROM nextop_entries WHERE shop = key), 0)"


class Database(Protocol):
    """Blocking calls that raise Conflict, Unavailable or Damaged. A read and a write may run at the same time."""

    name: str  # for messages; holds no password
    shared: bool  # other servers may write to it
    blocking: bool  # its calls wait for a disk or a network

    def prepare(self) -> None:
        """Make or check the tables. It raises Unavailable if waiting may help, and otherwise an InputError."""

    def read(self, sql: str, values: Sequence[Any] = ()) -> list[Any]:
        """The rows of a query."""

    def write(self, statements: Sequence[Statement], head: tuple[int, int] | None = None) -> None:
        """Commit all or nothing, durably. `head` is a shop's key and a sequence that it now has; (0, 0) for none."""

    def break_off(self) -> None:
        """From another thread, end the calls under way if that can be done: their connections seem to hang."""

    def close(self) -> None:
        """Let go of the database."""


def tables(blob: str, keyed: str = "") -> list[Statement]:
    """The statements that make an empty journal. `keyed` ends a table that is best stored in its key's order."""
    return [
        (sql, ())
        for sql in (
            "CREATE TABLE nextop_format (version BIGINT PRIMARY KEY)",
            f"INSERT INTO nextop_format VALUES ({FORMAT})",
            # A deleted shop has no id, until its rows are gone.
            f"""CREATE TABLE nextop_shops (key BIGINT PRIMARY KEY, id TEXT UNIQUE, snapshot_sequence BIGINT NOT NULL,
                layout {blob} NOT NULL, snapshot {blob} NOT NULL)""",
            # The two keys are the fence: one entry for each number, and one for each request id.
            f"""CREATE TABLE nextop_entries (shop BIGINT NOT NULL, sequence BIGINT NOT NULL, request_id TEXT,
                written BIGINT NOT NULL, entry {blob} NOT NULL, PRIMARY KEY (shop, sequence),
                UNIQUE (shop, request_id))""",
            # Every job id in use. A finished or cancelled job's records are kept here, out of the shop's memory.
            f"""CREATE TABLE nextop_jobs (shop BIGINT NOT NULL, id TEXT NOT NULL, closed_sequence BIGINT,
                closed {blob}, PRIMARY KEY (shop, id))""",
            f"""CREATE TABLE nextop_runs (shop BIGINT NOT NULL, sequence BIGINT NOT NULL, place BIGINT NOT NULL,
                job TEXT NOT NULL, operation TEXT NOT NULL, run {blob} NOT NULL,
                PRIMARY KEY (shop, sequence, place)) {keyed}""",
            "CREATE INDEX nextop_runs_by_job ON nextop_runs (shop, job)",
            f"CREATE TABLE nextop_models (version TEXT PRIMARY KEY, content {blob} NOT NULL)",
            f"CREATE TABLE nextop_catalog (revision BIGINT PRIMARY KEY, catalog {blob})",
        )
    ]


def check_format(name: str, rows: list[Any]) -> None:
    """Refuse a journal unless the rows of nextop_format name a format that this release reads."""
    if len(rows) != 1:
        raise InputError(f"{name} is damaged: it does not say its format; restore it from a backup")
    if rows[0][0] != FORMAT:
        raise InputError(f"{name} has journal format {rows[0][0]}, and this release reads {FORMAT}; upgrade nextop")
