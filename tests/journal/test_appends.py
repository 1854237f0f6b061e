"""The fence, grouped commits and snapshots."""

import asyncio
import threading

import psycopg
import pytest

from nextop.journal import store as store_module
from nextop.journal.errors import Conflict, Unavailable
from nextop.journal.history import find_history
from nextop.journal.retention import prune
from nextop.shop.simulation.floor import Floor
from tests.journal.writing import create, in_a_loop, load, numbers, opened, record
from tests.server.calling import arrive, done, tick
from tests.shop.instances import random_instance


def counting(monkeypatch, database, name):
    """The results of the calls to one of a database's methods."""
    results, method = [], getattr(database, name)
    monkeypatch.setattr(database, name, lambda *arguments: (results.append(method(*arguments)), results[-1])[1])
    return results


@in_a_loop
async def test_a_stale_writer_is_fenced_off_until_it_has_caught_up(journal):
    one = await create(journal)
    stale = await load(one.history)
    await record(one, arrive("A"))
    with pytest.raises(Conflict):
        await record(stale, arrive("B"))
    assert await stale.catch_up()
    await record(stale, arrive("B"))
    assert list((await load(one.history)).shop.state.jobs) == ["A", "B"]


@in_a_loop
async def test_a_request_id_or_a_job_id_is_stored_only_once(journal):
    copy = await create(journal)
    await record(copy, arrive("A") + done("A", "face", 1), "id")
    for events, request_id in ((tick(), "id"), (arrive("A"), "other")):
        with pytest.raises(Conflict):
            await record(copy, events, request_id)
    assert await numbers(copy.history) == [1]


@in_a_loop
async def test_a_writer_that_slept_through_retention_is_fenced_off_and_recovers(journal, snapshot_every_5):
    one = await create(journal)
    await record(one, tick())
    sleeper = await load(one.history)
    for minute in range(2, 8):
        await record(one, tick(minute))
    await prune(journal, written_before=2**40)
    with pytest.raises(Conflict):
        await record(sleeper, arrive("B"))
    await sleeper.catch_up()
    assert (sleeper.sequence, sleeper.shop.state.snapshot()) == (7, one.shop.state.snapshot())


@in_a_loop
async def test_nothing_is_appended_to_a_deleted_shop_or_past_a_gap(journal):
    deleted, ahead = await create(journal, "deleted"), await create(journal, "ahead")
    await deleted.history.delete()
    await record(ahead, tick())
    await journal.write([("DELETE FROM nextop_entries", ())])
    for copy in (deleted, ahead):
        with pytest.raises(Conflict):
            await record(copy, tick())
    assert await find_history(journal, "deleted") is None


@in_a_loop
async def test_concurrent_shops_share_a_commit(journal, monkeypatch):
    copies = [await create(journal, str(number)) for number in range(20)]
    commits = counting(monkeypatch, journal.database, "write")
    await asyncio.gather(*(record(copy, arrive("A")) for copy in copies))
    assert len(commits) == 1
    assert [await numbers(copy.history) for copy in copies] == [[1]] * 20


@in_a_loop
async def test_one_shops_conflict_does_not_fail_the_others_in_its_group(journal):
    copies = [await create(journal, str(number)) for number in range(7)]
    await record(await load(copies[3].history), tick())
    outcomes = await asyncio.gather(*(record(copy, arrive("A")) for copy in copies), return_exceptions=True)
    assert [isinstance(outcome, Conflict) for outcome in outcomes] == [number == 3 for number in range(7)]
    assert [len((await load(copy.history)).shop.state.jobs) for copy in copies] == [1, 1, 1, 0, 1, 1, 1]


@in_a_loop
async def test_a_write_that_was_given_up_and_went_through_is_found_again(journal, monkeypatch):
    copy, slow, write = await create(journal), threading.Event(), journal.database.write
    with monkeypatch.context() as patched:
        patched.setattr(store_module, "_PATIENCE", 0.2)
        patched.setattr(journal.database, "write", lambda *arguments: (slow.wait(60), write(*arguments)))
        with pytest.raises(Unavailable):
            await record(copy, arrive("A"), "id")
    assert journal.fault and not copy.shop.state.jobs
    slow.set()
    await journal.probe()
    with pytest.raises(Conflict):
        await record(copy, arrive("A"), "id")
    await copy.catch_up()
    assert (journal.fault, list(copy.shop.state.jobs)) == ("", ["A"])


@in_a_loop
async def test_a_shop_is_restored_exactly_at_every_moment(journal, snapshot_every_5):
    instance = random_instance("restored", jobs=12, rough=True)
    copy, floor = await create(journal, layout=instance.layout), Floor(instance)
    while events := floor.advance():
        answer = await record(copy, events)
        floor.follow(answer.dispatches, answer.withdrawals, answer.tick_at)
        assert (await load(copy.history)).shop.state.snapshot() == copy.shop.state.snapshot()
    assert (await copy.history.head()).snapshot > 0


@in_a_loop
async def test_a_restart_reads_no_more_of_an_old_shop_than_of_a_young_one(journal, snapshot_every_5, monkeypatch):
    copy, rows = await create(journal), {}
    results = counting(monkeypatch, journal.database, "read")
    for age in range(1, 58):
        await record(copy, arrive(f"J{age}") + done(f"J{age}", "face", 0))
        if age in (7, 57):
            results.clear()
            await load(copy.history)
            rows[age] = sum(map(len, results))
    assert rows[57] == rows[7] > 0


@in_a_loop
async def test_large_entries_are_read_a_few_at_a_time(journal, monkeypatch):
    copy = await create(journal)
    for size in [100_000] * 6 + [400_000, 10]:
        await record(copy, tick(), reply=bytes(size))
    results = counting(monkeypatch, journal.database, "read")
    assert await numbers(copy.history) == [1, 2, 3, 4, 5, 6, 7, 8]
    assert [len(rows) for rows in results if len(rows[0]) == 2] == [2, 2, 2, 1, 1]


@in_a_loop
async def test_a_request_of_more_jobs_than_fit_in_a_statement_is_stored_whole(journal):
    copy, jobs = await create(journal), [f"J{number}" for number in range(450)]
    await record(copy, arrive(*jobs))
    await record(copy, [event for job in jobs for event in done(job, "cut", 1) + done(job, "face", 1)])
    assert len(await copy.history.closed_jobs(jobs)) == 450
    assert len(await copy.history.runs((0, 0), 2000)) == 900


def test_sqlite_syncs_each_commit(tmp_path):
    with opened(tmp_path / "nextop.db") as journal:
        assert journal.database._writer.execute("PRAGMA synchronous").fetchone() == (2,)  # FULL


@in_a_loop
async def test_postgres_syncs_whatever_its_default_and_nothing_stays_in_the_session(postgres):
    address = postgres.new_database()
    with opened(f"{address}?options=-c%20synchronous_commit%3Doff") as journal, psycopg.connect(address) as other:
        copy = await create(journal)
        for _ in range(10):  # psycopg would by now have prepared the statement
            await record(copy, tick())
        setting = "current_setting('synchronous_commit')"
        await journal.write([(f"CREATE TABLE seen AS SELECT {setting}, COUNT(*) FROM pg_prepared_statements", ())])
        assert await journal.read(f"SELECT seen.*, {setting} FROM seen") == [("on", 0, "off")]
        assert not other.execute("SELECT 1 FROM pg_locks WHERE locktype = 'advisory'").fetchall()
