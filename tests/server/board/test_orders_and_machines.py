from urllib.parse import urlencode

from playwright.sync_api import expect

from nextop_client import HOUR, MINUTE, Client, Job, JobArrived, Layout, LocalServer, Machine, Operation, now
from tests.server.calling import LAYOUT, ROUTE, arrive, new_shop
from tests.server.test_roles import SECRETS, TOKENS

NASTY = '<img src=x onerror="alert(1)">&amp;#'


def button(page, name):
    return page.get_by_role("button", name=name, exact=True).first


def reports(client, shop):
    requests = [each.request for each in client.export_shop(shop) if each.HasField("request")]
    return [event.WhichOneof("kind") for request in requests[1:] for event in request.events]


def test_the_orders_can_be_sorted_and_searched(page, board, client):
    shop, dues = new_shop(client), {"J9": 35 * MINUTE, "J10": 20 * MINUTE, "J2": None, "J1": 100 * HOUR}
    client.send(shop, [JobArrived(0, Job(job, ROUTE, due)) for job, due in dues.items()])
    board(shop)
    page.get_by_role("link", name="Orders").click()
    names = page.locator("#orders .name")
    expect(names).to_have_text(["J10", "J9", "J1", "J2"])
    expect(page.locator("#orders .tag")).to_have_text(["likely late", "at risk", "on time"])
    expect(page.locator("#basis")).to_contain_text("Too few orders")
    button(page, "Due ↑").click()
    expect(names).to_have_text(["J1", "J9", "J10", "J2"])
    button(page, "Order").click()
    expect(names).to_have_text(["J1", "J2", "J9", "J10"])
    page.get_by_label("Find an order").fill("j1")
    client.send(shop, arrive("J11", "K"))
    expect(names).to_have_text(["J1", "J10", "J11"])


def test_a_machine_reports_each_tap_once_at_the_real_time(page, board, client):
    shop, began = new_shop(client), now()
    client.send(shop, [JobArrived(began - HOUR, Job(job, ROUTE)) for job in "AB"])
    board(shop)
    page.get_by_role("link", name="saw").click()
    expect(page.locator("#entries strong")).to_have_text(["A · cut", "B · cut"])
    button(page, "Start").dblclick()
    expect(page.locator("#running strong")).to_have_text("A · cut")
    button(page, "Down").dblclick(delay=150)
    button(page, "Up").click()
    expect(page.locator("#machine-head .tag")).to_have_text("running")
    button(page, "Done").click(click_count=3, delay=100)
    expect(page.locator("#running strong")).to_have_count(0)
    assert reports(client, shop) == ["operation_started", "machine_down", "machine_up", "operation_done"]
    (run,) = client.schedule(shop)
    assert began <= run.start < run.end <= now() + 1000


def test_a_report_whose_reply_is_lost_applies_once_even_over_a_reload(page, server, client):
    shop = new_shop(client)
    client.send(shop, arrive("A"))
    page.goto(f"http://{server.http}/#{urlencode({'shop': shop, 'machine': 'saw'})}")
    page.route("**/Send", lambda route: (route.fetch(), route.abort()))
    button(page, "Start").click()
    expect(page.locator("#report")).to_contain_text("Not sent yet")
    page.reload()
    expect(page.locator("#report")).to_contain_text("Not sent yet")
    expect(button(page, "Done")).to_be_disabled()
    page.unroute_all(behavior="ignoreErrors")
    expect(button(page, "Done")).to_be_enabled()
    assert reports(client, shop) == ["operation_started"]


def test_names_stay_text_on_both_pages(page, board, client):
    client.create_shop(NASTY, Layout((Machine(NASTY),)))
    client.send(NASTY, [JobArrived(0, Job(NASTY, (Operation(NASTY, {NASTY: MINUTE}),), family=NASTY))])
    board(NASTY, page="orders")
    expect(page.locator("#orders .name")).to_have_text(NASTY)
    board(NASTY, machine=NASTY)
    button(page, "Start").click()
    expect(page.locator("#running strong")).to_have_text(f"{NASTY} · {NASTY}")
    expect(page.locator("main img")).to_have_count(0)


def test_only_a_role_that_may_report_gets_buttons(browser, tmp_path):
    (tmp_path / "tokens.toml").write_text(TOKENS)
    with (
        LocalServer("--tokens", tmp_path / "tokens.toml") as server,
        Client(server.address, token=SECRETS["mes"]) as client,
    ):
        client.create_shop("ours", LAYOUT)
        client.send("ours", arrive("A"))
        for who, buttons in ("viewer", 0), ("mes", 2):
            page = browser.new_page(http_credentials={"username": "", "password": SECRETS[who]})
            page.goto(f"http://{server.http}/#shop=ours&machine=saw")
            expect(page.locator("#entries strong")).to_have_text(["A · cut"])
            expect(page.get_by_role("button")).to_have_count(buttons)
        button(page, "Start").click()
        expect(page.locator("#running strong")).to_have_text("A · cut")
