import json
import re
import runpy
import socket
import subprocess
import time
from contextlib import contextmanager
from dataclasses import replace
from http.client import HTTPConnection
from string import Template
from urllib.parse import urlencode

import yaml

from nextop.files import ReadOptions, read_instance
from nextop_client import Client, replay
from tests.conftest import ROOT, program
from tests.deploy.tools import DEPLOY, run
from tests.server.scraping import get

ALERTS = yaml.safe_load((DEPLOY / "prometheus/alerts.yml").read_text())["groups"][0]["rules"]
DASHBOARDS = {path.name: path.read_text() for path in (DEPLOY / "grafana/dashboards").iterdir()}


def test_the_alerts_pass_their_cases():
    run("promtool", "check", "config", DEPLOY / "prometheus/prometheus.yml")
    run("promtool", "test", "rules", DEPLOY / "prometheus/alerts_test.yml")


def test_each_alert_has_a_case_a_line_on_what_to_do_and_a_place_in_the_manual():
    cases, manual = (
        (DEPLOY / "prometheus/alerts_test.yml").read_text(),
        (ROOT / "docs/reference/metrics.md").read_text(),
    )
    for rule in ALERTS:
        assert f'alertname="{rule["alert"]}"' in cases
        assert rule["annotations"]["action"]
        assert f"`{rule['alert']}`" in manual


def test_the_alerts_use_only_metrics_that_a_server_has(server):
    has = {line.split()[2] for line in get(server, "/metrics")[1].splitlines() if line.startswith("# TYPE")}
    used = {name for rule in ALERTS for name in re.findall(r"\b(?:nextop|process)_\w+", rule["expr"])}
    assert used - has == {"nextop_request_duration_seconds_bucket"}


def test_the_dashboards_are_what_their_generator_writes():
    assert runpy.run_path(str(DEPLOY / "grafana/generate.py"))["dashboards"]() == DASHBOARDS


@contextmanager
def prometheus(folder, target):
    """Runs the shipped configuration against a server, every second, and yields a function that queries."""
    config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
    config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
    config["scrape_configs"][0]["static_configs"] = [{"targets": [target]}]
    (folder / "prometheus.yml").write_text(json.dumps(config))
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"

    def query(expression):
        connection = HTTPConnection(address, timeout=30)
        try:
            connection.request("GET", f"/api/v1/query?{urlencode({'query': expression})}")
            response = connection.getresponse()
            assert response.status in (200, 503), (expression, response.read())
            results = json.load(response)["data"]["result"] if response.status == 200 else []
        except ConnectionError:
            return []
        finally:
            connection.close()
        return [float(result["value"][1]) for result in results if result["value"][1] != "NaN"]

    flags = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", f"--web.listen-address={address}"]
    with subprocess.Popen([program("prometheus"), *flags, "--log.level=error"], cwd=folder) as process:
        try:
            yield query
        finally:
            process.kill()


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)


def test_every_panel_has_data_during_a_replay(server, tmp_path):
    examples, shop = ROOT / "examples", "watched by Prometheus"
    orders = read_instance(examples / "orders.csv", ReadOptions(examples / "shop.toml", examples / "breakdowns.csv"))
    variables = {"shop": shop, "__rate_interval": "5m", "__range": "5m"}
    queries = {
        (panel["title"], target["refId"]): Template(target["expr"]).substitute(variables)
        for text in DASHBOARDS.values()
        for panel in json.loads(text)["panels"]
        for target in panel["targets"]
    }
    results = {}

    def wait_for_a_scrape():
        seen = f'nextop_shop_info{{shop="{shop}"}}'
        moment = time.time()
        wait_for(lambda: query(f"timestamp({seen}) > {moment}"))

    def listen(events, reply, seconds):
        if reply.sequence in (1, 60, 120):
            wait_for_a_scrape()
        if reply.sequence == 120:
            results.update({key: query(expression) for key, expression in queries.items()})

    with prometheus(tmp_path, server.http) as query, Client(server.address) as client:
        replay(client, shop, replace(orders, noise=0.2), listener=listen)
    assert len(results) == len(queries) > 30
    assert [key for key, values in results.items() if not values] == []
    assert len(results["Work ahead", "A"]) == len(orders.layout.machines)
    ratios = results["Real over planned durations", "A"]
    assert all(0.8 <= ratio <= 1.2 for ratio in ratios)
    assert any(abs(ratio - 1) > 0.001 for ratio in ratios)
