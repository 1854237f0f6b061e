"""No client and no shop holds up another."""

import asyncio
import itertools
from contextlib import ExitStack

import grpc
import pytest

from nextop.v1 import dispatch_pb2 as pb
from nextop.v1.dispatch_pb2_grpc import DispatchServiceStub
from nextop.wire.events import write_request
from nextop_client import JobArrived, JobHeld
from tests.faults.servers import Server, eventually
from tests.server.calling import Wire, arrive, done, new_shop, sequences, tick
from tests.shop.instances import random_instance

FIXED_WINDOW = [("grpc.http2.bdp_probe", 0)]  # or the client's library buffers megabytes that the test never reads


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    with Server("--store", tmp_path_factory.mktemp("store") / "nextop.db") as server:
        yield server
        assert '"level": "error"' not in server.log()


@pytest.fixture
def client(own):
    with own.client() as client:
        yield client


def talkative_shop(client):
    """Each reply names twenty held jobs, in 4 KB."""
    shop, jobs = new_shop(client), [f"{number:0200}" for number in range(20)]
    client.send(shop, arrive(*jobs) + [JobHeld(0, job) for job in jobs])
    return shop


def test_a_thorough_search_does_not_block_another_shop(own, client):
    instance = random_instance("thorough", machines=6, jobs=50)
    slow, quick = new_shop(client, "lookahead:thorough", instance.layout), new_shop(client)
    request = write_request(
        slow, "id", [JobArrived(instance.arrivals[-1].time, each.job) for each in instance.arrivals]
    )
    with Wire(own.address) as wire, wire.stream() as stream:
        search = wire.dispatch.Send.future(pb.SendRequest(request=request))
        # Both calls share a connection, so only the first reply or two could leave before the search begins.
        assert [stream.send(quick, str(number), tick()).sequence for number in range(8)][-1] == 8
        assert not search.done()
        assert search.result().reply.dispatches


def test_shops_in_a_crowd_get_the_replies_that_one_gets_alone(own, client):
    story = [arrive("A", "B"), arrive("C") + done("nothing", "cut", 1), arrive("C"), done("A", "cut", 20), tick(90)]

    def replies(wire, count):
        with ExitStack() as stack:
            streams = {new_shop(client, "policy"): stack.enter_context(wire.stream()) for _ in range(count)}
            for number, events in enumerate(story):
                for shop, stream in streams.items():
                    stream.write(write_request(shop, str(number), events))
            return [[stream.read() for _ in story] for stream in streams.values()]

    with Wire(own.address) as wire:
        (alone,) = replies(wire, 1)
        assert [reply.sequence for reply in alone] == [1, 0, 2, 3, 4]
        assert replies(wire, 30) == [alone] * 30


def test_a_client_that_stops_reading_is_held_back(own, client):
    shop, other, offered, taken = talkative_shop(client), new_shop(client), 50_000, itertools.count()
    requests = (pb.StreamRequest(request=write_request(shop, f"{next(taken):0200}", tick())) for _ in range(offered))

    def stalled():
        before = client.state(shop).shop.sequence
        for _ in range(20):
            client.send(other, tick())
        return before > 1 and before == client.state(shop).shop.sequence and before

    with Wire(own.address, FIXED_WINDOW) as wire:
        call = wire.dispatch.Stream(requests)
        answered = eventually(stalled)
        assert answered < 500
        assert sequences(call, answered + 20) == list(range(2, answered + 22))
    assert next(taken) < offered / 5


def test_a_watcher_that_stops_reading_holds_nobody_up_and_misses_nothing(own, client):
    shop = talkative_shop(client)
    with Wire(own.address, FIXED_WINDOW) as wire:
        watch = wire.watch(shop, 1)
        next(watch)
        for _ in range(150):
            client.send(shop, tick())
        assert sequences(watch, 150) == list(range(2, 152))


def test_500_idle_streams_do_not_starve_a_new_one(own, client):
    shop = new_shop(client)

    def open_streams(count):
        return asyncio.to_thread(eventually, lambda: own.metric("nextop_open_streams") == count)

    async def exchange(stream, request_id):
        await stream.write(pb.StreamRequest(request=write_request(shop, request_id, tick())))
        return (await stream.read()).reply.sequence

    async def crowd():
        async with grpc.aio.insecure_channel(own.address, [("grpc.enable_http_proxy", 0)]) as channel:
            stub = DispatchServiceStub(channel)
            streams = [stub.Stream() for _ in range(400)]
            watches = [stub.Watch(pb.WatchRequest(shop_id=shop, from_sequence=1)) for _ in range(100)]
            await open_streams(500)
            assert await exchange(stub.Stream(), "new") == 1
            assert await exchange(streams[0], "old") == 2
            assert {(await watch.read()).reply.request_id for watch in watches} == {"new"}
        await open_streams(0)

    asyncio.run(crowd())
