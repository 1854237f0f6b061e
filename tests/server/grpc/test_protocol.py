"""The calls, on both stores."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from nextop.server.shops.live_shop import LARGE_REQUEST
from nextop.shop import check_schedule
from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.events import write_request
from nextop.wire.layout import read_layout
from nextop_client import MINUTE, Job, JobArrived, Layout, Machine, MachineDown, Operation, Reason, replay
from tests.faults.servers import Server
from tests.server.calling import (
    LAYOUT,
    RULE,
    Wire,
    arrive,
    done,
    failure_of,
    finish_job,
    journal_of,
    new_shop,
    placed,
    rejection_of,
    sequences,
    tick,
)
from tests.shop.instances import random_instance


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def stored(request, tmp_path_factory):
    store = tmp_path_factory.mktemp("store") / "nextop.db"
    if request.param == "postgres":
        store = request.getfixturevalue("postgres").new_database()
    with Server("--store", store) as server:
        yield server
        assert '"level": "error"' not in server.log()


@pytest.fixture
def client(stored):
    with stored.client() as client:
        yield client


@pytest.fixture
def wire(stored):
    with Wire(stored.address) as wire:
        yield wire


@pytest.fixture
def shop(client):
    return new_shop(client)


def test_a_job_is_dispatched_step_by_step_in_numbered_replies(client, shop):
    replies = [client.send(shop, events) for events in (arrive("A"), done("A", "cut", 22), done("A", "face", 32))]
    assert [placed(reply) for reply in replies] == [[("A", "saw", 0, 20)], [("A", "mill", 22, 32)], []]
    assert [reply.sequence for reply in replies] == [1, 2, 3]
    assert [wait.reason for wait in replies[2].waits] == ["no_work"]


def test_unary_calls_and_a_stream_give_the_same_replies(client, wire):
    story = arrive("A", "B"), done("A", "cut", 20), done("A", "cut", 20), done("B", "cut", 41), done("A", "face", 42)
    one, other = new_shop(client, "policy"), new_shop(client, "policy")
    unary = [wire.send(one, str(i), events) for i, events in enumerate(story)]
    with wire.stream() as stream:
        for i, events in enumerate(story):  # without waiting for the replies
            stream.write(write_request(other, str(i), events))
        assert [stream.read() for _ in story] == unary
    assert [reply.sequence for reply in unary] == [1, 2, 0, 3, 4]


def test_a_request_sent_again_gets_its_first_reply_and_changes_nothing(client, wire, shop):
    story = {"a": arrive("A"), "b": tick(5), "c": done("A", "cut", 20), "d": done("A", "face", 30)}
    first = [wire.send(shop, *request) for request in story.items()]
    before = client.state(shop)
    with wire.stream() as stream:
        assert [stream.send(shop, *request) for request in story.items()] == first
    assert client.state(shop) == before


@pytest.mark.parametrize("other", [tick(1), arrive("B"), done("nobody", "cut", 1)], ids=["tick", "good", "bad"])
def test_a_request_id_with_other_content_is_rejected(client, shop, other):
    client.send(shop, arrive("A"), "id")
    rejection = rejection_of(client.send, shop, other, "id")
    assert (rejection.reason, rejection.field) == (Reason.REQUEST_ID_REUSED, "request_id")
    assert client.state(shop).shop.sequence == 1


def test_the_id_of_a_rejected_request_may_be_used_for_the_corrected_one(client, shop):
    rejection_of(client.send, shop, done("A", "cut", 1), "id")
    assert client.send(shop, arrive("A"), "id").sequence == 1


def test_request_ids_and_job_ids_belong_to_one_shop(client):
    assert [client.send(new_shop(client), arrive("A"), "id").sequence for _ in range(2)] == [1, 1]


@pytest.mark.parametrize("text", ["'; DROP TABLE nextop_shops; --", "100% ? %s %(x)s \\", "Fräse 旋盤 🙂", "🙂" * 200])
def test_ids_are_the_plants_own_strings(client, text):
    client.create_shop(text, Layout((Machine(text),)), RULE)
    arrival = [JobArrived(0, Job(text, (Operation(text, {text: MINUTE}),)))]
    first = client.send(text, arrival, text)
    client.send(text, done(text, text, 1))
    assert client.send(text, arrival, text) == first
    assert rejection_of(client.send, text, arrival).reason == Reason.DUPLICATE_JOB
    assert [(run.job, run.operation, run.machine) for run in client.schedule(text)] == [(text, text, text)]


def test_a_large_request_applies_whole_or_not_at_all(client, shop):
    arrivals = arrive(*(f"J{number}" for number in range(600)))
    assert write_request(shop, "id", arrivals).ByteSize() > LARGE_REQUEST
    assert rejection_of(client.send, shop, arrivals + arrive("J7")).field == "events[600].job_arrived.job.id"
    assert placed(client.send(shop, arrivals)) == [("J0", "saw", 0, 20)]
    assert client.state(shop).shop.open_jobs == 600


def test_creating_a_shop_again_changes_nothing_and_another_layout_is_refused(client, shop):
    client.send(shop, arrive("A"))
    again = client.create_shop(shop, LAYOUT, "policy")
    assert (again.created, again.shop.strategy, again.shop.sequence) == (False, RULE, 1)
    assert failure_of(client.create_shop, shop, replace(LAYOUT, objective="flowtime"))[0] == "ALREADY_EXISTS"


def test_watch_begins_at_any_number_and_goes_on_live(client, wire, shop):
    replies = [wire.send(shop, str(i), tick(i)) for i in range(5)]
    watches = {first: wire.watch(shop, first) for first in (0, 1, 3, 5, 6, 8)}
    replies += [wire.send(shop, str(i), tick(i)) for i in range(5, 9)]
    for first, watch in watches.items():
        expected = replies[max(first - 1, 0) :]
        assert [response.reply for response in itertools.islice(watch, len(expected))] == expected


def test_watch_without_a_number_leaves_out_what_is_past_and_what_is_rejected(client, wire, shop):
    client.send(shop, tick())
    with ThreadPoolExecutor() as threads:
        heard = threads.submit(sequences, wire.watch(shop), 2)
        while not heard.done():  # there is no telling when the watch has begun
            rejection_of(client.send, shop, done("nobody", "cut", 0))
            client.send(shop, tick())
    first, second = heard.result()
    assert 1 < first == second - 1


def test_the_state_has_queues_open_jobs_and_outages(client, shop):
    client.send(shop, arrive("A", "B"))
    client.send(shop, [MachineDown(5 * MINUTE, "mill", 50 * MINUTE)])
    state = client.state(shop)
    saw, mill = state.machines
    assert (state.shop.sequence, state.shop.open_jobs, state.shop.time.seconds) == (2, 2, 5 * 60)
    assert [(run.job, run.start.seconds, run.end.seconds) for run in saw.queue] == [("A", 0, 20 * 60)]
    assert (mill.down_since.seconds, mill.expected_up.seconds) == (5 * 60, 50 * 60)
    assert [(job.job.id, job.machine) for job in state.jobs] == [("A", "saw"), ("B", "")]
    assert [(run.job, run.machine, run.start.seconds // 60) for run in state.plan] == [
        ("B", "saw", 20),
        ("A", "mill", 50),
        ("B", "mill", 60),
    ]


def test_a_look_ahead_shop_shows_its_plan_for_what_is_not_dispatched(client):
    shop = new_shop(client, "lookahead")
    (first,) = client.send(shop, arrive("A", "B")).dispatches
    second = "B" if first.job == "A" else "A"
    plan = {(run.job, run.operation): run.end.seconds / 60 for run in client.state(shop).plan}
    assert plan == {(first.job, "face"): 30, (second, "cut"): 40, (second, "face"): 50}


@pytest.mark.parametrize("size", [1, 4, 6, 7])
def test_the_schedule_comes_in_pages(client, wire, shop, size):
    client.send(shop, arrive("A", "B", "C"))
    client.send(shop, [event for job in "ABC" for event in done(job, "cut", 60)])
    client.send(shop, [event for job in "ABC" for event in done(job, "face", 90)])
    pages = [wire.dispatch.GetSchedule(pb.GetScheduleRequest(shop_id=shop, page_size=size))]
    while token := pages[-1].next_page_token:
        pages.append(wire.dispatch.GetSchedule(pb.GetScheduleRequest(shop_id=shop, page_size=size, page_token=token)))
    assert [run.job + run.machine[0] for page in pages for run in page.runs] == ["As", "Bs", "Cs", "Am", "Bm", "Cm"]
    assert len(pages) == -(-6 // size)


def test_an_export_sent_to_a_new_shop_gives_the_same_replies(client, wire):
    instance = random_instance("export", jobs=8, rough=True)
    check_schedule(instance, replay(client, "exported", instance, "policy"))
    made, *entries = client.export_shop("exported")
    assert read_layout(made.shop.layout) == instance.layout
    made.shop.shop_id = "imported"
    wire.dispatch.CreateShop(made.shop)
    for entry in entries:
        entry.request.shop_id = "imported"
        assert wire.dispatch.Send(pb.SendRequest(request=entry.request)).reply == entry.reply
    assert client.schedule("imported") == client.schedule("exported")


def test_a_change_of_strategy_has_its_place_in_the_history(client, shop):
    client.send(shop, arrive("A"))
    assert [client.set_strategy(shop, "spt+min").strategy for _ in range(2)] == ["SPT+MIN"] * 2
    assert client.send(shop, done("A", "cut", 20), "next").dispatches[0].rule == "SPT+MIN"
    assert [(reply.sequence, reply.request_id) for reply in journal_of(client, shop)[1:]] == [(2, ""), (3, "next")]


def test_a_deleted_shop_is_gone_and_its_id_starts_afresh(client, wire, shop):
    client.send(shop, tick(), "id")
    finish_job(client, shop, "A")
    watch = wire.watch(shop, 4)
    next(watch)
    client.delete_shop(shop)
    assert failure_of(next, watch)[0] == failure_of(client.delete_shop, shop)[0] == "NOT_FOUND"
    assert rejection_of(client.send, shop, tick(), "id").reason == Reason.UNKNOWN_SHOP
    assert shop not in [each.id for each in client.shops()]
    assert client.create_shop(shop, LAYOUT).created
    assert client.send(shop, arrive("A"), "id").sequence == 1
    assert client.schedule(shop) == []


def test_shops_are_listed_in_the_order_of_their_ids(client):
    for shop_id in ("list b", "list c", "list a"):
        client.create_shop(shop_id, LAYOUT)
    listed = [(shop.id, shop.strategy, shop.machines) for shop in client.shops() if shop.id.startswith("list")]
    assert listed == [(f"list {letter}", "policy", 2) for letter in "abc"]


@pytest.mark.parametrize("shop_id", ["nowhere", "", "a\0b", "x" * 10_000], ids=["unknown", "empty", "nul", "long"])
def test_a_bad_shop_id_is_no_fault_of_the_store(stored, client, shop_id):
    for call in (client.state, client.schedule, client.delete_shop, client.explain):
        assert failure_of(call, shop_id)[1].startswith("shop_id: ")
    assert rejection_of(client.send, shop_id, tick()).field == "shop_id"
    assert stored.metric("nextop_journal_errors_total") == 0


def test_a_job_id_that_no_store_can_hold_is_just_unknown(client, shop):
    assert rejection_of(client.send, shop, done("a\0b", "cut", 0)).reason == Reason.UNKNOWN_JOB
