"""Takes the manual's pictures anew, from the example: python docs/pictures/take.py"""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import sync_playwright

from nextop.files import ReadOptions, read_instance, write_gantt
from nextop_client import Client, LocalServer, replay

HERE = Path(__file__).parent
EXAMPLES = HERE.parent.parent / "examples"
MIDWEEK = 110  # the reply after which the board is pictured
PAGES = {"board": ("", 1400, 1000), "orders": ("&page=orders", 1200, 560), "machine": ("&machine=Mill 1", 1024, 700)}
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def take(browser, name, address, width, height):
    page = browser.new_page(viewport={"width": width, "height": height})
    page.goto(address)
    page.wait_for_timeout(3000)
    page.screenshot(path=HERE / f"{name}.png")
    page.close()


if __name__ == "__main__":
    week = read_instance(EXAMPLES / "orders.csv", ReadOptions(EXAMPLES / "shop.toml", EXAMPLES / "breakdowns.csv"))
    week = replace(week, layout=replace(week.layout, objective="tardiness"))
    with sync_playwright() as playwright, LocalServer() as server, Client(server.address) as client:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)

        def look(events, reply, seconds):
            for name, (place, *size) in PAGES.items() if reply.sequence == MIDWEEK else ():
                take(browser, name, f"http://{server.http}/#shop=hall-1{place}", *size)

        with tempfile.TemporaryDirectory() as folder:
            write_gantt(chart := Path(folder, "gantt.html"), week, replay(client, "hall-1", week, listener=look))
            take(browser, "gantt", chart.as_uri(), 1400, 632)
