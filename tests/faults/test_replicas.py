"""Two servers on one PostgreSQL database."""

import itertools
import random
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from nextop.v1 import dispatch_pb2 as pb
from nextop_client import MINUTE, Client, JobChanged, Operation, OperationReopened, Reason, ReworkAdded
from nextop_client.reply import read_reply
from tests.faults.kill import Plant
from tests.faults.servers import Server, eventually, free_address
from tests.server.calling import (
    LAYOUT,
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


@pytest.fixture(scope="module")
def database(postgres):
    return postgres.new_database()


@pytest.fixture(scope="module")
def replicas(database):
    """They start at the same time, on an empty database."""
    with (
        Server("--store", database, "--listen", free_address(), ready=False) as one,
        Server("--store", database, "--listen", free_address(), ready=False) as other,
    ):
        one.wait_until_ready()
        other.wait_until_ready()
        yield one, other


@pytest.fixture
def clients(replicas):
    with replicas[0].client() as one, replicas[1].client() as other:
        yield one, other


def test_each_replica_goes_on_where_the_other_left_off(clients):
    one, other = clients
    shop = new_shop(one)
    first = other.send(shop, arrive("A"), "first")
    assert placed(one.send(shop, done("A", "cut", 20))) == [("A", "mill", 20, 30)]
    assert other.send(shop, done("A", "face", 30)).sequence == 3
    assert one.send(shop, arrive("A"), "first") == first
    assert rejection_of(one.send, shop, arrive("B"), "first").reason == Reason.REQUEST_ID_REUSED
    assert rejection_of(one.send, shop, arrive("A")).reason == Reason.DUPLICATE_JOB
    assert one.state(shop) == other.state(shop)


def test_a_closed_job_is_reopened_as_the_other_replica_left_it(clients):
    one, other = clients
    shop = new_shop(one)
    finish_job(one, shop, "A")
    other.send(shop, [ReworkAdded(30 * MINUTE, "A", (Operation("polish", {"saw": MINUTE}),)), *done("A", "polish", 31)])
    other.send(shop, [JobChanged(31 * MINUTE, "A", weight=3)])
    assert placed(one.send(shop, [OperationReopened(40 * MINUTE, "A", "polish")])) == [("A", "saw", 40, 41)]
    assert other.state(shop).jobs[0].job.weight == 3


def test_a_watch_hears_of_replies_and_of_a_deletion_through_the_other_replica(replicas, clients):
    shop = new_shop(clients[0])
    clients[0].send(shop, tick())
    with Wire(replicas[1].address) as wire:
        watch = wire.watch(shop, 1)
        for client in clients * 3:
            client.send(shop, tick())
        clients[0].send(shop, tick())
        assert sequences(watch, 8) == [1, 2, 3, 4, 5, 6, 7, 8]
        clients[0].delete_shop(shop)
        assert failure_of(next, watch)[0] == "NOT_FOUND"


def test_a_shop_made_anew_through_one_replica_is_new_to_the_other(clients):
    one, other = clients
    shop = new_shop(one)
    other.send(shop, arrive("A"), "id")
    one.delete_shop(shop)
    one.create_shop(shop, LAYOUT, "SPT+MIN")
    reply = other.send(shop, arrive("A"), "id")
    assert (reply.sequence, reply.dispatches[0].rule) == (1, "SPT+MIN")


def test_one_request_sent_to_both_at_once_has_one_reply(replicas, clients):
    shop = new_shop(clients[0])
    with Wire(replicas[0].address) as one, Wire(replicas[1].address) as other, ThreadPoolExecutor() as threads:
        for number in range(1, 21):
            sent = [threads.submit(wire.send, shop, str(number), arrive(f"J{number}")) for wire in (one, other)]
            assert sent[0].result() == sent[1].result()
            assert sent[0].result().sequence == number


def test_there_is_one_history_through_a_kill_a_pause_and_a_restart_of_the_database(postgres, replicas, clients):
    shop, heard, ending = new_shop(clients[0]), ([], []), threading.Event()

    def write(side):
        draw = random.Random(side)
        with replicas[side].client(timeout=250) as client:
            for number in itertools.takewhile(lambda _: not ending.is_set(), itertools.count()):
                began = time.monotonic()
                heard[side].append(client.send(shop, arrive(f"{side}-{number}"), f"{side}-{number}"))
                # A writer that never rests wins nearly every race, and this client has no other replica to turn to.
                time.sleep(min(draw.uniform(0, 4) * (time.monotonic() - began), 0.5))

    def progress(*sides):
        wanted = {side: len(heard[side]) + 10 for side in sides}
        eventually(lambda: all(len(heard[side]) >= count for side, count in wanted.items()))

    with ThreadPoolExecutor() as threads:
        writers = [threads.submit(write, side) for side in (0, 1)]
        try:
            progress(0, 1)
            replicas[0].kill()
            progress(1)
            replicas[0].start()
            progress(0, 1)
            replicas[1].signal(signal.SIGSTOP)
            progress(0)
            replicas[1].signal(signal.SIGCONT)
            progress(0, 1)
            postgres.crash()
            postgres.start()
            progress(0, 1)
        finally:
            ending.set()
            replicas[1].signal(signal.SIGCONT)
        for writer in writers:
            writer.result()
    replies = sorted(heard[0] + heard[1], key=lambda reply: reply.sequence)
    assert journal_of(clients[0], shop) == replies
    assert [reply.sequence for reply in replies] == list(range(1, len(replies) + 1))
    assert [job.job.id for job in clients[0].state(shop).jobs] == [reply.request_id for reply in replies]
    assert clients[0].state(shop) == clients[1].state(shop)
    assert sum(replica.metric("nextop_journal_conflicts_total") for replica in replicas) > 0


def test_shops_that_fail_over_get_the_schedules_of_an_undisturbed_run(replicas):
    with Plant([replica.address for replica in replicas], seed="failover", jobs=15) as plant:
        for replica in replicas:
            plant.wait_for(30)
            replica.kill()
            plant.wait_for(30)
            replica.start()
        assert plant.finish()["shops"] >= 4


def test_a_replica_that_is_ahead_of_the_database_says_so_and_leaves_no_gap(database, replicas):
    """As after a fail-over to a standby that was behind."""
    with Client(replicas[0].address) as client, Wire(replicas[0].address) as wire:
        shop = new_shop(client)
        kept = client.send(shop, arrive("A"))
        client.send(shop, tick(5), "lost")
        with psycopg.connect(database) as connection:
            connection.execute("DELETE FROM nextop_entries WHERE request_id = 'lost'")
        reply = wire.send(shop, "next", tick(1))
        assert (reply.sequence, reply.time.seconds, reply.rejection.reason) == (2, 60, pb.REASON_UNSPECIFIED)
        assert journal_of(client, shop) == [kept, read_reply(reply)]
    assert [record["shop"] for record in replicas[0].logged("journal lost replies")] == [shop]
