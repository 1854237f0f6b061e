import base64
import json

import pytest

from nextop.server.board.past import MAX_DECISIONS, MAX_RUNS
from nextop.server.board.reasons import reason_for
from nextop_client import (
    MINUTE,
    Client,
    Dispatch,
    Job,
    JobArrived,
    JobCancelled,
    LocalServer,
    MachineDown,
    MachineUp,
    Operation,
    OperationDone,
    OperationReopened,
)
from tests.server.calling import LAYOUT, RULE, arrive, done, new_shop, tick
from tests.server.scraping import ask, get, view_of


def bars(view):
    return [(it["job"], it["machine"], it["state"], it["start"] / 6e4, it["end"] / 6e4) for it in view["chart"]["bars"]]


def test_a_view_is_sent_again_only_when_the_shop_has_moved(server, client):
    shop = new_shop(client)
    assert view_of(server, shop)["clock"] == ""
    known = ask(server, "shop", id=shop)["version"]
    assert ask(server, "shop", id=shop, known=known)["view"] is None
    client.send(shop, tick(7))
    view_of(server, shop)
    assert ask(server, "shop", id=shop, known=known)["view"]["clock"] == "7"


def test_a_shop_made_again_shares_nothing_with_the_one_deleted(server, client):
    shop = new_shop(client)
    client.send(shop, arrive("old"))
    view_of(server, shop)
    known = ask(server, "shop", id=shop)["version"]
    client.delete_shop(shop)
    assert get(server, f"/board/shop?id={shop.replace(' ', '+')}")[0] == 404
    client.create_shop(shop, LAYOUT, RULE)
    client.send(shop, arrive("new"))
    view_of(server, shop)
    view = ask(server, "shop", id=shop, known=known)["view"]
    assert bars(view) == [("new", "saw", "running", 0, 20), ("new", "mill", "planned", 20, 30)]


def test_a_done_that_is_taken_back_leaves_the_chart(server, client):
    shop = new_shop(client)
    client.send(shop, arrive("A"))
    client.send(shop, done("A", "cut", 20))
    assert bars(view_of(server, shop)) == [("A", "saw", "done", 0, 20), ("A", "mill", "running", 20, 30)]
    client.send(shop, [OperationReopened(22 * MINUTE, "A", "cut")])
    view = view_of(server, shop)
    assert bars(view) == [("A", "saw", "running", 22, 42), ("A", "mill", "planned", 42, 52)]
    assert view["decisions"][1]["reason"] == "Withdrawn: an earlier operation is not done after all."


def test_a_breakdown_stays_on_the_chart_when_it_is_over(server, client):
    shop = new_shop(client)
    client.send(shop, arrive("A"))
    client.send(shop, [MachineDown(5 * MINUTE, "saw"), *tick(8)])
    view = view_of(server, shop)
    assert (bars(view), view["machines"][0]["state"]) == ([("A", "saw", "running", 0, 8)], "down")
    client.send(shop, [MachineUp(9 * MINUTE, "saw")])
    view = view_of(server, shop)
    assert (bars(view)[0], view["chart"]["machines"][0]["down"]) == (("A", "saw", "running", 0, 24), [[3e5, 5.4e5]])


def test_a_long_history_is_cut_to_its_latest_part(server, client):
    shop, route = new_shop(client), (Operation("cut", {"saw": MINUTE}),)
    jobs = [str(number) for number in range(MAX_RUNS + 100)]
    for first in range(0, len(jobs), 50):
        some, time = jobs[first : first + 50], first * MINUTE
        client.send(shop, [JobArrived(time, Job(job, route)) for job in some])
        client.send(shop, [OperationDone(time + (i + 1) * MINUTE, job, "cut") for i, job in enumerate(some)])
    client.send(shop, [*arrive("never run", minute=4000), JobCancelled(4000 * MINUTE, "never run")])
    view = view_of(server, shop)
    assert [bar[0] for bar in bars(view)] == [arrival["job"] for arrival in view["chart"]["arrivals"]] == jobs[100:]
    assert len(view["decisions"]) == MAX_DECISIONS


@pytest.mark.parametrize(
    ("why", "words"),
    [
        ({"probability": 0.874, "model": "m"}, "The job due first, where it ends first."),
        ({"fallback": True, "model": "m"}, "Model “m” failed, so this fixed rule answered."),
        ({"departure": "the rule would put job B on saw"}, "The plan; the rule would put job B on saw."),
    ],
)
def test_a_reason_says_who_chose(why, words):
    assert reason_for(Dispatch("A", "cut", "saw", 0, 1, rule="EDD+MINC", **why)).endswith(words)


@pytest.mark.parametrize("path", ["/", "/board/shops", "/metrics"])
def test_without_tokens_only_names_of_this_computer_get_an_answer(server, path):
    own = ["localhost:8051", "LOCALHOST", "127.0.0.1:1", "[::1]:8051"]
    foreign = ["plant.example", "localhost.example:8051", "127.0.0.1.example", "192.0.2.1", "[", ""]
    assert [get(server, path, Host=host)[0] for host in own + foreign] == [200] * len(own) + [403] * len(foreign)
    assert get(server, "/readyz", Host="plant.example")[0] == 200


@pytest.mark.parametrize(
    ("path", "status"),
    [("/", 200), ("/board/gantt.js", 200), ("/board/shop", 404), ("/board/shop?id=%00%ff", 404), ("/board/x", 404)],
)
def test_every_answer_has_the_policy(server, path, status):
    got, _, headers = get(server, path)
    assert (got, headers["X-Content-Type-Options"]) == (status, "nosniff")
    assert "default-src 'none'" in headers["Content-Security-Policy"]
    assert "unsafe" not in headers["Content-Security-Policy"]


def test_a_token_sees_only_its_own_shops(tmp_path, browser):
    admin, north = "a" * 20, "n" * 20
    (tokens := tmp_path / "tokens.toml").write_text(
        f'[tokens.admin]\ntoken = "{admin}"\nrole = "admin"\n'
        f'[tokens.north]\ntoken = "{north}"\nrole = "read"\nshops = ["north*"]\n'
    )
    with LocalServer("--tokens", tokens) as server, Client(server.address, token=admin) as client:
        for shop in ("north 1", "north 2", "south"):
            client.create_shop(shop, LAYOUT, RULE)
        for header in ("", "Bearer wrong", "Basic é", f"Basic {base64.b64encode(north.encode()).decode()}"):
            assert {get(server, path, Authorization=header)[0] for path in ("/", "/board/shops", "/metrics")} == {401}
        own = {"Authorization": f"Bearer {north}", "Host": "plant.example"}
        assert json.loads(get(server, "/board/shops", **own)[1])["count"] == 2
        paths = "/board/shop?id=north+1", "/board/shop?id=south", "/board/shop?id=absent", "/metrics"
        assert [get(server, path, **own)[0] for path in paths] == [200, 403, 403, 403]
        with browser.new_context(http_credentials={"username": "anyone", "password": north}) as context:
            (page := context.new_page()).goto(f"http://{server.http}/")
            page.wait_for_selector("#shops tr")
            assert page.locator("#shops a").all_text_contents() == ["north 1", "north 2"]
