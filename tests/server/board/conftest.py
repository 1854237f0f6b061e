from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from nextop_client import Client

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def client(server):
    with Client(server.address) as client:
        yield client


@pytest.fixture
def board(page, server):
    """Opens a shop's page, and fails if that has an error, breaks its policy or asks another server."""
    troubles = []
    page.on("pageerror", troubles.append)
    page.on("console", lambda message: troubles.append(message.text))
    page.on("request", lambda request: request.url.startswith(f"http://{server.http}/") or troubles.append(request.url))

    def show(shop, **more):
        page.goto(f"http://{server.http}/#{urlencode({'shop': shop, **more})}")
        expect(page.locator("#pulse")).to_contain_text("Live")

    yield show
    assert troubles == []
