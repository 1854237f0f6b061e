"""The manual's commands run, its links lead somewhere, and every command explains itself."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from functools import cache
from importlib.metadata import packages_distributions
from pathlib import Path

import click
import pytest
from packaging.utils import canonicalize_name

from nextop.cli import main
from nextop_client import LocalServer
from requirements.lock import needed
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    """Each with the extras that the page has said to install by then."""
    text = page.read_text()
    found = re.finditer(r"^```(sh|python)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    return [(*each.groups(), tuple(re.findall(r"pip install '\.\[(\w+)\]'", text[: each.start()]))) for each in found]


@cache
def absent_modules(extras):
    """Those that are installed here, and not by an install with these extras."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = project["dependencies"] + [each for extra in extras for each in project["optional-dependencies"][extra]]
    present = {"nextop", *needed(wanted)}
    owners = packages_distributions().items()
    return [module for module, names in owners if not present.intersection(map(canonicalize_name, names))]


def commands(command=main, path="nextop"):
    yield path, command
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from commands(command.get_command(context, name), f"{path} {name}")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_a_pages_examples_run_in_order_with_only_what_it_says_to_install(page, tmp_path, request):
    shutil.copytree(ROOT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("node_modules"))
    address = http = ""
    if "nextop serve --store plant.db" in page.read_text():
        server = LocalServer("--store", tmp_path / "plant.db")
        request.addfinalizer(server.stop)
        address, http = server.address, server.http
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "NEXTOP_SERVER": address}
    (site := tmp_path / "site").mkdir()
    environment["PYTHONPATH"] = str(site)
    for language, code, extras in blocks(page):
        (site / "sitecustomize.py").write_text(
            f"import sys; sys.modules.update(dict.fromkeys({absent_modules(extras)}))"
        )
        code = code.replace("127.0.0.1:50051", address).replace("127.0.0.1:8051", http)
        code = code.replace("nextop train", "nextop train --steps 1024")
        command = ["bash", "-ec", code] if language == "sh" else [sys.executable, "-c", code]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, f"{code}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for file, _, anchor in (link.partition("#") for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text())):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_that_are_only_shown_have_the_options_shown(page):
    known, text = dict(commands()), page.read_text().replace("\\\n", " ")
    for line in re.findall(r"^(?:\$ )?(nextop [a-z]+ [^#\n]*)", "".join(text.split("```")[1::2]), re.MULTILINE):
        words = line.split()
        command = known.get(" ".join(words[:3])) or known[" ".join(words[:2])]
        options = {name for each in command.params for name in (*each.opts, *each.secondary_opts)}
        assert {word for word in words if word.startswith("--")} <= options, line


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in PAGES[0].read_text()] == []


def test_every_command_has_an_example_and_explains_each_option():
    for path, command in commands():
        assert "Example" in command.help, path
        assert [each.name for each in command.params if isinstance(each, click.Option) and not each.help] == [], path
