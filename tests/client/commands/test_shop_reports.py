import json
from dataclasses import replace

import pytest

from nextop_client import HOUR, MINUTE, Tick
from tests.client.small_shop import LAYOUT, arrive


@pytest.fixture
def shops(nextop, server, client, shop):
    client.create_shop(shop, replace(LAYOUT, timezone="Asia/Tokyo"), "FIFO+MINC")
    client.send(shop, arrive("A", "B", "C"))
    return lambda verb, *more, **options: nextop("shops", verb, shop, *more, "--server", server.address, **options)


def test_a_planner_assigns_holds_releases_and_dates_a_job(shops, client, shop):
    assert "Put C op turn on lathe." in shops("assign", "C", "turn", "lathe", "--first", "--at", "1").stdout
    assert "op turn first for lathe" in shops("show").stdout
    shops("unassign", "C", "turn")
    assert "Take C op turn off lathe: the job is held." in shops("hold", "C").stdout
    shops("due", "B", "1970-01-01 12:00")
    _, b, c = client.state(shop).jobs
    assert (c.held, list(c.assigned), b.job.due.ToMicroseconds()) == (True, [], 3 * HOUR)
    assert json.loads(shops("release", "C", "--json").stdout)["sequence"] == 6
    shops("due", "B", "none")
    _, b, c = client.state(shop).jobs
    assert not c.held and not b.job.HasField("due")


def test_a_planner_stops_and_starts_a_machine_and_mends_the_clock(shops, client, shop):
    shops("down", "mill", "--at", "5", "--until", "1970-01-01T01:00Z")
    mill = client.state(shop).machines[1]
    assert (mill.down_since.ToMicroseconds(), mill.expected_up.ToMicroseconds()) == (5 * MINUTE, HOUR)
    shops("up", "mill")
    client.send(shop, [Tick(48 * HOUR)])
    shops("correct-clock", "10")
    state = client.state(shop)
    assert not state.machines[1].HasField("down_since") and state.shop.time.ToMicroseconds() == 10 * MINUTE


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("due", "A", "Friday"), '"Friday" is not a time such as'),
        (("down", "mill", "--until", "1e400"), '"1e400" is not a time'),
        (("hold", "Z"), 'the shop has no job "Z"'),
        (("assign", "B", "turn", "mill"), '"mill" is not eligible'),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(shops, client, shop, arguments, message):
    assert message in shops(*arguments, status=2).stderr and client.state(shop).shop.sequence == 1
