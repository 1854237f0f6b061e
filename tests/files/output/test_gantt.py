import json

import pytest
from playwright.sync_api import expect

from nextop.files import chart_data, chart_script, chart_style, read_instance, write_gantt
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import MINUTE
from tests.files.desk import at

ORDERS = """job,arrival,operation,machine,duration,due,family
J1,2026-03-02 06:00,1,Saw,120,2026-03-02 12:00,steel
J1,2026-03-02 06:00,2,Mill,480,2026-03-02 12:00,steel
J10,2026-03-02 07:00,1,Saw,60,,brass
"""
SHOP = 'timezone = "Europe/Zurich"\n[machines.Mill]\nshifts = ["Mon-Fri 06:00-14:00"]\n[machines.Saw]\nchangeover = 30'
BREAKDOWNS = "machine,down,up\nSaw,2026-03-02 11:00,2026-03-02 13:00\n"


def monday(clock):
    return at(f"2026-03-02 {clock}+01:00")


RUNS = [
    Run("J1", "1", "Saw", monday("06:00"), monday("08:00"), "EDD+MINC"),
    Run("J1", "2", "Mill", monday("08:00"), at("2026-03-03 08:00+01:00"), "SPT+MIN"),
    Run("J10", "1", "Saw", monday("08:30"), monday("09:30"), "EDD+MINC", monday("08:00")),
]


@pytest.fixture
def show(page, desk):
    problems = []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda request: request.url.endswith("gantt.html") or problems.append(request.url))

    def show(instance, runs, title=""):
        write_gantt(desk.folder / "gantt.html", instance, runs, title)
        page.goto((desk.folder / "gantt.html").as_uri())

    yield show
    assert problems == []


@pytest.fixture
def shop(desk):
    return desk.read(ORDERS, shop=SHOP, breakdowns=BREAKDOWNS)


def marks(page, kind):
    return page.locator(f".gantt-plot .gantt-{kind}")


def edges(page, kind):
    script = "nodes => nodes.map(node => node.getBBox()).map(box => [box.x, box.x + box.width])"
    return marks(page, kind).evaluate_all(script)


def hours_shown(page):
    start, end = page.evaluate("chart.view()")
    return (end - start) / 3_600_000


def test_each_mark_stands_at_its_time_and_each_job_has_its_colour(page, show, shop):
    show(shop, RUNS)
    six, eight = edges(page, "bar")[0]

    def hours(kind):
        return [[round(6 + 2 * (x - six) / (eight - six), 2) for x in pair] for pair in edges(page, kind)]

    assert hours("bar") == [[6, 8], [8, 32], [8.5, 9.5]]
    assert (hours("changeover"), hours("down"), hours("arrival")) == ([[8, 8.5]], [[11, 13]], [[6, 6], [7, 7]])
    first, second, other = marks(page, "bar").evaluate_all("bars => bars.map(bar => getComputedStyle(bar).fill)")
    assert first == second != other
    is_closed = "(path, x) => path.isPointInFill(new DOMPoint(x, path.getBBox().y + 5))"
    xs = [six + (hour - 6) / 2 * (eight - six) for hour in (13.9, 14.1, 29.9, 30.1)]
    assert [marks(page, "closed").evaluate(is_closed, x) for x in xs] == [False, True, True, False]


def test_hovering_gives_the_details_on_the_shops_clock(page, show, shop):
    show(shop, RUNS)
    marks(page, "bar").nth(1).hover()
    for text in ("J1 · 2", "Mill", "2 Mar 2026 08:00", "3 Mar 2026 08:00", "SPT+MIN", "steel", "(20 h late)"):
        expect(page.get_by_role("tooltip")).to_contain_text(text)
    marks(page, "down").hover()
    expect(page.get_by_role("tooltip")).to_contain_text("Saw is down")


def test_a_job_is_found_by_its_name_or_by_a_click(page, show, shop):
    show(shop, RUNS)
    page.get_by_role("searchbox").fill("j1")
    expect(page.get_by_role("status")).to_have_text("1 of 2 jobs")
    expect(marks(page, "bar.gantt-chosen")).to_have_count(2)
    marks(page, "bar").nth(2).click()
    expect(page.get_by_role("searchbox")).to_have_value("J10")
    expect(marks(page, "bar.gantt-chosen")).to_have_count(1)


def test_the_chart_zooms_pans_and_fits_again(page, show, shop):
    show(shop, RUNS)
    whole = hours_shown(page)
    page.get_by_label("Zoom in").click()
    assert hours_shown(page) == pytest.approx(whole / 2)
    before = page.evaluate("chart.view()[0]")
    page.mouse.move(700, 160)
    page.mouse.down()
    page.mouse.move(600, 160)
    page.mouse.up()
    assert page.evaluate("chart.view()[0]") > before
    page.keyboard.press("0")
    assert hours_shown(page) == whole


def test_names_stay_text_in_the_page(page, show, desk):
    names = ["<b>x</b>", "=1+1", "</script><b>$data</b>", "<!--<script>"]
    instance = desk.read("job,machine,duration\n" + "".join(f"{name},{name},5\n" for name in names))
    show(instance, [Run(name, "1", name, 0, 5 * MINUTE) for name in names], title=names[0])
    marks(page, "bar").first.hover()
    expect(page.get_by_role("tooltip")).to_contain_text("<b>x</b> · 1")
    assert marks(page, "machine").all_text_contents() == names
    assert (page.title(), page.locator("b").count()) == (names[0], 0)


def test_a_live_page_updates_the_chart_and_keeps_its_zoom(page, shop):
    page.set_content(f"<style>{chart_style()}</style><div></div><script>{chart_script()}</script>")
    page.add_script_tag(
        content=f"const chart = createGantt(document.querySelector('div')), first = {json.dumps(chart_data(shop, []))}"
    )
    page.evaluate("chart.update(first)")
    view = [monday("07:00") / 1000, monday("10:00") / 1000]
    page.evaluate("view => chart.view(view)", view)
    page.evaluate("data => chart.update(data)", chart_data(shop, RUNS, ["done", "running", "queued"], monday("08:10")))
    assert [marks(page, kind).count() for kind in ("done", "running", "queued", "now")] == [1, 1, 1, 1]
    assert page.evaluate("chart.view()") == view


def test_one_order_is_found_among_the_plants_thousands_of_operations(page, show, data):
    plant = read_instance(data / "plant" / "orders.csv")
    runs = []
    for arrival in plant.arrivals:  # any times will do for drawing
        time = arrival.time
        for operation in arrival.job.operations:
            machine, duration = next(iter(operation.durations.items()))
            runs.append(Run(arrival.job.id, operation.id, machine, time, time := time + duration))
    show(plant, runs)
    assert (marks(page, "bar").count(), marks(page, "machine").count()) == (2485, 31)
    whole, job = hours_shown(page), plant.arrivals[100].job
    page.get_by_role("searchbox").fill(job.id)
    page.keyboard.press("Enter")
    expect(marks(page, "bar.gantt-chosen")).to_have_count(len(job.operations))
    assert hours_shown(page) < whole / 10
