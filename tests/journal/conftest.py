import pytest

from nextop.journal import appends
from tests.journal.writing import opened


@pytest.fixture
def journal(store):
    with opened(store) as journal:
        yield journal


@pytest.fixture
def snapshot_every_5(monkeypatch):
    monkeypatch.setattr(appends, "_SNAPSHOT_EVERY", 5)
