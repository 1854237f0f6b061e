"""At a limit all is well; one past it comes a refusal that says so."""

from datetime import UTC, datetime

import pytest

from nextop.v1 import dispatch_pb2 as pb
from nextop_client import DAY, Job, JobArrived, Layout, Machine, MachineAdded, Operation, Tick, micros
from tests.faults.servers import Server, eventually
from tests.server.calling import LAYOUT, Wire, arrive, failure_of, new_shop, tick

LIMITS = {
    "request-bytes": 1000,
    "id-length": 12,
    "operations": 3,
    "open-jobs": 2,
    "machines": 3,
    "shops": 2,
    "streams": 2,
    "duration-days": 2,
    "year": 2030,
}
YEAR_2031 = micros(datetime(2031, 1, 1, tzinfo=UTC))


@pytest.fixture(scope="module")
def limited():
    with Server(*(f"--max-{name}={value}" for name, value in LIMITS.items())) as server:
        yield server


@pytest.fixture
def client(limited):
    with limited.client() as client:
        yield client
        for shop in client.shops():
            client.delete_shop(shop.id)


@pytest.fixture
def wire(limited):
    eventually(lambda: limited.metric("nextop_open_streams") == 0)
    with Wire(limited.address) as wire:
        yield wire


def job_of(*durations):
    return [JobArrived(0, Job("A", tuple(Operation(str(i), {"saw": each}) for i, each in enumerate(durations))))]


def added(*machines):
    return [MachineAdded(0, Machine(machine)) for machine in machines]


CASES = {
    "request-bytes": (tick() * 100, tick() * 200, "events", "1000"),
    "id-length": (arrive("x" * 12), arrive("x" * 13), "events[0].job_arrived.job.id", "12"),
    "operations": (job_of(1, 1, 1), job_of(1, 1, 1, 1), "events[0].job_arrived.job.operations", "3"),
    "open-jobs": (arrive("A", "B"), arrive("A", "B", "C"), "events[2].job_arrived.job", "2"),
    "machines": (added("a"), added("a", "b"), "events[1].machine_added.machine", "3"),
    "duration-days": (
        job_of(2 * DAY),
        job_of(2 * DAY + 1),
        "events[0].job_arrived.job.operations[0].options[0].duration",
        "2 days",
    ),
    "year": ([Tick(YEAR_2031 - 1)], [Tick(YEAR_2031)], "events[0].time", "2030"),
}


@pytest.mark.parametrize("limit", CASES)
def test_a_request_past_a_limit_is_rejected_and_the_stream_goes_on(client, wire, limit):
    within, past, field, figure = CASES[limit]
    shop = new_shop(client)
    with wire.stream() as stream:
        rejection = stream.send(shop, "past", past).rejection
        assert (rejection.reason, rejection.field) == (pb.REASON_LIMIT, field)
        assert figure in rejection.message
        assert stream.send(shop, "within", within).sequence == 1


def test_a_message_far_too_large_is_refused_unread(wire):
    send = wire.channel.unary_unary("/nextop.v1.DispatchService/Send")
    assert failure_of(send, bytes(18 << 20))[0] == "RESOURCE_EXHAUSTED"


def test_a_shop_too_many_or_too_large_is_refused(client):
    code, message = failure_of(client.create_shop, "large", Layout(tuple(map(Machine, "abcd"))))
    assert (code, message) == ("RESOURCE_EXHAUSTED", "layout.machines: a shop has at most 3 machines")
    first, _ = new_shop(client), new_shop(client)
    assert failure_of(client.create_shop, "third", LAYOUT)[0] == "RESOURCE_EXHAUSTED"
    assert not client.create_shop(first, LAYOUT).created
    client.delete_shop(first)
    assert client.create_shop("third", LAYOUT).created


def test_a_stream_too_many_is_refused_until_one_closes(limited, client, wire):
    shop = new_shop(client)
    with wire.stream() as stream:
        stream.send(shop, "1", tick())
        watch = wire.watch(shop, 1)
        next(watch)
        assert failure_of(next, wire.watch(shop, 1)) == ("RESOURCE_EXHAUSTED", "this server already has 2 open streams")
        assert wire.send(shop, "2", tick()).sequence == 2
        watch.cancel()
        eventually(lambda: limited.metric("nextop_open_streams") == 1)
        assert next(wire.watch(shop, 1)).reply.sequence == 1
