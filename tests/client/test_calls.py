import asyncio
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from grpc import StatusCode

from nextop.errors import InputError
from nextop_client import (
    DAY,
    MINUTE,
    AsyncClient,
    CallError,
    Client,
    Job,
    JobArrived,
    Layout,
    Machine,
    Operation,
    OperationDone,
    Reason,
    Rejection,
    Run,
    Tick,
)
from tests.client.network import dead_address
from tests.client.small_shop import LAYOUT, arrive


@pytest.fixture
def either(connect, server, shop):
    client = connect(server.address)
    assert client.create_shop(shop, LAYOUT, "FIFO+MINC").created
    return client


def test_a_job_goes_through_its_route(either, shop):
    first = either.send(shop, arrive("A"), "one")
    second = either.send(shop, [OperationDone(25 * MINUTE, "A", "turn")])
    assert (first.sequence, first.request_id, second.sequence, second.time) == (1, "one", 2, 25 * MINUTE)
    assert [(d.machine, d.start, d.end) for d in second.dispatches] == [("mill", 25 * MINUTE, 35 * MINUTE)]
    assert either.schedule(shop) == [Run("A", "turn", "lathe", 0, 25 * MINUTE, "FIFO+MINC")]
    assert [(job.job.id, job.machine) for job in either.state(shop).jobs] == [("A", "mill")]
    assert [each.open_jobs for each in either.shops() if each.id == shop] == [1]


def test_a_rejection_is_raised_and_the_client_goes_on(either, shop):
    with pytest.raises(Rejection, match="ghost") as raised:
        either.send(shop, [OperationDone(0, "ghost", "turn")])
    assert (raised.value.reason, raised.value.field) == (Reason.UNKNOWN_JOB, "events[0].operation_done.job")
    assert either.send(shop, arrive("A")).sequence == 1


def test_a_request_sent_again_gets_its_first_reply(either, shop):
    assert either.send(shop, arrive("A"), "one") == either.send(shop, iter(arrive("A")), "one")


def test_a_leap_needs_confirming(either, shop):
    either.send(shop, [Tick(0)])
    with pytest.raises(Rejection) as raised:
        either.send(shop, [Tick(400 * DAY)])
    assert raised.value.reason == Reason.TIME_LEAP
    assert either.send(shop, [Tick(400 * DAY)], confirm_leap=True).time == 400 * DAY


@pytest.mark.parametrize("megabytes", [5, 40])
def test_a_request_over_the_size_limit_is_a_rejection(either, shop, megabytes):
    with pytest.raises(Rejection) as raised:
        either.send(shop, [OperationDone(0, "A", "x" * 2**20)] * megabytes)
    assert raised.value.reason == Reason.LIMIT
    assert either.send(shop, arrive("A")).sequence == 1


def test_other_calls_fail_with_their_status(either, shop):
    assert not either.create_shop(shop, LAYOUT).created
    with pytest.raises(CallError) as raised:
        either.create_shop(shop, Layout((Machine("saw"),)))
    assert raised.value.code == StatusCode.ALREADY_EXISTS
    for call in (either.state, lambda missing: next(either.watch(missing, 1))):
        with pytest.raises(CallError, match="no-such-shop") as raised:
            call("no-such-shop")
        assert raised.value.code == StatusCode.NOT_FOUND


def test_watch_gives_what_the_sender_got(either, shop):
    replies = [either.send(shop, arrive(job)) for job in "ABC"]
    watched = either.watch(shop, 2)
    assert [next(watched), next(watched)] == replies[1:]
    assert either.send(shop, arrive("D")) == next(watched)


def test_watch_begins_with_the_next_reply_by_default(client, server, shop):
    client.create_shop(shop, LAYOUT)
    client.send(shop, arrive("old"))
    with ThreadPoolExecutor() as pool:
        first = pool.submit(next, client.watch(shop))
        while not first.done():
            client.send(shop, [Tick(0)])
    assert first.result().sequence > 1


def test_a_state_larger_than_grpcs_usual_limit_is_read(client, shop):
    client.create_shop(shop, Layout((Machine("m" * 200),)), "FIFO+MINC")
    route = tuple(Operation(f"{i:0200}", {"m" * 200: MINUTE}) for i in range(1000))
    for jobs in ("ABCDEF", "GHIJKL"):
        client.send(shop, [JobArrived(0, Job(job, route)) for job in jobs])
    assert client.state(shop).ByteSize() > 4 << 20
    client.delete_shop(shop)


def test_threads_share_a_client_and_each_gets_its_own_reply(client, shop):
    client.create_shop(shop, LAYOUT)
    ids = [str(number) for number in range(120)]
    with ThreadPoolExecutor(24) as pool:
        replies = list(pool.map(lambda job: client.send(shop, arrive(job), job), ids))
    assert [reply.request_id for reply in replies] == ids
    assert sorted(reply.sequence for reply in replies) == list(range(1, 121))


def test_tasks_share_a_client_and_a_cancelled_one_leaves_no_stray_reply(server, shop):
    async def main():
        async with AsyncClient(server.address) as client:
            await client.create_shop(shop, LAYOUT)
            for turns in range(1, 8):
                await client.send(shop, [Tick(0)])
                doomed = asyncio.create_task(client.send(shop, [Tick(0)]))
                for _ in range(turns):
                    await asyncio.sleep(0)
                doomed.cancel()
                await asyncio.wait([doomed])
            return await asyncio.gather(*(client.send(shop, arrive(job), job) for job in ids))

    ids = [str(number) for number in range(40)]
    assert [reply.request_id for reply in asyncio.run(main())] == ids


def test_closing_ends_a_watch_in_another_thread(server, shop):
    with ThreadPoolExecutor() as pool, Client(server.address) as client:
        client.create_shop(shop, LAYOUT)
        client.send(shop, arrive("A"))
        watched = client.watch(shop, 1)
        next(watched)
        waiting = pool.submit(next, watched)
    with pytest.raises(CallError, match="closed"):
        waiting.result()


def test_a_proxy_in_the_environment_is_not_used_for_loopback(connect, server, monkeypatch):
    with dead_address() as proxy:
        monkeypatch.setenv("grpc_proxy", f"http://{proxy}")
        monkeypatch.setenv("no_grpc_proxy", "")
        for address in (server.address, server.address.replace("127.0.0.1", "localhost")):
            assert connect(address, timeout=5).reach() == address


@pytest.mark.parametrize("servers", ["", [], "plant", "http://plant:1", "plant:0", "plant:70000", "a:1,b", "a b:1"])
def test_a_malformed_address_is_refused(servers):
    with pytest.raises(InputError, match="is not HOST:PORT"):
        Client(servers)


def test_importing_the_client_loads_nothing_heavy():
    script = "import sys, nextop_client; print({'numba', 'numpy', 'onnxruntime', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
