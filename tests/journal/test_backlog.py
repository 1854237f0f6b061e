"""A journal in memory writes its rows after the reply, and nobody can tell."""

import asyncio
import random
from types import SimpleNamespace

import pytest

from nextop.journal.errors import Conflict, Unavailable
from nextop.shop.model import events as ev
from nextop.shop.model.layout import Layout
from nextop.shop.model.rejection import Rejection
from tests.journal.writing import create, in_a_loop, load, numbers, opened, record
from tests.server.calling import arrive, done, tick
from tests.shop.state.any_event import any_event, any_machine

KINDS = [ev.JobArrived, ev.JobCancelled, ev.OperationReopened, ev.OperationStarted, *[ev.OperationDone] * 3]
ROWS = (
    "SELECT sequence, request_id, entry FROM nextop_entries ORDER BY 1",
    "SELECT id, closed_sequence, closed FROM nextop_jobs ORDER BY 1",
    "SELECT sequence, place, job, operation, run FROM nextop_runs ORDER BY 1, 2",
    "SELECT snapshot_sequence, snapshot FROM nextop_shops",
)


@pytest.fixture
def memory():
    with opened("memory") as journal:
        yield journal


async def outcome(copy, events, request_id, closed):
    try:
        return await record(copy, events, request_id, closed=closed)
    except (Conflict, Rejection) as error:
        return type(error)


@pytest.mark.parametrize("seed", range(3))
@in_a_loop
async def test_it_refuses_and_stores_what_a_file_does(memory, tmp_path, snapshot_every_5, seed):
    draw = random.Random(seed)
    layout, outcomes = Layout(tuple(any_machine(draw, id) for id in "ABC")), []
    with opened(tmp_path / "nextop.db") as file:
        in_memory, on_disk = await create(memory, layout=layout), await create(file, layout=layout)
        for _ in range(500):
            closed = await on_disk.history.closed_jobs(f"J{number}" for number in range(200))
            plant = SimpleNamespace(state=on_disk.shop.state, closed=closed)
            events = [any_event(draw, draw.choice(KINDS), plant)]
            request = events, str(draw.randrange(700)), draw.choice([closed, None])
            outcomes.append(await outcome(on_disk, *request))
            assert await outcome(in_memory, *request) == outcomes[-1]
        rows = [await file.read(query) for query in ROWS]
        assert outcomes.count(Conflict) > 10 and all(rows)
        assert [await memory.read(query) for query in ROWS] == rows


@in_a_loop
async def test_many_requests_share_a_write_and_a_reader_sees_them_all(memory, monkeypatch):
    copy, writes, write = await create(memory), [], memory.database.write
    monkeypatch.setattr(memory.database, "write", lambda *arguments: writes.append(write(*arguments)))
    for number in range(1000):
        await record(copy, tick(), str(number))
        await asyncio.sleep(0)
    assert 2 <= len(writes) < 10
    assert await numbers(copy.history) == list(range(1, 1001))


@in_a_loop
async def test_a_stale_writer_and_a_deleted_shop_are_fenced_off_before_the_rows_are_written(memory):
    copy = await create(memory)
    await record(copy, arrive("A"), "1")
    stale = await load(copy.history)
    await record(copy, done("A", "cut", 20), "2")
    with pytest.raises(Conflict):
        await record(stale, tick(), "3")
    await record(copy, tick(), "3")
    await copy.history.delete()
    with pytest.raises(Conflict):
        await record(copy, tick(), "4")


@in_a_loop
async def test_when_the_rows_cannot_be_written_requests_fail_and_none_is_lost(memory, monkeypatch):
    def out_of_memory(*_):
        raise Unavailable("out of memory")

    copy = await create(memory)
    await record(copy, tick(), "first")
    with monkeypatch.context() as patched, pytest.raises(Unavailable):
        patched.setattr(memory.database, "write", out_of_memory)
        for number in range(1000):
            await record(copy, tick(), str(number))
            await asyncio.sleep(0)
    await record(copy, tick(), "last")
    assert await numbers(copy.history) == list(range(1, number + 3))
