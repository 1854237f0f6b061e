import base64
import json
from importlib.resources import files

import pytest
from google.protobuf.json_format import MessageToDict

from nextop_client import Client, LocalServer
from tests.server.calling import LAYOUT, METHODS, arrive, new_shop
from tests.server.scraping import get, post, total
from tests.server.test_roles import SECRETS, TOKENS

UNARY = {name: each for name, each in METHODS.items() if not (each.client_streaming or each.server_streaming)}
JOB = {"id": "A", "operations": [{"id": "cut", "options": [{"machine": "saw", "duration": "1200s"}]}]}


@pytest.fixture(scope="module")
def client(server):
    with Client(server.address) as client:
        yield client


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    (tokens := tmp_path_factory.mktemp("access") / "tokens.toml").write_text(TOKENS)
    with LocalServer("--tokens", tokens, "--max-request-bytes", "20000") as server:
        with Client(server.address, token=SECRETS["operator"]) as client:
            client.create_shop("ours", LAYOUT)
        yield server


def sending(shop, **event):
    return {"request": {"shopId": shop, "requestId": "1", "events": [{"time": "1970-01-01T00:00:00Z", **event}]}}


def test_a_request_applies_once_and_is_counted_like_one_over_grpc(server, client):
    shop, before = new_shop(client), total(server, "nextop_repeated_requests_total")
    first, second = (post(server, "Send", sending(shop, jobArrived={"job": JOB})) for _ in range(2))
    assert first == second and first[1]["reply"]["dispatches"][0]["end"] == "1970-01-01T00:20:00Z"
    assert total(server, "nextop_repeated_requests_total") == before + 1
    assert post(server, "GetState", {"shop_id": shop}) == (200, MessageToDict(client.state(shop)))
    status, answer = post(server, "Send", sending(shop, jobHeld={"job": "A"}))
    assert (status, answer["reply"]["rejection"]["reason"]) == (200, "REASON_REQUEST_ID_REUSED")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_reads_the_same_as_windows_saves_it(server, client, encoding):
    body = json.dumps(sending(new_shop(client), jobArrived={"job": JOB | {"id": "Ä"}}), ensure_ascii=False, indent=1)
    _, answer = post(server, "Send", body.replace("\n", "\r\n").encode(encoding))
    assert answer["reply"]["dispatches"][0]["job"] == "Ä"


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ({"jobArived": {}}, 'request.events[0]: has the unknown field "jobArived"; is it "jobArrived"?'),
        ({"jobHeld": {"job": 4711}}, "request.events[0].jobHeld.job: must be text in quotes, not 4711"),
        ({"jobHeld": {"job": "\ud800"}}, "request.events[0].jobHeld.job: must be text"),
        ({"tick": []}, "request.events[0].tick: must be an object in braces, not a list"),
        ({"tick": {}, "jobHeld": {}}, 'request.events[0].jobHeld: cannot stand beside "tick"'),
        ({"time": "2026-03-02 06:00"}, "request.events[0].time: must be a time with its zone"),
        ({"time": "2026-02-30T06:00:00Z"}, "request.events[0].time: must be a time with its zone"),
        ({"operationRevised": {"remaining": 20}}, 'remaining: must be a number of seconds such as "1200s", not 20'),
        ({"jobChanged": {"weight": "heavy"}}, 'jobChanged.weight: must be a number, not "heavy"'),
        ({"jobChanged": {"weight": 10**400}}, "jobChanged.weight: must be a number"),
        ({"jobArrived": {"operationsDone": 2**40}}, "operationsDone: must be a whole number in the field's range"),
        ({"jobArrived": {"job": {"operations": {}}}}, "job.operations: must be a list in square brackets"),
        ({"jobArrived": {"job": {"operations": [None]}}}, "job.operations[0]: must be an object in braces, not null"),
        ({"objectiveChanged": {"objective": "lateness"}}, "objective: must be one of OBJECTIVE_MAKESPAN, "),
    ],
)
def test_a_wrong_field_is_named_and_changes_nothing(server, client, event, words):
    shop = new_shop(client)
    status, error = post(server, "Send", sending(shop, **event))
    assert (status, error["code"], client.state(shop).shop.sequence) == (400, "invalid_argument", 0)
    assert words in error["message"]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (b'{\n "shopId": "a",\n}', "body: is not JSON at line 3, column 1"),
        (b'{"shopId": "a", "shopId": "b"}', 'the field "shopId" twice'),
        (b'{"shopId": "a", "shop_id": "b"}', 'shop_id: cannot stand beside "shopId"'),
        (b'{"shopId": "\xe4"}', "not UTF-8 at byte 13"),
        (b'{"shopId": NaN}', "NaN is no number"),
        (b"[]", "body: must be an object"),
        (b"[" * 100_000, "nested too deeply"),
    ],
    ids=range(7),
)
def test_a_body_that_is_no_message_is_refused_with_its_place(server, body, words):
    status, error = post(server, "GetState", body)
    assert status == 400 and words in error["message"]


def test_failures_have_connects_codes_and_statuses(server, client):
    def failure(call, body, **headers):
        status, error = post(server, call, body, **headers)
        return status, error["code"]

    other = {"shopId": new_shop(client), "layout": {"machines": [{"id": "oven"}]}}
    assert failure("GetForecast", {"shopId": "nowhere"}) == (404, "not_found")
    assert failure("CreateShop", other) == (409, "already_exists")
    assert failure("Nothing", {}) == (404, "unimplemented")
    assert failure("Watch", {})[0] == failure("ListShops", {}, Content_Type="text/plain")[0] == 415
    assert failure("ListShops", b"{}", Content_Encoding="gzip")[0] == 400
    assert get(server, "/nextop.v1.DispatchService/ListShops")[0] == 405


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://elsewhere.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://127.0.0.1:1", "Sec_Fetch_Site": "same-site"}, 403),
        ({"Origin": "http://rebound.example", "Host": "rebound.example", "Sec_Fetch_Site": "same-origin"}, 403),
        ({"Origin": "http://localhost:8", "Host": "localhost:8"}, 200),
    ],
)
def test_only_its_own_pages_may_post(server, client, headers, status):
    shop = new_shop(client)
    assert post(server, "Send", sending(shop, tick={}), **headers)[0] == status
    assert client.state(shop).shop.sequence == (status == 200)


def test_tokens_roles_and_limits_hold(guarded):
    def status(who, call, body):
        found, answer = post(guarded, call, body, Authorization=f"Bearer {SECRETS[who]}")
        return found, answer.get("code")

    assert status("stranger", "ListShops", {}) == (401, "unauthenticated")
    assert status("viewer", "Send", sending("ours", tick={})) == (403, "permission_denied")
    assert status("local-viewer", "GetState", {"shopId": "theirs"}) == (403, "permission_denied")
    assert status("mes", "AdminService/DeleteShop", {"shopId": "ours"}) == (403, "permission_denied")
    assert status("mes", "Send", sending("ours", jobHeld={"job": "x" * 20_000})) == (429, "resource_exhausted")
    assert status("mes", "Send", sending("ours", tick={})) == (200, None)
    model = base64.b64encode((files("nextop.models") / "default.onnx").read_bytes()).decode()
    assert status("operator", "AdminService/PushModel", {"name": "mine", "content": model}) == (200, None)


def test_the_description_has_every_unary_call_and_each_answers(server, client):
    client.send(new_shop(client), arrive("A"))
    text = get(server, "/openapi.json")[1]
    description = json.loads(text)
    assert {path.rpartition("/")[2] for path in description["paths"]} == set(UNARY)
    schemas = description["components"]["schemas"]
    assert {part.partition('"')[0] for part in text.split("#/components/schemas/")[1:]} <= set(schemas)
    assert schemas["Option"]["properties"]["duration"]["description"].startswith("Planned processing time")
    for path in description["paths"]:
        assert post(server, path.removeprefix("/nextop.v1."), {"x": 1})[1]["message"].startswith(
            "body: has the unknown"
        )
