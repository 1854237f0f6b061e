"""What a server knows after it was killed."""

from dataclasses import astuple

import pytest

from nextop.shop.simulation.floor import Floor
from nextop.v1 import dispatch_pb2 as pb
from nextop_client import (
    MINUTE,
    JobCancelled,
    JobHeld,
    ObjectiveChanged,
    Operation,
    OperationReopened,
    Reason,
    ReworkAdded,
)
from tests.faults.kill import undisturbed
from tests.faults.servers import Server, free_address
from tests.models.building import constant
from tests.server.calling import LAYOUT, arrive, done, finish_job, journal_of, new_shop, placed, rejection_of, tick
from tests.shop.instances import random_instance


@pytest.fixture
def mortal(store):
    with Server("--store", store, "--listen", free_address()) as server:
        yield server


@pytest.fixture
def client(mortal):
    with mortal.client() as client:
        yield client


@pytest.mark.parametrize("restarts", [False, True], ids=["running", "restarted"])
def test_events_about_closed_jobs_find_them_in_the_journal(mortal, client, restarts):
    restart = mortal.restart if restarts else lambda: None
    shop = new_shop(client)
    for number, job in enumerate(("reopened", "reworked")):
        finish_job(client, shop, job, 30 * number)
    client.send(shop, [*arrive("cancelled", minute=60), JobCancelled(60 * MINUTE, "cancelled")])
    restart()
    assert client.state(shop).shop.open_jobs == 0
    for job in ("reopened", "cancelled"):
        assert rejection_of(client.send, shop, arrive(job)).reason == Reason.DUPLICATE_JOB
    assert rejection_of(client.send, shop, done("reworked", "face", 70)).reason == Reason.ALREADY_DONE
    polish = (Operation("polish", {"saw": 5 * MINUTE}),)
    assert rejection_of(client.send, shop, [ReworkAdded(0, "cancelled", polish)]).reason == Reason.WRONG_STATE
    assert placed(client.send(shop, [JobHeld(70 * MINUTE, "reworked")])) == []
    reply = client.send(shop, [OperationReopened(70 * MINUTE, "reopened", "face"), ReworkAdded(0, "reworked", polish)])
    assert placed(reply) == [("reopened", "mill", 70, 80), ("reworked", "saw", 70, 75)]
    restart()
    assert rejection_of(client.send, shop, arrive("reopened")).reason == Reason.DUPLICATE_JOB
    client.send(shop, done("reworked", "polish", 75) + done("reopened", "face", 80))
    assert rejection_of(client.send, shop, done("reworked", "polish", 81)).reason == Reason.ALREADY_DONE
    assert [(run.job, run.operation, run.end / MINUTE) for run in client.schedule(shop)] == [
        ("reopened", "cut", 20),
        ("reworked", "cut", 50),
        ("reworked", "face", 60),
        ("reworked", "polish", 75),
        ("reopened", "face", 80),
    ]


def test_a_changed_objective_outlasts_a_restart(mortal, client):
    shop = new_shop(client)
    client.send(shop, [ObjectiveChanged(0, "flowtime")])
    mortal.restart()
    assert client.state(shop).shop.objective == pb.OBJECTIVE_FLOWTIME
    assert not client.create_shop(shop, LAYOUT).created


def test_a_look_ahead_shop_is_restored_in_mid_plan(mortal, client):
    instance = random_instance("mid-plan", jobs=20, spread=40)
    expected, _ = undisturbed(instance, "lookahead:quick")
    shop, floor, replies = new_shop(client, "lookahead", instance.layout), Floor(instance), []
    while events := floor.advance():
        replies.append(reply := client.send(shop, events))
        floor.follow(reply.dispatches, reply.withdrawals, reply.tick_at)
        if reply.sequence == 15:
            before = client.state(shop)
            mortal.restart()
            assert before.plan and client.state(shop) == before
    assert len(replies) > 15
    assert [astuple(reply)[:-3] for reply in replies] == list(map(astuple, expected))


def test_recovery_keeps_the_decisions_of_a_model_that_is_gone(mortal, client):
    client.push_model("old", constant([1, 0], rules=("FIFO+MINC", "LIFO+MINC")), promote=True)
    shop = new_shop(client, "policy")
    first = client.send(shop, arrive("early", "middle", "late"), "first")
    assert [(each.job, each.model) for each in first.dispatches] == [("early", "old")]
    before = client.state(shop)
    client.push_model("new", constant([0, 1], rules=("FIFO+MINC", "LIFO+MINC")), promote=True)
    client.remove_model("old")
    mortal.restart()
    assert client.state(shop) == before
    assert client.send(shop, arrive("early", "middle", "late"), "first") == first
    following = client.send(shop, done("early", "cut", 20))
    assert [(each.job, each.model) for each in following.dispatches] == [("late", "new"), ("early", "new")]


def test_a_shop_past_its_snapshot_has_its_state_strategy_and_first_reply(mortal, client):
    shop = new_shop(client)
    first = client.send(shop, arrive("A", "B"), "first")
    client.set_strategy(shop, "SPT+MIN")
    for _ in range(200):
        client.send(shop, tick(1))
    client.send(shop, done("A", "cut", 20))
    before = client.state(shop)
    mortal.restart()
    assert client.state(shop) == before
    assert client.send(shop, arrive("A", "B"), "first") == first
    assert [reply.sequence for reply in journal_of(client, shop)] == list(range(1, 204))


def test_lowered_limits_still_open_stored_shops(store):
    with Server("--store", store) as server, server.client() as client:
        for shop in ("a long name", "another"):
            client.create_shop(shop, LAYOUT, "FIFO+MINC")
        client.send("a long name", arrive("A", "B", "C"))
        before = client.state("a long name")
    lowered = [f"--max-{limit}=1" for limit in ("machines", "open-jobs", "operations", "shops")]
    with Server("--store", store, "--max-id-length=5", *lowered) as server, server.client() as client:
        assert not client.create_shop("a long name", LAYOUT).created
        assert client.state("a long name") == before
        assert len(client.send("a long name", done("A", "cut", 20), "1").dispatches) == 2
        assert rejection_of(client.send, "a long name", arrive("D"), "2").reason == Reason.LIMIT
        client.delete_shop("another")
