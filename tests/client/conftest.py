import asyncio
import inspect
import uuid

import pytest
from click.testing import CliRunner

from nextop.cli import main
from nextop_client import AsyncClient, Client


class Awaited:
    """An AsyncClient that is called like a Client, so that one test covers both."""

    def __init__(self, runner, *arguments, **options):
        self._loop, self._client = runner.get_loop(), AsyncClient(*arguments, **options)

    def __getattr__(self, name):
        def call(*arguments, **options):
            result = getattr(self._client, name)(*arguments, **options)
            return self._items(result) if inspect.isasyncgen(result) else self._loop.run_until_complete(result)

        return call

    def _items(self, items):
        while (item := self._loop.run_until_complete(anext(items, None))) is not None:
            yield item


@pytest.fixture(params=["blocking", "asyncio"])
def connect(request):
    """Makes clients of either kind, and closes them."""
    clients = []
    with asyncio.Runner() as runner:

        def make(*arguments, **options):
            blocking = request.param == "blocking"
            clients.append(Client(*arguments, **options) if blocking else Awaited(runner, *arguments, **options))
            return clients[-1]

        yield make
        for client in clients:
            client.close()


@pytest.fixture(scope="module")
def client(server):
    with Client(server.address) as client:
        yield client


@pytest.fixture
def shop():
    """An id that no shop has yet."""
    return f"shop-{uuid.uuid4().hex[:8]}"


@pytest.fixture
def nextop(tmp_path, monkeypatch):
    """Runs a command in this process and in a scratch folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("NEXTOP_TOKEN", raising=False)

    def run(*arguments, status=0, env=None):
        result = CliRunner().invoke(main, list(map(str, arguments)), env=env, catch_exceptions=False, color=True)
        assert result.exit_code == status, result.output
        return result

    return run
