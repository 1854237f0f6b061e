"""Starting and stopping, health and reflection."""

import signal
import subprocess
import sys

import pytest
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from nextop.server.command import serve
from tests.faults.servers import Server, eventually, refusal
from tests.server.calling import Wire, arrive, new_shop, tick


@pytest.mark.parametrize("service", ["", "nextop.v1.DispatchService", "nextop.v1.AdminService"])
def test_the_standard_health_service_says_serving(server, service):
    with Wire(server.address) as wire:
        assert HealthStub(wire.channel).Check(HealthCheckRequest(service=service)).status == HealthCheckResponse.SERVING


def test_reflection_describes_the_services(server):
    with Wire(server.address) as wire:
        reflected = ProtoReflectionDescriptorDatabase(wire.channel)
        assert {"nextop.v1.DispatchService", "nextop.v1.AdminService"} <= set(reflected.get_services())
        (service,) = reflected.FindFileContainingSymbol("nextop.v1.DispatchService").service
        assert {"Stream", "Send", "Watch"} <= {method.name for method in service.method}


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_clean_stop_leaves_one_whole_file(tmp_path, number):
    with Server("--store", tmp_path / "nextop.db", "--http", "off") as server, server.client() as client:
        client.send(shop := new_shop(client), arrive("A"))
        server.signal(number)
        assert server.wait() == 0
        assert server.http is None and server.logged("stopped")
    (tmp_path / "nextop.db").rename(tmp_path / "moved.db")
    with Server("--store", tmp_path / "moved.db") as server, server.client() as client:
        assert client.state(shop).shop.open_jobs == 1


def test_while_it_drains_a_server_reports_not_ready_and_still_answers():
    with Server("--drain-seconds=3600") as server, server.client() as client, Wire(server.address) as wire:
        shop = new_shop(client)
        server.signal(signal.SIGTERM)
        eventually(lambda: server.get("/readyz") == (503, "stopping\n"))
        assert HealthStub(wire.channel).Check(HealthCheckRequest()).status == HealthCheckResponse.NOT_SERVING
        assert wire.send(shop, "id", tick()).sequence == 1


def test_a_second_server_on_the_same_file_or_port_is_refused(tmp_path):
    store = tmp_path / "nextop.db"
    (tmp_path / "link.db").symlink_to(store)
    with Server("--store", store) as server, server.client() as client:
        shop = new_shop(client)
        for path in (store, tmp_path / "link.db"):
            assert "in use by another server" in refusal("--store", path)
        assert f"--listen: cannot listen on {server.address}" in refusal("--listen", server.address)
        assert f"--http: cannot listen on {server.http}" in refusal("--http", server.http)
        assert client.send(shop, tick()).sequence == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--listen", "localhost"), "is not HOST:PORT"),
        (("--http", "127.0.0.1:70000"), "is not HOST:PORT"),
        (("--store", "mysql://127.0.0.1/nextop"), "postgresql://"),
        (("--retention-days", "6"), "--retention-days"),
        (("--max-id-length", "5000"), "--max-id-length"),
    ],
)
def test_a_bad_option_is_named(arguments, cause):
    assert cause in refusal(*arguments)


def test_each_option_is_an_environment_variable():
    for option in serve.params:
        assert option.envvar == f"NEXTOP_{option.name.upper()}"
    command = [sys.executable, "-m", "nextop", "serve"]
    result = subprocess.run(command, env={"NEXTOP_LISTEN": "nowhere"}, capture_output=True, text=True)
    assert (result.returncode, "nowhere" in result.stderr) == (2, True)
