"""Each alert fires for the fault that it names, and not before.

A real server is scraped before and after a real fault. promtool then plays the second scrape for two hours, with the
counters going on as they went, so that the alerts' waiting times need not be sat through.
"""

import json
import time

import psycopg
import pytest

from nextop.server.monitoring.gauges import MAX_MACHINES
from nextop.wire.events import write_request
from nextop_client import HOUR, CallError, Job, JobArrived, Layout, Machine, Operation
from tests.client.network import Relay
from tests.deploy.test_monitoring import ALERTS
from tests.deploy.tools import DEPLOY, run
from tests.faults.servers import Server, eventually, free_address
from tests.faults.test_outages import commits_held
from tests.models.building import nan_after_later_arrivals
from tests.server.calling import Wire, arrive, done, new_shop, tick
from tests.server.scraping import samples

WELL, ILL = 10, 120  # minutes


def lose_the_database(server, client, shop):
    server.way.target = None
    server.way.cut()
    eventually(lambda: server.get("/readyz")[0] == 503)


def hold_a_commit(server, client, shop):
    with Wire(server.address) as wire, wire.stream() as stream:
        with commits_held(server.database) as wait_for_a_commit:
            stream.write(write_request(shop, "slow", tick()))
            wait_for_a_commit()
            time.sleep(1.1)
        stream.read()


def report_an_unknown_job(server, client, shop):
    with Wire(server.address) as wire:
        wire.send(shop, "unknown", done("nobody", "cut", 1))


def begin_and_fall_silent(server, client, shop):
    client.send(shop, arrive("A"))


def damage_a_record(server, client, shop):
    with psycopg.connect(server.database) as connection:
        connection.execute("UPDATE nextop_shops SET snapshot = 'x'")
    server.restart()


def push_a_broken_model(server, client, shop):
    with pytest.raises(CallError):
        client.push_model("broken", b"no model")


def promote_a_model_that_fails(server, client, shop):
    client.push_model("failing", nan_after_later_arrivals(), promote=True)
    client.set_strategy(shop, "policy")
    for minute in range(4):
        client.send(shop, [JobArrived(minute * HOUR, Job(str(minute), (Operation("1", {"saw": HOUR}),)))])
        client.send(shop, done(str(minute), "1", 60 * minute + 60))


def make_too_many_machines(server, client, shop):
    for _ in range(MAX_MACHINES // 1000 + 1):
        new_shop(client, layout=Layout(tuple(Machine(str(number)) for number in range(1000))))


FAULTS = {
    "NextopDown": lose_the_database,
    "NextopReplicaDown": lose_the_database,
    "NextopJournalErrors": lose_the_database,
    "NextopSlow": hold_a_commit,
    "NextopRejections": report_an_unknown_job,
    "NextopShopSilent": begin_and_fall_silent,
    "NextopShopDamaged": damage_a_record,
    "NextopModelLoadFailed": push_a_broken_model,
    "NextopFallbackInUse": promote_a_model_that_fails,
    "NextopShopsUnreported": make_too_many_machines,
}


def scrape(server, zero):
    """By series, with times counted from `zero`, as promtool's clock starts at 0."""
    found = {("up", ""): 1}
    for each in samples(server.get("/metrics")[1]):
        if any(each.name in rule["expr"] for rule in ALERTS):
            labels = "".join(f",{name}={json.dumps(value)}" for name, value in each.labels.items())
            found[each.name, labels] = each.value - zero * each.name.endswith(("time_seconds", "timestamp_seconds"))
    return found


def series(instance, before, after):
    for (name, labels), value in after.items():
        was, counts = before.get((name, labels)), name.endswith(("_total", "_bucket"))
        step = max(0, value - (was or 0)) if counts else 0
        values = f"{'_' if was is None else f'{was:.0f}+0'}x{WELL} {value:.0f}+{step:.0f}x{ILL}"
        yield {"series": f'{name}{{job="nextop",instance="{instance}"{labels}}}', "values": values}


@pytest.mark.parametrize("alert", [rule["alert"] for rule in ALERTS])
def test_an_alert_fires_for_its_fault(alert, postgres, tmp_path):
    database = postgres.new_database()
    with Relay(f"127.0.0.1:{postgres.port}") as way:
        store = database.replace(way.target, way.address)
        with Server("--store", store, "--listen", free_address()) as server, server.client() as client:
            server.way, server.database, zero = way, database, time.time() - 60 * WELL
            client.send(shop := new_shop(client), tick())
            before = scrape(server, zero)
            FAULTS[alert](server, client, shop)
            inputs = [*series("a", before, scrape(server, zero))]
    inputs += series("b", before, before) if alert == "NextopReplicaDown" else ()
    firing = f'count(ALERTS{{alertname="{alert}",alertstate="firing"}}) > bool 0'
    cases = [
        {"expr": "ALERTS", "eval_time": f"{WELL - 1}m", "exp_samples": []},
        {"expr": firing, "eval_time": f"{WELL + ILL - 1}m", "exp_samples": [{"labels": "{}", "value": 1}]},
    ]
    test = {"interval": "1m", "input_series": inputs, "promql_expr_test": cases}
    (tmp_path / "test.yml").write_text(
        json.dumps({"rule_files": [str(DEPLOY / "prometheus/alerts.yml")], "tests": [test]})
    )
    run("promtool", "test", "rules", tmp_path / "test.yml")
