import asyncio
import sqlite3
import subprocess
import time
from contextlib import closing

import pytest

from nextop.journal.store import Store, open_database
from nextop.models.registry import Registry
from nextop.server.access import Access
from nextop.server.metrics import Metrics
from nextop.server.monitoring import gauges
from nextop.server.monitoring.readings import Readings
from nextop.server.shops.shops import Shops
from nextop.shop.model.limits import Limits
from nextop_client import (
    DAY,
    HOUR,
    MINUTE,
    Client,
    Job,
    JobArrived,
    JobHeld,
    Layout,
    LocalServer,
    Machine,
    MachineDown,
    MachineRetired,
    MachineUp,
    Operation,
    OperationDone,
    OperationStarted,
    Rejection,
)
from tests.conftest import ROOT, program
from tests.server.calling import LAYOUT, ROUTE, RULE, arrive, done, new_shop, tick
from tests.server.scraping import ask, get, samples, scrape, total, view_of


@pytest.fixture(scope="module")
def client(server):
    with Client(server.address) as client:
        yield client


def drift(server, shop, machine):
    """Planned and real minutes."""
    values = scrape(server, shop)
    return values["planned_seconds_total", machine] / 60, values["worked_seconds_total", machine] / 60


def test_open_waiting_held_and_late_work(server, client):
    shop = new_shop(client)
    dues = {"just in time": 30, "a minute short": 34, "could make it": 35, "held": None}
    client.send(shop, [JobArrived(0, Job(job, ROUTE, due and due * MINUTE)) for job, due in dues.items()])
    client.send(shop, [JobHeld(5 * MINUTE, "held")])
    values = scrape(server, shop)
    assert [values[f"{kind}_jobs"] for kind in ("open", "waiting", "held", "late")] == [4, 2, 1, 1]
    assert values["open_work_seconds"] == (4 * 30 - 5) * 60
    assert values["expected_quiet_seconds"] == 15 * 60
    assert (values["queued_operations", "saw"], values["queued_operations", "mill"]) == (1, 0)
    assert (values["backlog_seconds", "saw"], values["demand_seconds", "saw"]) == (15 * 60, 3 * 20 * 60)
    assert (values["backlog_seconds", "mill"], values["demand_seconds", "mill"]) == (0, 4 * 10 * 60)


def test_flexible_work_is_shared_among_the_machines_that_are_left(server, client):
    shop = new_shop(client)
    job = Job("A", (Operation("1", {"saw": 10 * MINUTE, "mill": 30 * MINUTE}),), release=HOUR)
    client.send(shop, [JobArrived(0, job)])
    assert [scrape(server, shop)["demand_seconds", machine] for machine in ("saw", "mill")] == [5 * 60, 15 * 60]
    client.send(shop, [MachineRetired(0, "saw")])
    values = scrape(server, shop)
    assert values["demand_seconds", "mill"] == 30 * 60
    assert ("down", "saw") not in values


@pytest.mark.parametrize("expected_up", [None, 3 * HOUR])
def test_a_machine_that_is_down_keeps_its_backlog_and_promises_no_report(server, client, expected_up):
    shop = new_shop(client)
    client.send(shop, arrive("A"))
    client.send(shop, [MachineDown(5 * MINUTE, "saw", expected_up)])
    values = scrape(server, shop)
    assert (values["down", "saw"], values["down", "mill"], values["backlog_seconds", "saw"]) == (1, 0, 15 * 60)
    assert "expected_quiet_seconds" not in values


def test_a_night_is_neither_backlog_nor_drift_but_explains_silence(server, client):
    shop = new_shop(client, layout=Layout((Machine("saw", ("06:00-14:00",)), Machine("mill"))))
    client.send(shop, arrive("A", minute=13 * 60 + 50))
    values = scrape(server, shop)
    assert (values["backlog_seconds", "saw"], values["expected_quiet_seconds"]) == (20 * 60, (16 * 60 + 20) * 60)
    client.send(shop, [OperationDone(DAY + 6 * HOUR + 15 * MINUTE, "A", "cut")])
    assert drift(server, shop, "saw") == (20, 25)


def test_drift_adds_up_counts_from_a_reported_start_and_counts_a_resent_request_once(server, client):
    shop = new_shop(client)
    client.send(shop, arrive("A", "B"))
    for _ in range(2):
        client.send(shop, done("A", "cut", 30), "again")
    client.send(shop, [OperationStarted(40 * MINUTE, "B", "cut")])
    with pytest.raises(Rejection):
        client.send(shop, done("B", "cut", 50) + done("nobody", "cut", 50))
    client.send(shop, done("B", "cut", 58))
    assert drift(server, shop, "saw") == (40, 30 + 18)


@pytest.mark.parametrize(
    "requests",
    [
        [[MachineDown(5 * MINUTE, "saw")], [MachineUp(HOUR, "saw")], done("A", "cut", 75)],
        [[MachineDown(5 * MINUTE, "saw"), MachineUp(HOUR, "saw"), *done("A", "cut", 75)]],
        [done("A", "face", 12)],
    ],
    ids=["a breakdown", "a breakdown told at once", "only implied"],
)
def test_an_operation_of_unknown_real_duration_is_no_drift(server, client, requests):
    shop = new_shop(client)
    for events in (arrive("A"), *requests):
        client.send(shop, events)
    assert [run.operation for run in client.schedule(shop)][:1] == ["cut"]
    assert drift(server, shop, "saw") == (0, 0)


def test_the_services_counters_follow_a_request(server, client):
    counters = {
        "nextop_events_total": {"kind": "job_arrived"},
        "nextop_dispatches_total": {"rule": RULE},
        "nextop_rejections_total": {"reason": "unknown_job"},
        "nextop_request_duration_seconds_count": {},
    }
    shop, before = new_shop(client), [total(server, name, **labels) for name, labels in counters.items()]
    client.send(shop, arrive("A", "B", "C"))
    with pytest.raises(Rejection):
        client.send(shop, done("D", "cut", 1))
    after = [total(server, name, **labels) for name, labels in counters.items()]
    assert [b - a for a, b in zip(before, after, strict=True)] == [3, 1, 1, 2]


def test_odd_names_read_back_promtool_is_content_and_a_deleted_shop_leaves_nothing(server, client):
    shop, machine = 'Hall "2" \\n {x="y"} 工場', "\\"
    client.create_shop(shop, Layout((Machine(machine),)), RULE)
    client.send(shop, [JobArrived(0, Job("no label", (Operation("1", {machine: MINUTE}),)))])
    assert scrape(server, shop)["queued_operations", machine] == 1
    text = get(server, "/metrics")[1]
    assert "no label" not in text
    subprocess.run([program("promtool"), "check", "metrics"], input=text.encode(), check=True)
    client.delete_shop(shop)
    assert scrape(server, shop) == {}


def test_the_manual_lists_every_metric(server):
    manual, lines = (ROOT / "docs/reference/metrics.md").read_text(), get(server, "/metrics")[1].splitlines()
    names = [line.split()[2] for line in lines if line.startswith("# TYPE nextop_")]
    assert len(names) > 30
    assert [name for name in names if f"`{name}" not in manual] == []


def test_a_restart_forgets_neither_the_last_request_nor_the_boards_past_and_shows_damage(tmp_path):
    store = tmp_path / "nextop.db"
    with LocalServer("--store", store) as server, Client(server.address) as client:
        for shop in ("good", "bad", "new"):
            client.create_shop(shop, LAYOUT, RULE)
        began = int(time.time())
        for shop in ("good", "bad"):
            client.send(shop, arrive("A"))
            client.send(shop, done("A", "cut", 20))
        assert began <= scrape(server, "good")["last_request_timestamp_seconds"] <= time.time()
        assert "last_request_timestamp_seconds" not in scrape(server, "new")
        client.set_strategy("good", "SPT+MIN")
    with closing(sqlite3.connect(store)) as journal, journal:
        journal.execute("UPDATE nextop_entries SET written = 1000 + sequence")
        journal.execute("UPDATE nextop_shops SET snapshot = x'00' WHERE id = 'bad'")
    with LocalServer("--store", store) as server:
        assert scrape(server, "good")["last_request_timestamp_seconds"] == 1002  # a change of strategy is no request
        assert [decision["operation"] for decision in view_of(server, "good")["decisions"]] == ["face", "cut"]
        assert (scrape(server, "bad"), total(server, "nextop_damaged_shops")) == ({"damaged": 1}, 1)
        assert ask(server, "shops")["damaged"] == ["bad"]
        assert "fails its checksum" in get(server, "/board/shop?id=bad")[1]


def test_a_replica_reports_what_another_was_told_and_goes_on_without_its_database(postgres):
    store = postgres.new_database()
    with LocalServer("--store", store) as told, LocalServer("--store", store) as other, Client(told.address) as client:
        shop = new_shop(client)
        client.send(shop, arrive("A", "B") + tick(1))
        expected, deadline = scrape(told, shop), time.monotonic() + 30
        while scrape(other, shop) != expected and time.monotonic() < deadline:
            time.sleep(0.1)
        assert (scrape(other, shop), expected["open_jobs"]) == (expected, 2)
        postgres.crash()
        try:
            while total(other, "nextop_ready") and time.monotonic() < deadline:
                time.sleep(0.1)
            assert (scrape(other, shop), total(other, "nextop_ready")) == (expected, 0)
            assert "journal" in ask(other, "shop", id=shop)["problem"]
        finally:
            postgres.start()


def test_past_the_caps_the_first_shops_are_reported_and_the_rest_counted(monkeypatch):
    monkeypatch.setattr(gauges, "MAX_SHOPS", 3)
    monkeypatch.setattr(gauges, "MAX_MACHINES", 5)

    async def text():
        with closing(Store(open_database("memory"))) as store:
            shops = Shops(store, Limits(), Registry(store, lambda: None), Metrics())
            for shop in "DBCA":
                async with (await shops.create(shop, LAYOUT, RULE, Access(None).grant("")))[0].current():
                    pass
            return (await gauges.Gauges(shops, Readings(store)).text()).decode()

    found = samples(asyncio.run(text()))
    assert [it.labels["shop"] for it in found if it.name == "nextop_shop_open_jobs"] == list("ABC")
    assert [it.labels["shop"] for it in found if it.name == "nextop_machine_down"] == list("AABB")
    counts = {it.name: it.value for it in found if not it.labels}
    assert (counts["nextop_shops"], counts["nextop_unreported_shops"]) == (4, 2)
