"""Each role against each call."""

import base64
import socket

import grpc
import pytest
from google.protobuf.message_factory import GetMessageClass
from grpc_health.v1.health_pb2 import HealthCheckRequest
from grpc_health.v1.health_pb2_grpc import HealthStub

from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.events import write_request
from nextop.wire.layout import write_layout
from tests.faults.servers import Server, eventually, free_address
from tests.server.calling import LAYOUT, METHODS, Wire, tick

TOKENS = """
[tokens]
viewer = { token = "viewer-s3cr3t-0123", role = "read" }
local-viewer = { token = "local-viewer-s3cr3t-0123", role = "read", shops = ["ours"] }
mes = { token = "mes-s3cr3t-0123456", role = "send", shops = ["our*"] }
operator = { token = "operator-s3cr3t-0123", role = "admin" }
"""
SECRETS = {"viewer": "viewer-s3cr3t-0123", "local-viewer": "local-viewer-s3cr3t-0123", "mes": "mes-s3cr3t-0123456"}
SECRETS |= {"operator": "operator-s3cr3t-0123", "stranger": "operator-s3cr3t-0124", "nobody": None}

READ = {"Watch", "GetState", "GetForecast", "Quote", "GetSchedule", "ListShops", "ListModels", "Explain"}
SEND = READ | {"CreateShop", "Stream", "Send"}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    tokens = tmp_path_factory.mktemp("access") / "tokens.toml"
    tokens.write_text(TOKENS)
    with Server("--tokens", tokens) as server:
        yield server
        assert "s3cr3t" not in server.log()


@pytest.fixture
def wire(guarded):
    with guarded.client(token=SECRETS["operator"]) as client:
        for shop in ("ours", "theirs"):
            client.create_shop(shop, LAYOUT)
            client.send(shop, tick())
    with Wire(guarded.address) as wire:
        yield wire


def outcome(wire, who, name, shop):
    """Whether a call is "allowed", whatever else may be wrong with it; or how it is refused."""
    method, metadata = METHODS[name], SECRETS[who] and [("authorization", f"Bearer {SECRETS[who]}")]
    known = {"shop_id": shop, "from_sequence": 1, "layout": write_layout(LAYOUT)}
    known["request"] = write_request(shop, f"{who} {name}", tick())
    request = GetMessageClass(method.input_type)(
        **{k: known[k] for k in known.keys() & method.input_type.fields_by_name}
    )
    call = vars(wire.dispatch).get(name) or getattr(wire.admin, name)
    try:
        response = call(iter([request]) if method.client_streaming else request, metadata=metadata, timeout=60)
        response = next(response) if method.server_streaming else response
    except grpc.RpcError as error:
        assert "s3cr3t" not in error.details()
        return {"UNAUTHENTICATED": "unknown", "PERMISSION_DENIED": "forbidden"}.get(error.code().name, "allowed")
    return (
        "forbidden"
        if name in ("Send", "Stream") and response.reply.rejection.reason == pb.REASON_FORBIDDEN
        else "allowed"
    )


@pytest.mark.parametrize(
    ("who", "shop", "allowed"),
    [
        ("viewer", "theirs", READ),
        ("local-viewer", "ours", READ),
        ("local-viewer", "theirs", {"ListShops", "ListModels"}),
        ("mes", "ours", SEND),
        ("mes", "theirs", {"ListShops", "ListModels"}),
        ("mes", "no such shop", {"ListShops", "ListModels"}),
        ("operator", "theirs", set(METHODS)),
    ],
)
def test_a_token_may_make_the_calls_of_its_role_in_its_shops(wire, who, shop, allowed):
    outcomes = {name: outcome(wire, who, name, shop) for name in METHODS}
    assert outcomes == {name: "allowed" if name in allowed else "forbidden" for name in METHODS}


@pytest.mark.parametrize("who", ["nobody", "stranger"])
def test_a_missing_or_wrong_token_gets_health_and_nothing_else(guarded, wire, who):
    assert {outcome(wire, who, name, "ours") for name in METHODS} == {"unknown"}
    reflection = wire.channel.stream_stream("/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo")
    assert reflection(iter([b""])).code() == grpc.StatusCode.UNAUTHENTICATED
    assert HealthStub(wire.channel).Check(HealthCheckRequest()).status
    headers = SECRETS[who] and {"Authorization": f"Bearer {SECRETS[who]}"}
    paths = "/", "/board/shops", "/board/shop?id=ours", "/metrics", "/healthz", "/readyz"
    assert [guarded.get(path, headers)[0] for path in paths] == [401, 401, 401, 401, 200, 200]


def test_a_token_sees_only_its_shops(guarded, wire):
    with guarded.client(token=SECRETS["mes"]) as client:
        assert [shop.id for shop in client.shops()] == ["ours"]
    headers = {"Authorization": f"Bearer {SECRETS['local-viewer']}"}
    status, listed = guarded.get("/board/shops", headers)
    assert (status, "ours" in listed, "theirs" in listed) == (200, True, False)
    assert guarded.get("/metrics", headers)[0] == 403


def test_a_browser_gives_the_token_as_a_password(guarded):
    basic = base64.b64encode(f"anyone:{SECRETS['viewer']}".encode()).decode()
    assert guarded.get("/metrics", {"Authorization": f"Basic {basic}"})[0] == 200
    assert basic not in guarded.log()


def test_a_token_in_a_malformed_http_request_stays_out_of_the_log(guarded):
    host, port = guarded.http.split(":")
    with socket.create_connection((host, int(port))) as connection:
        connection.sendall(f"GET /metrics HTTP/1.1\r\nAuthorization Bearer {SECRETS['viewer']}\r\n\r\n".encode())
        assert b" 400 " in connection.recv(100)
    assert "s3cr3t" not in guarded.log()


def test_the_databases_password_stays_out_of_the_log(postgres):
    store = postgres.new_database().replace("nextop@", "nextop:s3cr3t@")
    with Server("--store", store) as server:
        assert server.stop() == 0
        assert "PostgreSQL database" in server.log() and "s3cr3t" not in server.log()
    with Server("--store", f"postgresql://nextop:s3cr3t@{free_address()}/plant", ready=False) as server:
        eventually(lambda: server.logged("journal unavailable"))
        assert "s3cr3t" not in server.log()
