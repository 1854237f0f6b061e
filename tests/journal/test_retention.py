import time

import pytest

from nextop.journal import retention
from nextop.journal.errors import Damaged, Removed
from nextop.journal.retention import prune, purge
from nextop.shop.model.units import MINUTE
from nextop_client import Operation, ReworkAdded
from tests.faults.servers import Server, eventually
from tests.journal.writing import create, in_a_loop, load, numbers, opened, record
from tests.server.calling import LAYOUT, RULE, arrive, done, failure_of, journal_of, tick

TABLES = "nextop_entries", "nextop_jobs", "nextop_runs"


@pytest.fixture(autouse=True)
def small_steps(monkeypatch):
    monkeypatch.setattr(retention, "_STEP", 2)


async def twelve_jobs(journal, shop_id="shop"):
    """Job N arrives and ends in entry N, written at Unix time N. Job "open" stays."""
    copy = await create(journal, shop_id)
    for number in range(1, 13):
        events = arrive(f"J{number}") + done(f"J{number}", "face", number) + arrive("open") * (number == 1)
        await record(copy, events, f"request {number}")
    await journal.write([("UPDATE nextop_entries SET written = sequence", ())])
    return copy


@in_a_loop
async def test_retention_removes_what_is_older_and_nothing_else(journal, snapshot_every_5):
    copy = await twelve_jobs(journal)
    history = copy.history
    await prune(journal, written_before=8)
    assert await numbers(history) == [8, 9, 10, 11, 12]
    assert [run.job for _, run in await history.runs((0, 0), 99)] == ["J8", "J9", "J10", "J11", "J12"]
    assert {job for (job,) in await journal.read("SELECT id FROM nextop_jobs")} == {
        "open",
        "J8",
        "J9",
        "J10",
        "J11",
        "J12",
    }
    assert await history.answered("request 8") and not await history.answered("request 7")
    with pytest.raises(Removed, match="the oldest still kept is 8"):
        await numbers(history, after=6)


@in_a_loop
async def test_what_a_restart_needs_stays_whatever_its_age(journal, snapshot_every_5):
    copy = await twelve_jobs(journal)
    await prune(journal, written_before=2**40)
    assert await numbers(copy.history) == [10, 11, 12]
    assert (await load(copy.history)).shop.state.snapshot() == copy.shop.state.snapshot()


@in_a_loop
async def test_a_job_reopened_just_as_retention_removes_it_keeps_its_id(journal, snapshot_every_5):
    copy = await twelve_jobs(journal)
    closed = await copy.history.closed_jobs(["J1"])
    await prune(journal, written_before=8)
    await record(copy, [ReworkAdded(0, "J1", (Operation("polish", {"mill": MINUTE}),))], closed=closed)
    await record(copy, done("J1", "polish", 20))
    assert list(await copy.history.closed_jobs(["J1"])) == ["J1"]


@in_a_loop
async def test_a_gap_is_damage_and_not_retention(journal, snapshot_every_5):
    copy = await twelve_jobs(journal)
    await journal.write([("DELETE FROM nextop_entries WHERE sequence = 3", ())])
    with pytest.raises(Damaged, match="entry 3 is missing"):
        await numbers(copy.history)


@in_a_loop
async def test_a_purge_leaves_no_row_of_a_deleted_shop_and_all_of_the_others(journal):
    async def rows():
        return [await journal.read(f"SELECT * FROM {table} ORDER BY 1, 2") for table in ("nextop_shops", *TABLES)]

    await twelve_jobs(journal, "kept")
    before = await rows()
    await (await twelve_jobs(journal, "deleted")).history.delete()
    await purge(journal)
    assert await rows() == before


def test_a_server_prunes_and_purges_by_itself(store):
    with Server("--store", store) as server, server.client() as client:
        for shop in ("old", "deleted"):
            client.create_shop(shop, LAYOUT, RULE)
            client.send(shop, arrive("A"))
        replies = [client.send("old", tick(), str(number)) for number in range(2, 203)]
        client.delete_shop("deleted")
    with opened(store) as journal:
        for days, last in ((6, 150), (8, 100)):
            age = "UPDATE nextop_entries SET written = ? WHERE sequence <= ?", (int(time.time()) - days * 86_400, last)
            journal.database.write([age])
    with Server("--store", store, "--retention-days=7") as server, server.client() as client:
        eventually(lambda: journal_of(client, "old")[0].sequence > 1)
        assert journal_of(client, "old") == replies[99:]
        assert client.send("old", tick(), "101") == next(client.watch("old", 101))
        code, message = failure_of(next, client.watch("old", 100))
        assert (code, message.endswith("the oldest still kept is 101")) == ("OUT_OF_RANGE", True)
        assert client.state("old").shop.open_jobs == 1
        eventually(lambda: server.logged("shop purged"))
    with opened(store) as journal:
        assert journal.database.read("SELECT id FROM nextop_shops") == [("old",)]
