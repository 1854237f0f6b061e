"""Checks the image without a container engine: sudo python deploy/docker/check.py

It follows the Dockerfile in a scratch folder, with the system's Python in place of the base image's. Then it starts
the result as the Dockerfile's user, who can write only the volume and the cache. It installs and compiles, so it
takes minutes.
"""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from string import Template

ROOT = Path(__file__).resolve().parents[2]
FOLDERS = ("/opt/nextop", "/usr/src/nextop", "/var/lib/nextop", "/tmp/nextop-cache")


class Image:
    """What the Dockerfile's instructions come to, with its folders moved under `root`."""

    def __init__(self, root: Path) -> None:
        self.env = {"PATH": "/usr/bin:/bin"}
        self.said: dict[str, str] = {}
        text = (ROOT / "deploy/docker/Dockerfile").read_text().replace("\\\n", " ")
        for folder in FOLDERS:
            text = text.replace(folder, f"{root}{folder}")
        for line in text.splitlines():
            if line and not line.startswith("#"):
                self._follow(*line.split(maxsplit=1))

    def _follow(self, instruction: str, rest: str) -> None:
        if instruction == "ENV":
            self.env |= dict(pair.split("=", 1) for pair in shlex.split(Template(rest).substitute(self.env)))
        elif instruction == "COPY":
            copy(*rest.split())
        elif instruction == "RUN":
            subprocess.run(rest, shell=True, check=True, cwd="/", env=os.environ | self.env)
        else:
            self.said[instruction] = rest

    def start(self, command: list[str], **env: str) -> "subprocess.Popen[str]":
        user, group = map(int, self.said["USER"].split(":"))
        who = {"user": user, "group": group, "extra_groups": []}
        return subprocess.Popen(command, env=self.env | env, cwd="/", stdout=subprocess.PIPE, text=True, **who)

    def run(self, command: list[str], **env: str) -> tuple[int, str]:
        with self.start(command, **env) as process:
            output = process.communicate(timeout=300)[0]
        return process.returncode, output

    @contextmanager
    def serving(self) -> Iterator[dict[str, str]]:
        """The image's own command, on loopback. It must end cleanly on SIGTERM."""
        command, began = json.loads(self.said["ENTRYPOINT"]) + json.loads(self.said["CMD"]), time.monotonic()
        with self.start(command, NEXTOP_LISTEN="127.0.0.1:0", NEXTOP_HTTP="127.0.0.1:0") as process:
            try:
                addresses = json.loads(process.stdout.readline())
                print(f"ready after {time.monotonic() - began:.1f} s")
                yield addresses
            finally:
                process.terminate()
        expect(process.returncode == 0, "it stops cleanly on SIGTERM")


def copy(source: str, target: str) -> None:
    """COPY, of what .dockerignore lets in."""
    for line in (ROOT / ".dockerignore").read_text().splitlines():
        if line.startswith("!") and (path := ROOT / line[1:]).is_relative_to(ROOT / source):
            to = target / path.relative_to(ROOT / source)
            to.parent.mkdir(parents=True, exist_ok=True)
            if path.is_dir():
                shutil.copytree(path, to, ignore=shutil.ignore_patterns("__pycache__"))
            else:
                shutil.copy(path, to)


def expect(holds: bool, claim: str) -> None:
    print(f"{'ok' if holds else 'FAILED'}: {claim}", flush=True)
    if not holds:
        sys.exit(1)


def contents(folder: Path) -> dict[Path, bytes]:
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def check(root: Path) -> None:
    image, install = Image(root), root / "opt/nextop"
    shutil.rmtree(root / "usr/src")
    orders = shutil.copy(ROOT / "examples/orders.csv", root)
    (tmp := root / "tmp").mkdir()
    tmp.chmod(0o1777)
    health = json.loads(image.said["HEALTHCHECK"].partition("CMD")[2])

    expect(image.run(["id", "-u"])[1].strip() not in ("", "0"), "it does not run as root")
    expect(image.run(["find", str(install), "-writable"]) == (0, ""), "its user cannot write to the install")
    absent = "import importlib.util as u, psycopg; assert not u.find_spec('torch') and not u.find_spec('ortools')"
    expect(image.run(["python3", "-c", absent])[0] == 0, "it has psycopg, and neither torch nor ortools")
    with image.serving() as server:
        expect(image.run(health, NEXTOP_HTTP=server["http"])[0] == 0, "the health check passes")
        for strategy in ("policy", "lookahead"):
            run = ["nextop", "run", orders, "--server", server["listen"], "--strategy", strategy, "--shop-id", strategy]
            expect(
                image.run([*run, "--no-compare", "--out", str(tmp / "out")])[0] == 0, f"{strategy} plays the example"
            )
        with urllib.request.urlopen(f"http://{server['http']}/board/board.js") as response:
            expect(response.status == 200, "the board is there")
    expect(image.run(health, NEXTOP_HTTP=server["http"])[0] == 1, "the health check fails without a server")
    compiled = contents(install / "compiled")
    expect(bool(compiled) and contents(Path(image.env["NEXTOP_CACHE"])) == compiled, "nothing was compiled again")
    with image.serving() as server, urllib.request.urlopen(f"http://{server['http']}/metrics") as response:
        expect("\nnextop_shops 2\n" in response.read().decode(), "the shops are back after a restart")


if __name__ == "__main__":
    if os.geteuid() != 0:
        sys.exit("Run this as root: like an image's build, it installs as root and then becomes another user.")
    os.umask(0o022)
    with tempfile.TemporaryDirectory(prefix="nextop-image-") as scratch:
        os.chmod(scratch, 0o755)
        check(Path(scratch))
