"""Models in a real server, as a client sees them."""

import itertools
import json
import threading
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from prometheus_client.parser import text_string_to_metric_families

from nextop.models.model import version_of
from nextop_client import (
    MINUTE,
    CallError,
    Client,
    Job,
    JobArrived,
    JobCancelled,
    Layout,
    LocalServer,
    Machine,
    Operation,
    OperationDone,
)
from tests.models.building import constant, longest_first, nan_after_later_arrivals, shortest_first

SHORT, LONG = version_of(shortest_first()), version_of(longest_first())
_numbers = itertools.count()


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    return tmp_path_factory.mktemp("models") / "log"


@pytest.fixture(scope="module")
def server(log):
    with LocalServer("--store", log.with_name("nextop.db"), log=log) as server:
        yield server


@pytest.fixture
def client(server):
    """The model "short" is live, and "long" is stored."""
    with Client(server.address) as client:
        client.shadow_model("")
        client.push_model("short", shortest_first(), promote=True)
        client.push_model("long", longest_first())
        yield client


def arrival(job, minutes, at=0, machine="M"):
    return JobArrived(at * MINUTE, Job(job, (Operation("1", {machine: minutes * MINUTE}),)))


def new_shop(client, strategy="", machines="M"):
    shop = f"shop{next(_numbers)}"
    client.create_shop(shop, Layout(tuple(map(Machine, machines))), strategy)
    return shop


def first_of_two(client, shop=None):
    """A machine is offered a small and a big job."""
    (dispatch,) = client.send(shop or new_shop(client), [arrival("big", 9), arrival("small", 2)]).dispatches
    return dispatch


def metric(server, name, **labels):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"http://{server.http}/metrics") as page:
        families = text_string_to_metric_families(page.read().decode())
    samples = (sample for family in families for sample in family.samples)
    return sum(each.value for each in samples if each.name == name and labels.items() <= each.labels.items())


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_reply_names_the_model_that_promotion_and_rollback_made_live(client, server):
    assert client.promote_model("long").version == LONG
    dispatch = first_of_two(client)
    assert (dispatch.job, dispatch.model, dispatch.model_version) == ("big", "long", LONG)
    assert dispatch.probability == pytest.approx(0.8)
    assert metric(server, "nextop_model_info") == metric(server, "nextop_model_info", version=LONG, role="live") == 1
    assert client.rollback_model().name == "short"
    assert first_of_two(client).job == "small"


def test_the_list_tells_a_names_versions_apart_and_removal_takes_one_or_all(client):
    def listed():
        return {(model.version, model.current, model.live) for model in client.models() if model.name == "listed"}

    client.push_model("listed", shortest_first())
    pushed = client.push_model("listed", longest_first())
    facts = len(longest_first()), "previews-1", ["SPT+MINC", "LPT+MINC"], '{"number": 0}'
    assert (pushed.size, pushed.observation, pushed.rules, pushed.training) == facts
    assert listed() == {(SHORT, False, False), (LONG, True, False)}
    client.remove_model(f"listed@{LONG}")
    assert listed() == {(SHORT, True, False)}
    client.remove_model("listed")
    with pytest.raises(CallError, match='no model "listed"') as error:
        client.promote_model("listed")
    assert error.value.code == grpc.StatusCode.NOT_FOUND


def test_a_refused_push_says_why_and_is_counted(client, server):
    before = metric(server, "nextop_model_load_failures_total")
    with pytest.raises(CallError, match="only part of one") as error:
        client.push_model("short", longest_first()[:200])
    assert error.value.code == grpc.StatusCode.INVALID_ARGUMENT
    assert metric(server, "nextop_model_load_failures_total") == before + 1
    assert first_of_two(client).model_version == SHORT


def test_a_canary_follows_its_name_while_other_shops_keep_the_live_model(client):
    client.push_model("canary", shortest_first(1))
    canary, by_rule = new_shop(client), new_shop(client)
    client.set_strategy(canary, "policy:canary")
    client.set_strategy(by_rule, "FIFO+MINC")
    client.push_model("canary", longest_first())
    chosen = [first_of_two(client, shop) for shop in (canary, by_rule, None)]
    assert [(each.job, each.model_version) for each in chosen] == [("big", LONG), ("big", ""), ("small", SHORT)]
    with pytest.raises(CallError, match='no model "typo"'):
        client.set_strategy(canary, "policy:typo")


def test_a_model_in_use_cannot_be_removed(client):
    client.push_model("pinned", longest_first())
    shop = new_shop(client, "policy:pinned")
    client.shadow_model("long")
    for name, cause in (("short", "is live"), ("long", "is the shadow"), ("pinned", f'"{shop}" is pinned')):
        with pytest.raises(CallError, match=cause):
            client.remove_model(name)
    client.set_strategy(shop, "policy")
    client.remove_model("pinned")


def test_a_shadow_is_scored_and_changes_no_dispatch(client, server):
    def scores():
        outcomes = [metric(server, "nextop_shadow_decisions_total", outcome=each) for each in ("agreed", "differed")]
        return [*outcomes, metric(server, "nextop_shadow_duration_seconds_count")]

    before = scores()
    client.shadow_model("long")
    assert first_of_two(client).job == "small"
    client.send(new_shop(client), [arrival("alone", 1)])  # another rule, but the same dispatch
    client.push_model("long", shortest_first(1))
    first_of_two(client)
    client.shadow_model("")
    first_of_two(client)
    assert [now - then for now, then in zip(scores(), before, strict=True)] == [2, 1, 3]


def provoke_nan(client, shop):
    """The dispatches before and after a later arrival."""
    requests = (
        [arrival("first", 1)],
        [OperationDone(MINUTE, "first", "1"), arrival("small", 2, at=1), arrival("big", 9, at=1)],
        [OperationDone(10 * MINUTE, "big", "1")],
    )
    return [dispatch for events in requests for dispatch in client.send(shop, events).dispatches]


def test_a_shadow_that_fails_is_counted_and_the_floor_notices_nothing(client, server):
    client.push_model("fragile", nan_after_later_arrivals())
    client.push_model("short", longest_first())
    client.shadow_model("fragile")
    assert [dispatch.fallback for dispatch in provoke_nan(client, new_shop(client))] == [False] * 3
    assert metric(server, "nextop_shadow_decisions_total", outcome="failed") == 2


def test_nan_that_the_trial_missed_is_answered_by_a_rule_and_reported(client, server, log):
    client.push_model("fragile", nan_after_later_arrivals(), promote=True)
    dispatches = provoke_nan(client, shop := new_shop(client))
    assert [(each.job, each.rule, each.fallback, each.probability is None) for each in dispatches] == [
        ("first", "LPT+MINC", False, False),
        ("big", "MWR+LOAD", True, True),
        ("small", "MWR+LOAD", True, True),
    ]
    assert metric(server, "nextop_fallbacks_total") == 2
    (line,) = [line for line in map(json.loads, log.read_text().splitlines()) if line["event"] == "fallback"]
    assert (line["shop"], line["model"], line["cause"]) == (shop, "fragile", "the output is not finite")
    (latest,) = client.explain(shop, 1)
    assert (latest.dispatch.job, latest.error, list(latest.rules)) == ("small", "the output is not finite", [])


def test_explain_shows_each_rules_pick_its_preview_and_its_probability(client):
    first_of_two(client, shop := new_shop(client))
    (decision,) = client.explain(shop)
    assert (decision.sequence, decision.dispatch.job) == (1, "small")
    previews = [(r.rule, r.probability, r.job, r.makespan.seconds / 60, r.flow.seconds / 60) for r in decision.rules]
    assert previews == [
        ("SPT+MINC", pytest.approx(0.75), "small", 11, 2 + 11),
        ("LPT+MINC", pytest.approx(0.25), "big", 11, 9 + 11),
    ]


def test_a_model_of_the_papers_preset_is_served_shadowed_and_explained(client, server):
    rules = [f"{first}+{second}" for first in ("SPT", "LPT", "FIFO", "LIFO", "MWR") for second in ("MIN", "MINC")]
    logits = [rule == "LPT+MIN" for rule in rules]
    client.push_model("paper", constant(logits, width=3 * 40 + 6 + 2, rules=rules, observation="paper-1"))
    before = metric(server, "nextop_shadow_decisions_total", outcome="differed")
    client.shadow_model("short")
    dispatch = first_of_two(client, shop := new_shop(client, "policy:paper"))
    assert (dispatch.job, dispatch.rule, dispatch.fallback) == ("big", "LPT+MIN", False)
    assert metric(server, "nextop_shadow_decisions_total", outcome="differed") == before + 1
    (decision,) = client.explain(shop)
    assert (len(decision.rules), decision.rules[0].rule, decision.rules[0].job) == (10, "LPT+MIN", "")


def test_200_swaps_under_load_fail_no_request_and_no_reply_mixes_two_models(client, server):
    files = [(shortest_first, longest_first)[number % 2](number) for number in range(200)]
    rule_of = {version_of(file): ("SPT+MINC", "LPT+MINC")[number % 2] for number, file in enumerate(files)}
    done = threading.Event()

    def load(machines):
        seen = set()
        with Client(server.address) as own:
            shop, cancels = new_shop(own, machines=machines), []
            for turn in itertools.count():
                events = [arrival(f"{turn}/{machine}", 5, machine=machine) for machine in machines]
                dispatches = own.send(shop, cancels + events).dispatches
                cancels = [JobCancelled(0, event.job.id) for event in events]
                ((version, rule),) = {(each.model_version, each.rule) for each in dispatches}
                assert (len(dispatches), rule) == (len(machines), rule_of[version])
                seen.add(version)
                if done.wait(0.005):
                    return seen

    # The requests of the second shop are so large that they are decided on a thread, while swaps go on.
    shops = ["A", "B", "C"], [f"{i:0190}" for i in range(30)]
    with ThreadPoolExecutor() as threads:
        loads = [threads.submit(load, machines) for machines in shops]
        try:
            for file in files:
                client.push_model("short", file)
        finally:
            done.set()
    assert all(len(each.result()) > 1 for each in loads)


def test_a_dropped_file_and_a_rollback_reach_a_second_replica_and_outlive_both(postgres, tmp_path):
    store = "--store", postgres.new_database()
    with LocalServer(*store) as other, Client(other.address) as client:
        client.push_model("short", shortest_first(), promote=True)
        with LocalServer(*store, "--models", tmp_path) as watching, Client(watching.address) as admin:
            assert first_of_two(admin).model_version == SHORT
            (tmp_path / "default.onnx").write_bytes(longest_first())
            eventually(lambda: first_of_two(client).model_version == LONG)
            admin.rollback_model()
            eventually(lambda: first_of_two(client).model_version == SHORT)
            watching.process.kill()
    with LocalServer(*store, "--models", tmp_path) as restarted, Client(restarted.address) as client:
        assert first_of_two(client).model_version == SHORT
