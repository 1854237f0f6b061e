"""The server that `nextop run` starts for itself."""

import json
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import click

from nextop_client.client import Client
from nextop_client.commands.terminal import say, working
from nextop_client.local_server import LocalServer

_REQUEST_BYTES = 1 << 30  # all jobs of one instant go in one request, and that may be a whole file
_ERRORS_SHOWN = 5


@contextmanager
def own_server(
    models: Path | None, timeout: float, needs: Iterable[str], *, board: bool, quiet: bool
) -> Iterator[Client]:
    """A client of a new server, which compiles what the run `needs`, and whose errors are told at the end.

    If `quiet`, standard output is left alone.
    """
    arguments = [f"--max-request-bytes={_REQUEST_BYTES}", *(f"--warm-up={part}" for part in needs)]
    arguments += [f"--models={models}"] if models else []
    arguments += [] if board else ["--http=off"]
    with tempfile.TemporaryDirectory(prefix="nextop-") as folder:
        log = Path(folder, "log")
        with working("Starting a server", "The first start on a computer compiles, which takes half a minute or more"):
            server = LocalServer(*arguments, log=log)
        try:
            with server, Client(server.address, timeout=timeout) as client:
                if board:
                    say(f"The board: http://{server.http}/", aside=quiet)
                yield client
                if board and not quiet and sys.stdin.isatty():
                    click.pause(f"\nThe board stays at http://{server.http}/ until you press a key.")
        finally:
            for error in list(dict.fromkeys(_errors(log)))[:_ERRORS_SHOWN]:
                say(f"server: {error}", aside=True)


def _errors(log: Path) -> Iterator[str]:
    for line in log.read_text("utf-8", errors="replace").splitlines():
        with suppress(ValueError, KeyError, TypeError):  # libraries write other lines there too
            if (entry := json.loads(line))["level"] == "error":
                yield f"{entry['event']}: {entry.get('cause') or entry.get('exception', '')}"
