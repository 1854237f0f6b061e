"""What is refused as a store, and that it is left as it was."""

import asyncio
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import psycopg
import pytest

from nextop.errors import InputError
from nextop.journal.history import all_histories
from nextop.journal.store import open_database
from tests.faults.servers import refusal
from tests.journal.writing import create, opened, record
from tests.server.calling import arrive


async def fill(journal):
    copy = await create(journal)
    for job in "ABC":
        await record(copy, arrive(job))


def heads(store):
    with opened(store) as journal:
        return [head for _, head in asyncio.run(all_histories(journal))]


@pytest.fixture
def stopped(tmp_path):
    with opened(tmp_path / "nextop.db") as journal:
        asyncio.run(fill(journal))
    return tmp_path / "nextop.db"


@pytest.fixture
def crashed(tmp_path):
    """The files as a kill leaves them."""
    with opened(tmp_path / "running" / "nextop.db") as journal:
        asyncio.run(fill(journal))
        return shutil.copytree(tmp_path / "running", tmp_path / "crashed") / "nextop.db"


def cut(path, share):
    content = path.read_bytes()
    path.write_bytes(content[: int(len(content) * share)])


def flip(path, share):
    content = bytearray(path.read_bytes())
    content[int(len(content) * share)] ^= 1
    path.write_bytes(content)


def test_a_newer_format_is_refused_with_its_bytes_untouched(stopped):
    with closing(sqlite3.connect(stopped, isolation_level=None)) as connection:
        connection.execute("UPDATE nextop_format SET version = 2")
    before = stopped.read_bytes()
    assert "has journal format 2, and this release reads 1; upgrade nextop" in refusal("--store", stopped)
    assert stopped.read_bytes() == before


def test_a_newer_format_in_postgres_is_refused_with_nothing_written(postgres):
    store = postgres.new_database()
    with psycopg.connect(store, autocommit=True) as connection:
        connection.execute("CREATE TABLE nextop_format AS SELECT 2 AS version")
        with pytest.raises(InputError, match="has journal format 2"):
            open_database(store)
        assert connection.execute("SELECT COUNT(*) FROM pg_tables WHERE schemaname = 'public'").fetchone() == (1,)


@pytest.mark.parametrize(("share", "cause"), [(0, "is empty"), (0.001, "damaged"), (0.5, "damaged")])
def test_a_file_that_was_cut_short_is_refused_and_left_alone(stopped, share, cause):
    cut(stopped, share)
    before = stopped.read_bytes()
    with pytest.raises(InputError, match=cause):
        open_database(str(stopped))
    assert stopped.read_bytes() == before


def test_the_files_of_a_killed_server_open_whole(crashed):
    assert heads(crashed) == [3]


@pytest.mark.parametrize(
    "harm",
    [
        lambda file, log: log.unlink(),
        lambda file, log: cut(log, 0.9),
        lambda file, log: flip(log, 0.6),
        lambda file, log: file.unlink(),
        lambda file, log: (file.unlink(), log.unlink()),
    ],
    ids=["log removed", "log cut", "bit flipped in the log", "file removed", "both removed"],
)
def test_lost_commits_that_sqlite_would_overlook_are_reported(crashed, harm):
    harm(crashed, crashed.with_name("nextop.db-wal"))
    for _ in range(2):
        with pytest.raises(InputError, match="lacks replies that were sent"):
            open_database(str(crashed))


def test_a_file_removed_under_a_running_server_does_not_restart_as_empty(tmp_path):
    with opened(tmp_path / "nextop.db") as journal:
        asyncio.run(fill(journal))
        (tmp_path / "nextop.db").unlink()
    with pytest.raises(InputError, match="lacks replies that were sent"):
        open_database(str(tmp_path / "nextop.db"))


def test_a_backup_taken_beside_a_running_server_is_restored_as_the_manual_says(tmp_path):
    file = tmp_path / "plant" / "nextop.db"
    with opened(file) as journal:
        asyncio.run(fill(journal))
        with closing(sqlite3.connect(file)) as connection:
            connection.execute("VACUUM INTO ?", (str(tmp_path / "backup.db"),))
        asyncio.run(create(journal, "after the backup"))
    for each in file.parent.glob("nextop.db*"):
        each.unlink()
    shutil.copy(tmp_path / "backup.db", file)
    assert heads(file) == [3]


def test_a_dump_of_postgres_is_restored_as_the_manual_says(postgres):
    with opened(store := postgres.new_database()) as journal:
        asyncio.run(fill(journal))
        assert heads(postgres.copy_of(store)) == [3]


def test_removing_the_file_of_a_stopped_server_starts_anew(stopped):
    open_database(str(stopped), read_only=True).close()  # which leaves an empty log behind
    stopped.unlink()
    assert heads(stopped) == []


def test_what_is_no_journal_is_refused_and_left_alone(tmp_path):
    (tmp_path / "orders.csv").write_text("job,machine,duration\n" * 100)
    with closing(sqlite3.connect(tmp_path / "other.db")) as connection:
        connection.execute("CREATE TABLE customers (name)")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    causes = {
        "orders.csv": "not a database",
        "other.db": "not a nextop journal",
        "": "folder",
        "orders.csv/x": "cannot",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            open_database(str(tmp_path / name))
    assert {file: file.read_bytes() for file in before} == before


def test_a_database_that_cannot_hold_every_id_is_refused(postgres):
    with psycopg.connect(postgres.address("postgres"), autocommit=True) as connection:
        connection.execute("CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0")
    with pytest.raises(InputError, match="has the encoding LATIN1"):
        open_database(postgres.address("latin"))


@pytest.mark.parametrize(
    "address",
    [
        "postgresql://nextop:a@s3cr3t@127.0.0.1:{port}/plant",
        "postgresql://127.0.0.1:s3cr3t/a@127.0.0.1:{port}/plant",
        "postgresql://127.0.0.1:{port}/s3cr3t@127.0.0.1/plant",
        "postgresql://nextop:s3cr3t%@127.0.0.1:{port}/plant",
        "postgresql://nextop:s3cr3t@127.0.0.1:{port}/absent",
        "postgresql://nextop@127.0.0.1:{port}/absent?password=s3cr3t",
        "postgresql+psycopg://nextop:s3cr3t@127.0.0.1:{port}/plant",
        "postgresql:/nextop:s3cr3t@127.0.0.1:{port}/plant",
        "host=127.0.0.1 port={port} password=s3cr3t",
    ],
)
def test_a_bad_address_is_refused_without_its_password(postgres, tmp_path, monkeypatch, address):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError) as caught:
        open_database(address.format(port=postgres.port))
    assert "s3cr3t" not in str(caught.value)


def test_a_journal_that_cannot_be_written_is_refused_at_the_start(tmp_path):
    open_database(str(path := tmp_path / "nextop.db")).close()
    path.chmod(0o444)
    as_anyone = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] * (os.geteuid() == 0)
    command = [*as_anyone, sys.executable, "-m", "nextop", "serve", "--store", path, "--listen", "0", "--http", "off"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.returncode, "nextop.db cannot be written; give it to the user" in done.stderr) == (2, True)
