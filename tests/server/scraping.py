"""A server's HTTP side, as Prometheus and the board's page meet it."""

import json
from http.client import HTTPConnection
from urllib.parse import urlencode

from prometheus_client.parser import text_string_to_metric_families


def get(server, path, **headers):
    """The status, the text and the headers."""
    connection = HTTPConnection(server.http, timeout=60)
    try:
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read().decode(), response.headers
    finally:
        connection.close()


def samples(text):
    return [sample for family in text_string_to_metric_families(text) for sample in family.samples]


def scrape(server, shop):
    """A shop's values by name without the prefix, or by name and machine."""
    values = {}
    for name, labels, value, *_ in samples(get(server, "/metrics")[1]):
        if labels.get("shop") == shop:
            short = name.removeprefix("nextop_").partition("_")[2]
            values[(short, labels["machine"]) if "machine" in labels else short] = value
    return values


def total(server, name, **labels):
    found = samples(get(server, "/metrics")[1])
    return sum(sample.value for sample in found if sample.name == name and labels.items() <= sample.labels.items())


def ask(server, question, **query):
    status, text, _ = get(server, f"/board/{question}?{urlencode(query)}")
    assert status == 200, text
    return json.loads(text)


def view_of(server, shop):
    """The board's view of a shop as it is now."""
    for _ in range(60):
        if (answer := ask(server, "shop", id=shop))["view"] and answer["behind"] < 0.5:
            return answer["view"]
    raise AssertionError(answer)


def post(server, call, body, **headers):
    """The status and the JSON of a call, which is named with its service unless that is DispatchService."""
    connection, path = HTTPConnection(server.http, timeout=60), call if "/" in call else f"DispatchService/{call}"
    headers = {"Content-Type": "application/json"} | {name.replace("_", "-"): value for name, value in headers.items()}
    try:
        connection.request("POST", f"/nextop.v1.{path}", body if isinstance(body, bytes) else json.dumps(body), headers)
        response = connection.getresponse()
        return response.status, json.loads(response.read())
    finally:
        connection.close()
