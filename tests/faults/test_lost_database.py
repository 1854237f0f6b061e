"""A replica that loses its database, finds it elsewhere, or starts without it."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import grpc
import psycopg
import pytest

from nextop.journal.store import open_database
from nextop.v1 import dispatch_pb2 as pb
from nextop_client import Client
from tests.client.network import Relay
from tests.faults.mixed import strike_and_check
from tests.faults.servers import Server, eventually, free_address, refusal
from tests.postgres import Cluster, postgres_folder
from tests.server.calling import Wire, failure_of, journal_of, new_shop, tick
from tests.server.certificates import Authority


@pytest.fixture
def way(postgres):
    """A way to a new database, whose address by that way is `way.store`."""
    with Relay(f"127.0.0.1:{postgres.port}") as relay:
        relay.direct = postgres.new_database()
        relay.store = relay.direct.replace(relay.target, relay.address)
        yield relay


def number_of_a_reply(wire, shop):
    try:
        return wire.send(shop, "stock", tick()).sequence
    except grpc.RpcError as error:  # it met the replica just as that sent its callers away
        assert error.code().name in ("UNAVAILABLE", "CANCELLED")


def test_the_callers_of_a_replica_that_is_cut_off_move_to_another_behind_the_same_address(way):
    with Server("--store", way.store) as ill, Server("--store", way.direct) as well, Relay(ill.address) as balancer:
        with ThreadPoolExecutor() as threads, Client(balancer.address) as client, Wire(balancer.address) as stock:
            client.send(shop := new_shop(client), tick())
            stock_watch, watch = stock.watch(shop, 1), client.watch(shop, 1)
            assert next(stock_watch).reply.sequence == next(watch).sequence == 1
            heard, way.target, balancer.target = threads.submit(next, watch), None, well.address
            way.cut()
            assert failure_of(next, stock_watch)[0] == "UNAVAILABLE"
            assert eventually(lambda: number_of_a_reply(stock, shop)) == 2
            assert (client.send(shop, tick()).sequence, heard.result().sequence) == (3, 2)
        way.target = way.direct.split("@")[1].split("/")[0]
        with ill.client() as client:
            assert client.send(shop, tick()).sequence == 4
        assert ill.stop() == 0


def test_connections_that_hang_are_made_anew(way):
    with Server("--store", way.store) as server, server.client() as client:
        first = client.send(shop := new_shop(client), tick())
        way.hang()
        assert [first, client.send(shop, tick())] == journal_of(client, shop)
        assert "no answer in" in server.logged("journal unavailable")[0]["cause"]


def test_a_server_that_starts_before_its_database_waits_alive_and_not_ready(way):
    target, way.target, listen, http = way.target, None, free_address(), free_address()
    with Server("--store", way.store, "--listen", listen, "--http", http, ready=False) as server, Wire(listen) as wire:
        server.http = eventually(lambda: server.logged("journal unavailable")) and http
        assert (server.get("/healthz")[0], server.get("/readyz")) == (200, (503, "waiting for the journal\n"))
        assert failure_of(wire.dispatch.ListShops, pb.ListShopsRequest())[0] == "UNAVAILABLE"
        way.target = target
        server.wait_until_ready()
        assert wire.dispatch.ListShops(pb.ListShopsRequest()).shops == []


def test_a_database_that_waiting_cannot_mend_is_refused(postgres):
    assert 'database "nowhere" does not exist' in refusal("--store", postgres.address("nowhere"))
    open_database(database := postgres.new_database()).close()
    with psycopg.connect(database, autocommit=True) as connection:
        connection.execute("CREATE ROLE reader LOGIN; GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader")
    assert "may not write to nextop_" in refusal("--store", database.replace("nextop@", "reader@"))


def test_replicas_go_on_through_switch_overs_and_other_faults():
    faults = ["switch-over", "cut", "kill", "switch-over", "cut from its clients", "restart"]
    assert strike_and_check(faults, "short", jobs=20)["replies"] > len(faults)


def test_tls_to_the_database_works_where_the_home_folder_cannot_be_searched(tmp_path, monkeypatch, request):
    cluster = Cluster(postgres_folder())
    request.addfinalizer(cluster.remove)
    for file, name in zip(Authority(tmp_path, "ca").issue("db"), ("server.crt", "server.key"), strict=True):
        os.chmod(copy := shutil.copy(file, cluster.folder / "data" / name), 0o600)
        os.chown(copy, cluster.folder.stat().st_uid, -1)
    cluster.configure(ssl="on")
    cluster.crash()
    cluster.start()
    (tmp_path / "home").symlink_to(tmp_path / "home")  # which stops root too
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    with pytest.raises(psycopg.OperationalError, match="certificate file"):
        psycopg.connect(cluster.address("postgres"), sslmode="require")
    with closing(open_database(cluster.address("postgres"))) as database:
        assert database.read("SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()") == [(True,)]
