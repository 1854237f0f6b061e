"""Both installs share an environment, so that the dependencies are fetched only once."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from numba.core.caching import UserProvidedCacheLocator

from tests.conftest import ROOT, program

pytestmark = pytest.mark.timeout(900)


def pip(environment, *arguments):
    command = [sys.executable, "-m", "pip", "--python", environment / "bin/python", *arguments]
    return subprocess.check_output(command, cwd=environment, text=True)


def wheel(folder):
    subprocess.run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, ROOT], check=True)
    (built,) = folder.glob("*.whl")
    return built


def git_url():
    if not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    program("git")
    return f"git+{ROOT.as_uri()}"


def lend_compiled_code(environment, cache):
    """Spare a minute of compiling. Numba files code by its source's folder, and uses it only if the source is equal."""
    ours = Path(os.environ.get("NEXTOP_CACHE") or Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "nextop"))
    installed = Path(sysconfig.get_path("purelib", "venv", {"base": environment}))
    name = UserProvidedCacheLocator.get_suitable_cache_subpath
    for package in (ROOT / "service").rglob("__init__.py"):
        for folder in ours.expanduser().glob(f"*/{name(package)}"):
            shutil.copytree(
                folder, cache / folder.parent.name / name(installed / package.relative_to(ROOT / "service"))
            )


@pytest.mark.usefixtures("server")  # its start has compiled what a server needs
def test_installed_from_a_wheel_and_from_git_it_runs_without_torch_or_ortools(tmp_path):
    environment = tmp_path / "environment"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", environment], check=True)
    settings = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    settings |= {"NEXTOP_CACHE": str(tmp_path / "cache")}
    lend_compiled_code(environment, tmp_path / "cache")
    for source in (wheel(tmp_path), git_url()):
        pip(environment, "install", "-q", "--no-compile", source)
        installed = {package["name"].lower() for package in json.loads(pip(environment, "list", "--format=json"))}
        assert "nextop" in installed
        assert not installed & {"torch", "ortools"}
        shutil.rmtree(tmp_path / "examples", ignore_errors=True)
        subprocess.run([environment / "bin/nextop", "example"], cwd=tmp_path, env=settings, check=True)
        command = [environment / "bin/nextop", "run", "examples/orders.csv", "--json", "--no-compare"]
        (outcome,) = json.loads(subprocess.check_output(command, cwd=tmp_path, env=settings))
        assert (outcome["strategy"], outcome["objective"], outcome["fallbacks"]) == ("policy", "tardiness", 0)
        pip(environment, "uninstall", "-q", "--yes", "nextop")


def test_the_client_alone_is_enough_for_an_mes(tmp_path, server):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path], check=True)
    pip(tmp_path, "install", "-q", "--no-compile", ROOT / "client")
    installed = {package["name"].lower() for package in json.loads(pip(tmp_path, "list", "--format=json"))}
    assert "nextop-client" in installed and not installed & {"numpy", "numba", "onnxruntime"}
    output = subprocess.check_output(
        [tmp_path / "bin/python", "-I", ROOT / "examples/mes.py", server.address], text=True
    )
    assert output.count(" done on ") == 4
