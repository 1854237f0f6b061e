import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from nextop_client import Client, LocalServer, Unavailable
from nextop_client.connection import PING_SECONDS
from tests.client.network import Relay, dead_address, storeless_replica
from tests.client.small_shop import LAYOUT, arrive


@pytest.fixture
def relay(server, client, shop):
    client.create_shop(shop, LAYOUT)
    with Relay(server.address) as relay:
        yield relay


def test_a_dead_address_is_passed_over(connect, server, shop):
    with dead_address() as dead:
        client = connect(f"{dead}, {server.address}")
        assert client.create_shop(shop, LAYOUT).created
        assert client.reach() == server.address


def test_a_broken_connection_is_made_anew(connect, relay, shop):
    client = connect(relay.address)
    for number in range(1, 6):
        assert client.send(shop, arrive(f"J{number}")).sequence == number
        relay.cut()
    assert relay.connections == 5


def test_a_request_whose_reply_is_lost_is_resent_elsewhere_and_applied_once(connect, relay, server, shop):
    client = connect([relay.address, server.address], timeout=4)
    client.send(shop, arrive("A"))
    relay.deaf = True
    assert client.send(shop, arrive("B")).sequence == 2  # under a new id, "B" would be a duplicate job
    assert client.state(shop).shop.sequence == 2
    assert client.reach() == server.address


def test_a_replica_without_its_store_is_left_for_the_next(connect, client, server, shop):
    client.create_shop(shop, LAYOUT)
    with storeless_replica() as (failing, request_ids):
        reply = connect([failing, server.address]).send(shop, arrive("A"))
    assert (reply.sequence, request_ids) == (1, [reply.request_id])


def test_it_backs_off_and_then_gives_up_with_each_cause_and_the_request_id(connect):
    with storeless_replica() as (failing, request_ids), dead_address() as dead, pytest.raises(Unavailable) as raised:
        connect([failing, dead], timeout=1.5).send("hall", arrive("A"))
    assert all(words in str(raised.value) for words in ("within 1.5 s", f"{failing}: the disk is full", dead))
    assert set(request_ids) == {raised.value.request_id}
    assert 2 <= len(request_ids) <= 9  # pauses of at least 25, 50, 100, 200, 400, 500 and 500 ms


def test_a_request_given_up_on_can_be_sent_again(connect, client, relay, shop):
    impatient = connect(relay.address, timeout=2)
    impatient.send(shop, arrive("A"))
    relay.deaf = True
    with pytest.raises(Unavailable) as raised:
        impatient.send(shop, arrive("B"))
    assert client.send(shop, arrive("B"), raised.value.request_id).sequence == 2


def test_watch_resumes_elsewhere_with_no_gap_and_no_repeat(connect, client, relay, server, shop):
    replies = [client.send(shop, arrive("A"))]
    watched = connect([relay.address, server.address]).watch(shop, 1)
    assert next(watched) == replies[0]
    relay.close()
    replies += [client.send(shop, arrive(job)) for job in "BC"]
    assert [next(watched), next(watched)] == replies[1:]


def test_watch_gives_up_when_no_server_is_left(connect, client, relay, shop):
    client.send(shop, arrive("A"))
    watched = connect(relay.address, timeout=2).watch(shop, 1)
    next(watched)
    relay.deaf = True
    relay.cut()
    with pytest.raises(Unavailable):
        next(watched)


def test_an_export_that_breaks_goes_on_elsewhere_or_gives_up(connect, client, server, shop):
    client.create_shop(shop, LAYOUT)
    client.send(shop, arrive("A"))
    with storeless_replica() as (failing, _):
        assert [each.reply.sequence for each in connect([failing, server.address]).export_shop(shop)] == [0, 1]
        with pytest.raises(Unavailable):
            list(connect(failing, timeout=0.5).export_shop(shop))


def test_a_client_outlasts_a_restart_and_leaves_a_paused_process(server, client, shop, tmp_path):
    store = "--store", tmp_path / "shops.db"
    with LocalServer(*store) as first, Client(first.address) as mes, ThreadPoolExecutor() as pool:
        mes.create_shop(shop, LAYOUT)
        watched = mes.watch(shop, 1)
        assert mes.send(shop, arrive("A")) == next(watched)
        first.process.kill()
        first.process.wait()
        sent = pool.submit(mes.send, shop, arrive("B"))
        with LocalServer(*store, "--listen", first.address) as second:
            assert sent.result() == next(watched)
            assert sent.result().sequence == 2

            client.create_shop(shop, LAYOUT)
            with Client([second.address, server.address], timeout=8) as both:
                assert both.reach() == second.address
                second.process.send_signal(signal.SIGSTOP)
                both.send(shop, arrive("C"))
                second.process.kill()
            assert [job.job.id for job in client.state(shop).jobs] == ["C"]


def test_an_idle_stream_survives_its_keepalives(relay, shop):
    with Client(relay.address) as client:
        client.send(shop, arrive("A"))
        time.sleep(4.3 * PING_SECONDS)  # a server that minds the pings hangs up at the fourth
        assert client.send(shop, arrive("B")).sequence == 2
    assert relay.connections == 1
