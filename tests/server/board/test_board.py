import re
import signal

from playwright.sync_api import expect

from nextop.files import read_instance
from nextop_client import (
    MINUTE,
    Client,
    Job,
    JobArrived,
    Layout,
    LocalServer,
    Machine,
    MachineDown,
    Operation,
    replay,
)
from tests.server.calling import ROUTE, RULE, arrive, done, new_shop, tick


def bars(page, state):
    return page.locator(f".gantt-plot .gantt-{state}")


def test_the_page_follows_the_floor(page, board, client):
    shop = new_shop(client)
    client.send(shop, [JobArrived(0, Job("A", ROUTE)), JobArrived(0, Job("B", ROUTE, due=40 * MINUTE))])
    board(shop)
    expect(page.locator("#machines tr").first).to_contain_text("sawrunningA · cut until 20")
    expect(page.locator("#late-note")).to_have_text("None")
    client.send(shop, done("A", "cut", 20))
    client.send(shop, [MachineDown(25 * MINUTE, "mill", 60 * MINUTE)])
    expect(page.locator("#machines .down")).to_have_count(1)
    assert [bars(page, state).count() for state in ("done", "running", "down", "now")] == [1, 2, 1, 1]
    expect(page.locator("#late")).to_have_text("B at sawdue 40at least 10 min late")
    expect(page.locator("#decisions tr").last).to_have_text(
        "0A · cut to sawThe job that came first, where it ends first.FIFO+MINC"
    )
    page.locator("#late .job").click()
    expect(page.locator(".gantt-found")).to_have_text("1 of 2 jobs")


def test_queued_and_planned_work_is_drawn_as_such(page, board, client):
    either = (Operation("1", {"saw": MINUTE, "mill": 90 * MINUTE}),)
    queueing, planning = new_shop(client), new_shop(client, "lookahead")
    client.send(queueing, [JobArrived(0, Job(job, either)) for job in "ABCDEF"])
    board(queueing)
    assert [bars(page, state).count() for state in ("running", "queued", "planned")] == [1, 5, 0]
    expect(page.locator("#machines tr").first).to_contain_text("and 2 more")
    client.send(planning, arrive("A", "B"))
    board(planning)
    expect(bars(page, "planned")).to_have_count(3)


def test_names_stay_text(page, board, client):
    name = "<img src=x> & \"'</td>#?=%20"
    client.create_shop(name, Layout((Machine(name),)), RULE)
    new_shop(client)
    client.send(name, [JobArrived(0, Job(name, (Operation(name, {name: MINUTE}),), due=0))])
    board(name)
    page.get_by_title("All shops").click()
    page.get_by_label("Find a shop").fill("<IMG")
    expect(page.locator("#shops a")).to_have_text([name])
    page.locator("#shops a").click()
    for place in ("h1", "#machines .name", "#late .job"):
        expect(page.locator(place)).to_have_text(name)
    expect(page.locator("#decisions")).to_contain_text(f"{name} · {name} to {name}")
    assert page.locator("main img").count() == 0


def test_a_whole_plant_can_be_fitted_searched_and_zoomed(page, board, client, data):
    plant = read_instance(data / "plant/orders.csv")
    replay(client, "plant", plant, "MWR+MINC")
    board("plant")
    assert page.locator("#machines tr").count() == 31
    assert 0 < bars(page, "bar").count() < 500
    page.get_by_label("Show everything").click()
    expect(bars(page, "bar")).to_have_count(2485)
    expect(page.get_by_label("Follow now")).not_to_be_checked()
    job = plant.arrivals[100].job
    page.get_by_label("Find a job").fill(job.id)
    page.keyboard.press("Enter")
    expect(bars(page, "bar.gantt-chosen")).to_have_count(len(job.operations))
    page.get_by_label("Find a job").fill("")
    page.get_by_label("Follow now").check()
    expect(bars(page, "now")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") <= 1400


def test_a_zoom_outlasts_an_update(page, board, client):
    shop = new_shop(client)
    client.send(shop, arrive("A"))
    board(shop)
    page.get_by_label("Show everything").click()
    page.get_by_label("Zoom in").click()
    expect(page.locator(".gantt-axis text").nth(1)).to_have_text(re.compile(r"^[89]$"))  # of minutes 7.5 to 22.5
    ticks = page.locator(".gantt-axis text").all_text_contents()
    client.send(shop, tick(9))
    expect(page.locator("#figures dd").first).to_have_text("9 min")
    assert page.locator(".gantt-axis text").all_text_contents() == ticks


def test_a_silent_mes_is_pointed_out(page, board, client):
    shop = new_shop(client)
    client.send(shop, arrive("A"))
    board(shop)
    expect(page.locator("#notice")).to_be_hidden()

    def an_hour_later(route):
        route.fulfill(json=route.fetch().json() | {"silence": 3600})

    page.route("**/board/shop?*", an_hour_later)
    expect(page.locator("#notice")).to_contain_text("No request for 1 h")
    page.unroute_all(behavior="wait")


def test_the_only_shop_opens_by_itself_and_the_page_says_when_it_is_stale(page):
    notice = page.locator("#notice")
    with LocalServer() as server, Client(server.address) as client:
        page.goto(f"http://{server.http}/")
        expect(page.locator("#count")).to_have_text("No shops")
        shop = new_shop(client)
        expect(page.locator("#machines tr")).to_have_count(2)
        server.process.send_signal(signal.SIGSTOP)
        try:
            expect(notice).to_contain_text("Not live.")
        finally:
            server.process.send_signal(signal.SIGCONT)
        expect(notice).to_be_hidden()
        client.delete_shop(shop)
        expect(notice).to_contain_text(f'there is no shop "{shop}"')
    expect(notice).to_contain_text("The server does not answer. This is how things stood at")
    expect(page.locator("#machines tr")).to_have_count(2)
