"""A server process of one's own, for trials and tests."""

import json
import os
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from typing import IO, Self

from nextop.errors import InputError

_DEFAULTS = {"--listen": "127.0.0.1:0", "--http": "127.0.0.1:0", "--store": "memory"}
_STOP_SECONDS = 15


class LocalServer:
    """Starts `nextop serve`, and waits until it is ready. It never outlives this process.

    It keeps its shops in memory and takes free ports on loopback, unless `arguments` say otherwise. Its log is added to
    the file `log`. The first start on a computer compiles, which `timeout` seconds must allow for.
    """

    def __init__(
        self, *arguments: str | os.PathLike[str], log: str | os.PathLike[str] | None = None, timeout: float = 600.0
    ) -> None:
        given = [os.fspath(argument) for argument in arguments]
        flags = {argument.partition("=")[0] for argument in given}
        defaults = [f"{flag}={value}" for flag, value in _DEFAULTS.items() if flag not in flags]
        with tempfile.TemporaryFile() if log is None else open(log, "ab+") as errors:
            start = errors.tell()
            self.process = subprocess.Popen(
                # -P: a nextop.py in the working folder is not the package.
                [sys.executable, "-P", "-m", "nextop", "serve", "--until-stdin-closes", *defaults, *given],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                env={k: v for k, v in os.environ.items() if not k.startswith("NEXTOP_") or k == "NEXTOP_CACHE"},
                start_new_session=True,  # Ctrl-C is for the parent, which then stops the server
            )
            line = self._first_line(timeout)
            if not line:
                self.stop()
                errors.seek(start)
                cause = _last_words(errors) or f"it was not ready within {timeout:g} s, or ended without a word"
                raise InputError(f"the server did not start: {cause}")
        ready = json.loads(line)
        self.address: str = ready["listen"]
        self.http: str | None = ready["http"]

    def stop(self) -> None:
        """Ask the server to stop, and kill it if it does not. A second call does nothing."""
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_STOP_SECONDS)
        self._kill()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _kill(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            pipe.close()

    def _first_line(self, timeout: float) -> bytes:
        assert self.process.stdout
        timer = threading.Timer(timeout, self.process.kill)
        timer.start()
        try:
            return self.process.stdout.readline()
        except BaseException:
            self._kill()
            raise
        finally:
            timer.cancel()


def _last_words(log: IO[bytes]) -> str:
    """What the server said besides its JSON log, or else the end of that."""
    lines = log.read().decode(errors="replace").strip().splitlines()
    plain = [line for line in lines if not line.startswith("{")]
    return "\n".join((plain or lines)[-20:]).removeprefix("Error: ")
