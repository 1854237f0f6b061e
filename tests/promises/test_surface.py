"""A program written against a release works with every later one, so the list of what is public only grows."""

import pytest

from tests.promises.surface import listed, surface


@pytest.fixture(scope="module")
def present():
    return surface()


def test_nothing_public_is_gone_or_changed(present):
    assert sorted(listed() - present) == []


def test_everything_public_is_listed(present):
    assert sorted(present - listed()) == [], "run: python -m tests.promises.surface"
