"""A full disk, a lost database, and a commit that hangs."""

import os
import resource
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psycopg
import pytest
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub

from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.events import write_request
from nextop_client.reply import read_reply
from tests.faults.servers import Server, eventually, free_address
from tests.server.calling import Wire, arrive, done, failure_of, journal_of, new_shop, placed, tick


@contextmanager
def full_disk(server, store):
    """No file of the server's may grow beyond the present size of the write-ahead log."""
    _, hard = before = resource.prlimit(server.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (os.path.getsize(f"{store}-wal") + 5000, hard))
    yield
    resource.prlimit(server.pid, resource.RLIMIT_FSIZE, before)


@contextmanager
def lost_database(postgres):
    postgres.crash()
    try:
        yield
    finally:
        postgres.start()


@contextmanager
def commits_held(database):
    """Gives a function that waits until a commit is under way. It goes through when the block ends."""
    with psycopg.connect(database) as connection:
        connection.execute("LOCK TABLE nextop_entries IN EXCLUSIVE MODE")
        yield lambda: eventually(lambda: connection.execute("SELECT 1 FROM pg_locks WHERE NOT granted").fetchall())


def serving(wire):
    return HealthStub(wire.channel).Check(HealthCheckRequest()).status == HealthCheckResponse.SERVING


def test_a_store_that_cannot_be_written_fails_requests_as_retryable_until_it_is_back(store, request):
    with Server("--store", store, "--listen", free_address()) as server, server.client() as client:
        shop = new_shop(client)
        first = client.send(shop, arrive("A"))
        on_disk = not store.startswith("postgresql")
        outage = full_disk(server, store) if on_disk else lost_database(request.getfixturevalue("postgres"))
        with Wire(server.address) as wire, wire.stream() as stream:
            with outage:
                for request_id, events in (("given up", arrive("B")), ("resent", done("A", "cut", 20))):
                    assert stream.send(shop, request_id, events).rejection.reason == pb.REASON_UNAVAILABLE
                errors = server.metric("nextop_journal_errors_total")
                eventually(lambda: server.metric("nextop_journal_errors_total") >= errors + 2)  # it has tried again
                assert server.get("/readyz") == (503, "the journal cannot be written\n")
                assert server.get("/healthz")[0] == 200
                eventually(lambda: not serving(wire))
            eventually(lambda: server.get("/readyz")[0] == 200 and serving(wire))
            second = read_reply(stream.send(shop, "resent", done("A", "cut", 20)))
        assert (second.sequence, placed(second)) == (2, [("A", "mill", 20, 30)])
        assert len(server.logged("journal unavailable")) == len(server.logged("journal available again")) == 1
        in_memory = client.state(shop)
        server.restart()
        assert (client.state(shop), journal_of(client, shop)) == (in_memory, [first, second])


@pytest.mark.parametrize("kind", ["stream", "unary"])
def test_a_client_that_hangs_up_in_mid_request_finds_its_reply_later(postgres, kind):
    database = postgres.new_database()
    with Server("--store", database) as server, server.client() as client:
        shop = new_shop(client)
        request = write_request(shop, "id", arrive("A"))
        with commits_held(database) as wait_for_a_commit:
            with Wire(server.address) as wire, wire.stream() as stream:
                if kind == "stream":
                    stream.write(request)
                else:
                    call = wire.dispatch.Send.future(pb.SendRequest(request=request))
                wait_for_a_commit()
            eventually(lambda: server.metric("nextop_open_streams") == 0)
        assert kind == "stream" or call.done()
        assert client.state(shop).shop.sequence == 1
        assert placed(client.send(shop, arrive("A"), "id")) == [("A", "saw", 0, 20)]
        assert client.send(shop, tick()).sequence == 2
        assert server.stop() == 0
        assert '"level": "error"' not in server.log()


def test_sigterm_lets_requests_in_flight_finish_and_takes_no_more(postgres):
    database = postgres.new_database()
    with Server("--store", database) as server, server.client() as client, Wire(server.address) as wire:
        shop, other = new_shop(client), new_shop(client)
        client.send(other, tick())
        watch = wire.watch(shop, 1)
        with wire.stream() as stream, ThreadPoolExecutor() as threads:
            with commits_held(database) as wait_for_a_commit:
                reply = threads.submit(stream.send, shop, "id", arrive("A"))
                wait_for_a_commit()
                server.signal(signal.SIGTERM)
                eventually(lambda: server.get("/readyz") == (503, "stopping\n"))
                assert failure_of(wire.send, other, "late", tick()) == ("UNAVAILABLE", "the server is stopping")
            assert reply.result().sequence == 1
            assert next(watch).reply == reply.result()
            assert server.wait() == 0
            assert failure_of(next, watch)[0] in ("UNAVAILABLE", "CANCELLED")
        assert '"level": "error"' not in server.log()
