import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def program(name):
    """The path of a program that a test needs. CI must have it; elsewhere the test skips without it."""
    return shutil.which(name) or missing(name)


def missing(name):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")


@pytest.fixture(scope="session")
def server():
    """A real server in memory that all tests share: give each shop an id of its own, and leave its models alone."""
    from nextop_client import LocalServer

    with LocalServer() as server:
        yield server


@pytest.fixture(scope="session")
def postgres():
    from tests.postgres import Cluster, postgres_folder

    cluster = Cluster(postgres_folder() or missing("PostgreSQL"))
    yield cluster
    cluster.remove()


@pytest.fixture(params=["sqlite", "postgres"])
def store(request, tmp_path):
    """An empty store of each kind, as --store takes it."""
    if request.param == "sqlite":
        return str(tmp_path / "nextop.db")
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture(scope="session")
def data():
    path = Path(os.environ.get("NEXTOP_DATA", ROOT.parent / "shared" / "data"))
    if not path.is_dir():
        pytest.skip(f"no benchmark data in {path}; set NEXTOP_DATA")
    return path


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"), args=flags)


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 1400, "height": 900})
    yield page
    page.close()
