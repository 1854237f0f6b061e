"""Each fault is named on the wire, the shop is unchanged, and the stream goes on."""

from dataclasses import replace

import pytest

from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.events import write_request
from nextop_client import DAY, MINUTE, Client, Job, JobArrived, Layout, Machine, MachineDown, Operation, Tick
from tests.server.calling import LAYOUT, Wire, arrive, done, failure_of, finish_job, new_shop, placed, tick

JOB = "events[1].job_arrived.job"
DONE = "events[1].operation_done"
OPTION = f"{JOB}.operations[0].options"


@pytest.fixture
def client(server):
    with Client(server.address) as client:
        yield client


@pytest.fixture
def wire(server):
    with Wire(server.address) as wire:
        yield wire


def arrival(*options, **more):
    """Job N with one operation, in the wire's own form, which can say what the dataclasses cannot."""
    job = {"id": "N", "operations": [{"id": "1", "options": options}]} | more
    return pb.Event(time={}, job_arrived={"job": job})


def on(machine, seconds=60):
    return {"machine": machine, "duration": None if seconds is None else {"seconds": seconds}}


def event(events):
    return write_request("", "", events).events[0]


BAD_EVENTS = {
    "unknown job": (event(done("Z", "cut", 40)), "UNKNOWN_JOB", f"{DONE}.job", '"Z"'),
    "unknown machine": (arrival(on("drill")), "UNKNOWN_MACHINE", f"{OPTION}[0].machine", '"drill"'),
    "unknown machine down": (event([MachineDown(0, "x")]), "UNKNOWN_MACHINE", "events[1].machine_down.machine", '"x"'),
    "id of an open job": (event(arrive("open")), "DUPLICATE_JOB", f"{JOB}.id", '"open"'),
    "id of a finished job": (event(arrive("closed")), "DUPLICATE_JOB", f"{JOB}.id", '"closed"'),
    "id twice in a request": (event(arrive("good")), "DUPLICATE_JOB", f"{JOB}.id", '"good"'),
    "no job id": (arrival(on("saw"), id=""), "INVALID", f"{JOB}.id", "missing"),
    "no operations": (arrival(operations=[]), "INVALID", f"{JOB}.operations", "no operations"),
    "no machine": (arrival(), "INVALID", OPTION, "no machine"),
    "machine twice": (arrival(on("saw"), on("saw", 5)), "INVALID", f"{OPTION}[1].machine", "twice"),
    "negative duration": (arrival(on("saw", -1)), "INVALID", f"{OPTION}[0].duration", "negative"),
    "missing duration": (arrival(on("saw", None)), "INVALID", f"{OPTION}[0].duration", "missing"),
    "vast duration": (arrival(on("saw", 2**63 - 1)), "LIMIT", f"{OPTION}[0].duration", "days"),
    "weight not a number": (arrival(on("saw"), weight=float("nan")), "INVALID", f"{JOB}.weight", "nan"),
    "done twice": (event(done("open", "cut", 51)), "ALREADY_DONE", f"{DONE}.operation", '"cut"'),
    "done twice, finished": (
        event(done("closed", "face", 51)),
        "ALREADY_DONE",
        f"{DONE}.operation",
        "",
    ),
    "no such operation": (
        event(done("open", "x", 51)),
        "UNKNOWN_OPERATION",
        f"{DONE}.operation",
        '"x"',
    ),
    "no time": (pb.Event(tick={}), "INVALID", "events[1].time", "missing"),
    "no kind": (pb.Event(time={}), "INVALID", "events[1].kind", "missing"),
    "before 1970": (pb.Event(time={"seconds": -1}, tick={}), "LIMIT", "events[1].time", "1970"),
    "mistyped year": (event([Tick(365 * DAY)]), "TIME_LEAP", "events[1].time", "confirm_leap"),
}


@pytest.mark.parametrize("case", BAD_EVENTS)
def test_a_bad_event_rejects_its_whole_request(client, wire, case):
    bad, reason, field, cause = BAD_EVENTS[case]
    shop = new_shop(client)
    finish_job(client, shop, "closed")
    client.send(shop, arrive("open", minute=30))
    client.send(shop, done("open", "cut", 50))
    before = client.state(shop), client.schedule(shop)
    request = write_request(shop, "bad", arrive("good", minute=55))
    request.events.append(bad)
    with wire.stream() as stream:
        reply = stream.exchange(request)
        assert (pb.Reason.Name(reply.rejection.reason), reply.rejection.field) == (f"REASON_{reason}", field)
        assert cause in reply.rejection.message
        assert reply == pb.Reply(request_id="bad", rejection=reply.rejection)
        assert wire.dispatch.Send(pb.SendRequest(request=request)).reply == reply
        assert (client.state(shop), client.schedule(shop)) == before
        after = stream.send(shop, "next", arrive("good", minute=55))
    assert (after.sequence, [(d.job, d.start.seconds) for d in after.dispatches]) == (6, [("good", 55 * 60)])


def test_a_bad_request_is_rejected_and_the_stream_goes_on(client, wire):
    shop = new_shop(client)
    requests = ("nowhere", "1", tick()), ("", "1", tick()), (shop, "", tick()), (shop, "a\0", tick()), (shop, "1", [])
    with wire.stream() as stream:
        rejections = [stream.send(*request).rejection for request in requests]
        assert stream.send(shop, "1", tick()).sequence == 1
    assert [each.field for each in rejections] == ["shop_id", "shop_id", "request_id", "request_id", "events"]
    assert [each.reason for each in rejections] == [pb.REASON_UNKNOWN_SHOP] + [pb.REASON_INVALID] * 4


def test_bytes_that_are_no_message_are_rejected_and_the_stream_goes_on(client, wire):
    good = pb.StreamRequest(request=write_request(new_shop(client), "Fräse", tick())).SerializeToString()
    latin_1 = good.replace("ä".encode(), "äe".encode("latin-1"))
    stream = wire.channel.stream_stream("/nextop.v1.DispatchService/Stream", None, pb.StreamResponse.FromString)
    *bad, last = (response.reply for response in stream(iter([b"\xff\xff", latin_1, b"", good])))
    assert [reply.rejection.reason for reply in bad] == [pb.REASON_INVALID] * 3
    assert last.sequence == 1
    assert failure_of(wire.channel.unary_unary("/nextop.v1.DispatchService/GetState"), b"\xff")[0] == "INVALID_ARGUMENT"


def test_an_unused_machine_a_revisit_and_a_zero_duration_are_fine(client):
    shop = new_shop(client)
    route = Operation("1", {"saw": 0}), Operation("2", {"saw": 5 * MINUTE})
    assert placed(client.send(shop, [JobArrived(0, Job("A", route))])) == [("A", "saw", 0, 0)]
    assert placed(client.send(shop, done("A", "1", 0))) == [("A", "saw", 0, 5)]


def test_a_leap_is_accepted_once_it_is_confirmed(client):
    shop = new_shop(client)
    client.send(shop, tick())
    assert client.send(shop, [Tick(365 * DAY)], confirm_leap=True).time == 365 * DAY


@pytest.mark.parametrize(
    ("layout", "strategy", "field"),
    [
        (Layout(()), "", "layout.machines"),
        (Layout((Machine("a"), Machine("a"))), "", "layout.machines[1].id"),
        (Layout((Machine("a", shifts=("whenever",)),)), "", "layout.machines[0].shifts[0]"),
        (replace(LAYOUT, timezone="Mars/Olympus"), "", "layout.timezone"),
        (LAYOUT, "fastest", "strategy"),
        (LAYOUT, "policy:absent", "strategy"),
        pytest.param(LAYOUT, "🙂" * 5000, "strategy", id="a message too long for a status"),
    ],
)
def test_a_bad_shop_is_not_made(client, layout, strategy, field):
    code, message = failure_of(client.create_shop, "never made", layout, strategy)
    assert (code, message.partition(": ")[0]) == ("INVALID_ARGUMENT", field)
    assert failure_of(client.state, "never made")[0] == "NOT_FOUND"


@pytest.mark.parametrize("token", ["next", "1", "-1.0", "9" * 30 + ".0"])
def test_a_made_up_page_token_is_refused(client, wire, token):
    request = pb.GetScheduleRequest(shop_id=new_shop(client), page_token=token)
    assert failure_of(wire.dispatch.GetSchedule, request)[1].startswith("page_token: ")
