import asyncio

import pytest

from nextop.journal.store import Store, open_database
from nextop.models.folder import Folder
from nextop.models.registry import Registry


class Replica:
    """A server's models on a real store, without the rest of the server, and called from plain tests."""

    def __init__(self, run, store, folder):
        self.run, self.store, self.failures = run, Store(open_database(store)), 0
        self.models = Registry(self.store, self._count)
        self._folder = folder and Folder(folder, self.models)
        run(self.models.start())
        if folder:
            self.scan(1)

    def _count(self):
        self.failures += 1

    @property
    def live(self):
        return self.models.serving.live.name, self.models.serving.live.version

    def scan(self, times=2):
        for _ in range(times):
            self.run(self._folder.scan())

    def push(self, name, content, promote=False):
        return self.run(self.models.push(name, content, promote))

    def change(self, edit, *arguments):
        self.run(self.models.change(lambda catalog: getattr(catalog, edit)(*arguments)))

    def stop(self):
        self.store.close()


@pytest.fixture
def start():
    replicas = []

    def start(store="memory", folder=None):
        replicas.append(Replica(runner.run, store, folder))
        return replicas[-1]

    with asyncio.Runner() as runner:
        yield start
    for replica in replicas:
        replica.stop()
