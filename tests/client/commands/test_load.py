import json
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from nextop_client import DAY, HOUR, MINUTE, micros, now
from tests.client.small_shop import LAYOUT, arrive

MONDAY = """job,operation,machine,duration,due,weight
A,10,saw,20,2026-03-03 12:00,1
A,20,mill,30,,
A,30,saw,5,,
B,10,saw,40,2026-03-04 12:00,1
C,10,mill,10,2026-03-05 12:00,1
"""
TUESDAY = """job,operation,machine,duration,due,weight
A,30,saw,5,2026-03-03 12:00,1
B,10,saw,40,2026-03-06 12:00,3
D,10,oven,60,,1
"""


def zurich(day, hour):
    return micros(datetime(2026, 3, day, hour, tzinfo=ZoneInfo("Europe/Zurich")))


@pytest.fixture
def load(nextop, server, shop):
    def run(text, *options, command="load", **more):
        Path("orders.csv").write_text(text)
        return nextop("shops", command, shop, "orders.csv", *options, "--server", server.address, **more)

    return run


@pytest.fixture
def monday(load):
    Path("shop.toml").write_text('timezone = "Europe/Zurich"\n[machines.saw]\nshifts = ["Mon-Fri 06:00-14:00"]\n')
    return load(MONDAY, "--shop", "shop.toml", "--at", "2026-03-02 06:00")


def kinds(result):
    return [(each["kind"], each["name"]) for each in json.loads(result.stdout)["differences"]]


def test_the_first_load_makes_the_shop_and_the_second_changes_nothing(monday, load, client, shop):
    state = client.state(shop)
    assert "Reported 3 changes: 3 new." in monday.stdout and state.timezone == "Europe/Zurich"
    assert (state.shop.time.ToMicroseconds(), list(state.machines[0].machine.shifts)) == (
        zurich(2, 6),
        ["Mon-Fri 06:00-14:00"],
    )
    assert "There is nothing to report." in load(MONDAY).stdout and client.state(shop) == state


def test_the_next_export_brings_dates_weights_finished_steps_and_new_orders(monday, load, client, shop):
    before, options = client.state(shop), ("--at", "2026-03-03 06:00", "--json")
    expected = [
        ("new machine", "oven"),
        ("steps done", "A"),
        ("due date", "B"),
        ("weight", "B"),
        ("new", "D"),
        ("missing", "C"),
    ]
    assert kinds(load(TUESDAY, *options, "--dry-run")) == expected and client.state(shop) == before
    assert kinds(load(TUESDAY, *options)) == expected
    a, b, c, d = client.state(shop).jobs
    assert (a.operations_done, b.job.due.ToMicroseconds(), b.job.weight, c.job.id, d.machine) == (
        2,
        zurich(6, 12),
        3,
        "C",
        "oven",
    )
    assert kinds(load(TUESDAY, *options)) == [("missing", "C")]


@pytest.mark.parametrize(("flag", "ran"), [("--cancel-missing", False), ("--finish-missing", True)])
def test_missing_orders_are_closed_only_on_request_and_do_not_come_back(monday, load, client, shop, flag, ran):
    load(TUESDAY, flag, "--at", "2026-03-03 06:00")
    assert ("C" in [run.job for run in client.schedule(shop)]) == ran
    assert ("closed", "C") in kinds(load(MONDAY, "--json"))
    assert [each.job.id for each in client.state(shop).jobs] == ["A", "B", "D"]


def test_steps_without_names_are_told_by_their_work(load, client, shop):
    load("job,machine,duration\nA,saw,1\nA,mill,2\nA,saw,3\n")
    assert abs(client.state(shop).shop.time.ToMicroseconds() - now()) < HOUR
    assert kinds(load("job,machine,duration\nA,mill,2\nA,saw,3\n", "--json")) == [("steps done", "A")]
    assert kinds(load("job,machine,duration\nA,mill,2\nA,saw,3\n", "--json")) == []
    assert kinds(load("job,machine,duration\nA,mill,2\nA,saw,9\n", "--json")) == [("other route", "A")]


def test_an_order_that_arrives_later_waits_until_then(load, client, shop):
    load(
        "job,machine,duration,arrival\nA,saw,1,2026-03-01 00:00\nB,saw,1,2026-03-05 00:00\n", "--at", "2026-03-02 00:00"
    )
    state = client.state(shop)
    assert state.jobs[1].job.release.ToMicroseconds() - state.shop.time.ToMicroseconds() == 3 * DAY


def test_a_dry_run_makes_no_shop(load, client, shop):
    assert "Would make shop" in load(MONDAY, "--dry-run").stdout and shop not in [each.id for each in client.shops()]


def test_a_file_in_another_kind_of_time_or_zone_is_refused(monday, load):
    assert "its times are plain numbers" in load("job,machine,duration,due\nE,saw,1,90\n", status=2).stderr
    assert "is in the future" in load(MONDAY, "--at", "2162-03-03 06:00", status=2).stderr
    Path("other.toml").write_text('timezone = "Asia/Tokyo"\n')
    assert "the shop's is Europe/Zurich" in load(MONDAY, "--shop", "other.toml", status=2).stderr


def test_a_quote_gives_both_dates_and_the_orders_delayed(load, nextop, server, client, shop):
    client.create_shop(shop, LAYOUT, "SPT+MIN")
    client.send(shop, [*arrive("running"), *arrive("B", due=50 * MINUTE)])
    output = load("job,machine,duration\nrush,lathe,5\n", command="quote").stdout
    assert (
        "rush would be done by 1970-01-01 00:25 half of the time, and by 1970-01-01 00:44 nine times in ten." in output
    )
    assert "\n  B " in output and "Too few orders" in output and client.state(shop).shop.sequence == 1
    assert "at risk" in nextop("shops", "dates", shop, "--server", server.address).stdout


def test_an_assembly_is_loaded_and_its_finished_branch_reported(load, client, shop):
    Path("shop.toml").write_text("[machines.bay]\ncount = 2\n")
    head, rest = "job,operation,machine,operator,duration,after\n", "F,mill,mill,Ann,40,-\nF,join,bay,,10,"
    load(head + "F,weld,bay,,30,\n" + rest + "weld;mill\n", "--shop", "shop.toml")
    assert "is a work centre" in load(head + rest + "mill\n", status=2).stderr
    assert kinds(load(head + rest + "mill\n", "--shop", "shop.toml", "--json")) == [("steps done", "F")]
    assert client.state(shop).jobs[0].done == ["weld"]
    assert kinds(load(head + rest + "mill\n", "--shop", "shop.toml", "--json")) == []
