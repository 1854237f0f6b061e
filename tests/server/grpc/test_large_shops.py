"""Replies that grow, and work that takes long."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from nextop.v1 import dispatch_pb2 as pb
from nextop.v1.dispatch_pb2_grpc import DispatchServiceStub
from nextop_client import DAY, HOUR, MINUTE, Client, Job, JobArrived, Layout, Machine, Operation, Tick
from tests.faults.servers import Server
from tests.server.calling import Wire, arrive, failure_of, new_shop, tick


@pytest.fixture(scope="module")
def own():
    with Server() as server, Client(server.address) as server.calls, Wire(server.address) as server.stock:
        yield server


def pages(call, request, between=lambda: None):
    found = [call(request)]
    while found[-1].next_page_token:
        between()
        request.page_token = found[-1].next_page_token
        found.append(call(request))
    return found


def joined(found):
    whole = type(found[0]).FromString(b"".join(each.SerializeToString() for each in found))
    whole.next_page_token = ""
    return whole


@pytest.mark.parametrize("call", ["GetState", "GetForecast"])
def test_pages_are_all_as_of_one_reply_and_add_up_to_the_whole(own, call):
    shop, ask, kind = new_shop(own.calls), getattr(own.stock.dispatch, call), getattr(pb, f"{call}Request")
    own.calls.send(shop, arrive(*"ABCDEFG"))
    whole, names = ask(kind(shop_id=shop)), iter("XYZ")
    found = pages(ask, kind(shop_id=shop, page_size=3), lambda: own.calls.send(shop, arrive(next(names))))
    assert ([len(page.jobs) for page in found], joined(found)) == ([3, 3, 1], whole)
    unheld = found[0].next_page_token.replace(".1.", ".2.")
    assert failure_of(ask, kind(shop_id=shop, page_token=unheld))[0] == "ABORTED"
    assert failure_of(ask, kind(shop_id=shop, page_token="x"))[0] == "INVALID_ARGUMENT"


def test_a_page_fits_a_stock_client_whatever_its_size_and_our_client_pages_by_itself(own):
    machines = [f"{number:0200}" for number in range(10)]
    shop, route = new_shop(own.calls, layout=Layout(tuple(map(Machine, machines)))), dict.fromkeys(machines, HOUR)
    for first in range(0, 2400, 800):
        own.calls.send(shop, [JobArrived(0, Job(str(n), (Operation("1", route),))) for n in range(first, first + 800)])
    assert failure_of(own.stock.dispatch.GetState, pb.GetStateRequest(shop_id=shop))[0] == "RESOURCE_EXHAUSTED"
    whole = joined(pages(own.stock.dispatch.GetState, pb.GetStateRequest(shop_id=shop, page_size=10**6)))
    assert len(whole.jobs) == 2400 and own.calls.state(shop) == whole


def test_shops_are_listed_in_pages(own):
    for _ in range(3):
        new_shop(own.calls)
    found = pages(own.stock.dispatch.ListShops, pb.ListShopsRequest(page_size=2))
    assert len(found) > 1 and list(joined(found).shops) == own.calls.shops()


def test_another_shop_is_answered_while_one_tick_releases_thousands_of_jobs(own):
    machines, other = [f"M{number}" for number in range(150)], new_shop(own.calls)
    shop = new_shop(own.calls, "policy", Layout(tuple(map(Machine, machines))))
    routes = (tuple(Operation(str(k), {machines[n * k % 150]: n * MINUTE}) for k in (1, 7, 11)) for n in range(3000))
    own.calls.send(shop, [JobArrived(0, Job(str(n), route, release=HOUR)) for n, route in enumerate(routes)])
    for _ in range(60):  # until it has long been quiet
        own.calls.send(shop, tick())
    with ThreadPoolExecutor() as threads:
        released, answered = threads.submit(own.calls.send, shop, [Tick(HOUR)]), 0
        while not released.done():
            answered += bool(own.calls.send(other, tick()))
    assert len(released.result().dispatches) >= 150 and answered > 10


def test_shifts_that_overlap_are_one(own):
    shifts = tuple(f"Mon-Sun 06:00-{7 + n // 100:02}:{n % 60:02}" for n in range(1000))
    shop = new_shop(own.calls, layout=Layout((Machine("saw", shifts),)))
    day = 10 * HOUR + 59 * MINUTE
    (dispatch,) = own.calls.send(shop, [JobArrived(0, Job("A", (Operation("1", {"saw": 700 * day}),)))]).dispatches
    assert dispatch.end == 699 * DAY + 6 * HOUR + day


@pytest.mark.parametrize("days", [4, 30])
def test_a_huge_weighted_tardiness_saturates(own, days):
    shop = new_shop(own.calls, "policy", Layout((Machine("saw"), Machine("mill")), "tardiness"))
    routes = [(Operation("1", {"saw": n * HOUR, "mill": 5 * HOUR}),) for n in range(1, 9)]
    own.calls.send(shop, [JobArrived(days * DAY, Job(str(n), route, 0, 1e6)) for n, route in enumerate(routes)])
    previews = [rule for each in own.calls.explain(shop) for rule in each.rules if rule.HasField("makespan")]
    assert {rule.tardiness.ToJsonString() for rule in previews} == {"315360000000s"}


def test_4000_watches_open_at_once(own):
    own.calls.send(shop := new_shop(own.calls), tick())

    async def first_replies():
        async with grpc.aio.insecure_channel(own.address) as channel:
            watch = DispatchServiceStub(channel).Watch
            calls = [watch(pb.WatchRequest(shop_id=shop, from_sequence=1)) for _ in range(4000)]
            return [each.reply.sequence for each in await asyncio.gather(*(call.read() for call in calls))]

    assert asyncio.run(first_replies()) == [1] * 4000
