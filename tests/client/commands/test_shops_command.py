import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from nextop.errors import InputError
from nextop_client import DAY, MINUTE, Job, JobArrived, JobHeld, MachineDown, Operation
from nextop_client.commands.shops.export import write_whole
from tests.client.network import dead_address
from tests.client.small_shop import LAYOUT, arrive
from tests.server.scraping import view_of


@pytest.fixture
def shops(nextop, server, client, shop):
    client.create_shop(shop, replace(LAYOUT, timezone="Asia/Tokyo"))
    return lambda *arguments, **options: nextop("shops", *arguments, "--server", server.address, **options)


def test_list_has_a_row_for_the_shop(shops, client, shop):
    client.send(shop, arrive("A", "B"))
    assert re.search(rf"{shop} +policy +makespan +2 +2 +1 +1970-01-01 00:00\n", shops("list").stdout)
    assert [each["open_jobs"] for each in json.loads(shops("list", "--json").stdout) if each["id"] == shop] == [2]


def test_show_tells_of_machines_and_jobs_on_the_shops_clock(shops, client, shop):
    assert "before any event" in shops("show", shop).stdout
    client.send(shop, arrive("[b]A\u202e", due=MINUTE))
    client.send(shop, [*arrive("B"), JobHeld(2 * MINUTE, "B"), MachineDown(2 * MINUTE, "mill", 60 * MINUTE)])
    output = shops("show", shop).stdout
    assert re.search(r"lathe +busy +1 +\[b\]A\\u202e op turn +1970-01-01 09:20\n", output)
    assert "down until 1970-01-01 10:00" in output
    assert re.search(r"0/2 +on lathe +1970-01-01 09:01 +1970-01-01 10:10 +late\nB +0/2 +held +- +-\n", output)


def test_times_too_far_off_to_be_dates_are_unset(shops, client, shop, server):
    shops("pin", shop, "lookahead")
    route = tuple(Operation(str(i), {"lathe": 366 * DAY}) for i in range(1000))
    client.send(shop, [JobArrived(0, Job(f"J{i}", route, due=0, weight=1e9)) for i in range(9)])
    assert [job.HasField("expected_end") for job in client.state(shop).jobs].count(False) > 0
    assert re.search(r"J\d +0/1000 +waiting +1970-01-01 09:00 +-\n", shops("show", shop).stdout)
    for arguments in ["plan"], ["plan", "--json"], ["show", "--json"], ["explain"], ["explain", "--json"]:
        assert "J0" in shops(*arguments, shop).stdout
    assert view_of(server, shop)["chart"]["bars"]


def test_plan_has_every_operation_and_each_jobs_end_under_lookahead(shops, client, shop):
    shops("pin", shop, "lookahead")
    client.send(shop, arrive("A", "B"))
    plan = json.loads(shops("plan", shop, "--json").stdout)
    assert (len(plan["dispatched"]), len(plan["planned"])) == (1, 3)
    assert sorted(plan["expected_ends"].values()) == ["1970-01-01T00:30:00Z", "1970-01-01T00:50:00Z"]
    assert re.search(r"mill +[AB] +drill +1970-01-01 09:40 +1970-01-01 09:50 +planned", shops("plan", shop).stdout)


def test_a_pinned_shop_follows_its_rule_until_unpinned(shops, client, shop):
    assert "LIFO+MIN" in shops("pin", shop, "lifo+min").stdout
    assert [(d.job, d.rule, d.model) for d in client.send(shop, arrive("A", "B")).dispatches] == [("B", "LIFO+MIN", "")]
    assert json.loads(shops("unpin", shop, "--json").stdout)["strategy"] == "policy"


def test_explain_marks_the_rule_that_was_chosen(shops, client, shop):
    assert "No model has decided" in shops("explain", shop).stdout
    (dispatch,) = client.send(shop, arrive("A", "B")).dispatches
    assert re.search(rf"\* +{re.escape(dispatch.rule)} +{dispatch.probability:.1%}", shops("explain", shop).stdout)
    (decision,) = json.loads(shops("explain", shop, "--json").stdout)
    assert sum(rule["probability"] for rule in decision["rules"]) == pytest.approx(1, abs=1e-4)


def test_export_has_a_version_and_then_each_request_with_its_reply(shops, client, shop):
    for job in "AB":
        client.send(shop, arrive(job), f"for {job}")
    shops("export", shop, "--out", "shop.jsonl")
    head, *records = map(json.loads, Path("shop.jsonl").read_text().splitlines())
    assert (head["format"], head["version"], head["shop"]["shop_id"]) == ("nextop.shop", 1, shop)
    assert [(r["request"]["request_id"], r["reply"]["sequence"]) for r in records] == [("for A", "1"), ("for B", "2")]
    assert shops("export", shop).stdout == Path("shop.jsonl").read_text()


def test_a_failed_export_leaves_the_old_file_and_nothing_else(shops, shop, tmp_path):
    def breaking():
        yield "half\n"
        raise OSError(28, "No space left on device")

    Path("old.jsonl").write_text("old")
    shops("export", "no-such-shop", "--out", "old.jsonl", status=2)
    assert "cannot write" in shops("export", shop, "--out", "old.jsonl/below", status=2).stderr
    with pytest.raises(InputError, match="No space left"):
        write_whole(Path("old.jsonl"), breaking())
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old.jsonl", "old")]


def test_a_deleted_shop_is_unknown_to_every_command(shops, shop):
    shops("delete", shop)
    for command in ("show", "plan", "unpin", "explain", "export", "delete"):
        assert shop in shops(command, shop, status=2).stderr


def test_bad_input_is_named(shops, shop):
    Path("empty").write_text("\n")
    assert "FASTEST" in shops("pin", shop, "FASTEST", status=2).stderr
    assert "not valid text" in shops("show", "caf\udce9", status=2).stderr
    assert "empty" in shops("list", "--token-file", "empty", status=2).stderr
    assert "PEM" in shops("list", "--tls-ca", "empty", status=2).stderr
    assert "both or neither" in shops("list", "--tls-cert", "empty", status=2).stderr
    assert "secret" not in shops("list", env={"NEXTOP_TOKEN": "secret\nmore"}, status=2).stderr


def test_the_address_may_come_from_the_environment(nextop, shops, server, shop):
    assert shop in nextop("shops", "list", env={"NEXTOP_SERVER": server.address}).stdout


def test_with_no_server_it_says_so_within_seconds(nextop):
    with dead_address() as dead:
        message = nextop("shops", "list", "--server", dead, status=1).stderr
    assert all(words in message for words in ("within 3 s", dead, "nextop serve"))


def test_the_objective_of_a_live_shop_can_be_changed(shops, client, shop):
    assert "has had no event" in shops("objective", shop, "flowtime", status=2).stderr
    client.send(shop, arrive("A"))
    assert "done" in shops("objective", shop, "flowtime").stdout
    assert "objective flowtime" in shops("show", shop).stdout
    for objective in "makespan", "flowtime":  # as it was made, and as it is
        assert not client.create_shop(shop, replace(LAYOUT, timezone="Asia/Tokyo", objective=objective)).created
