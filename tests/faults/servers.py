"""Server processes that start in a fraction of a second, for tests that kill and restart them."""

import atexit
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
import urllib.error
import urllib.request
from functools import cache
from pathlib import Path

from nextop_client import Client

_DEFAULTS = {"--listen": "127.0.0.1:0", "--http": "127.0.0.1:0", "--store": "memory"}
_asking = threading.Lock()


@cache
def _nursery():
    environment = {k: v for k, v in os.environ.items() if not k.startswith("NEXTOP_") or k == "NEXTOP_CACHE"}
    command = [sys.executable, "-P", Path(__file__).with_name("nursery.py")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    process = subprocess.Popen(command, **pipes, env=environment, text=True, process_group=0)
    atexit.register(process.communicate)
    return process


def _ask(*request):
    with _asking:
        print(json.dumps(request), file=_nursery().stdin, flush=True)
        return json.loads(_nursery().stdout.readline())


def eventually(condition, seconds=60):
    """The condition's first true value. The time limit only ends a test that has already failed."""
    deadline, pause = time.monotonic() + seconds, 0.005
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(pause := min(1.3 * pause, 0.2))
    return value


def free_address():
    """A port that stays the same across restarts."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{probe.getsockname()[1]}"


class Server:
    """`nextop serve` with the arguments; in memory and on free ports unless they say otherwise."""

    def __init__(self, *arguments, ready=True):
        given = [str(argument) for argument in arguments]
        self._arguments = [f"{flag}={value}" for flag, value in _DEFAULTS.items() if flag not in given] + given
        self._folder = tempfile.TemporaryDirectory(prefix="nextop-server-")
        self._output, self._log = Path(self._folder.name, "output"), Path(self._folder.name, "log")
        self._log.touch()
        self.start(ready)

    def start(self, ready=True):
        self._output.write_text("")
        self.pid, self._status = _ask("start", self._arguments, str(self._output), str(self._log)), None
        if ready:
            self.wait_until_ready()

    def wait_until_ready(self):
        eventually(lambda: self.output().endswith("\n") or self.status() is not None, 250)
        assert self.output(), self.log()
        addresses = json.loads(self.output())
        self.address, self.http = addresses["listen"], addresses["http"]

    def status(self):
        """The exit status, or None while it runs."""
        if self._status is None:
            self._status = _ask("poll", self.pid)
        return self._status

    def wait(self):
        eventually(lambda: self.status() is not None, 250)
        return self._status

    def signal(self, number):
        if self.status() is None:  # until then its id cannot go to another process
            os.kill(self.pid, number)

    def stop(self):
        self.signal(signal.SIGTERM)
        return self.wait()

    def kill(self):
        self.signal(signal.SIGKILL)
        self.wait()

    def restart(self):
        """Kill it, and start it again on the same arguments."""
        self.kill()
        self.start()

    def client(self, **options):
        return Client(self.address, **options)

    def output(self):
        return self._output.read_text()

    def log(self):
        return self._log.read_text()

    def logged(self, event):
        """The log's records of one kind."""
        records = [json.loads(line) for line in self.log().split("\n")[:-1]]
        return [record for record in records if record["event"] == event]

    def get(self, path, headers=None, tls=None):
        """The status and the text of an HTTP response."""
        request = urllib.request.Request(f"{'https' if tls else 'http'}://{self.http}{path}", headers=headers or {})
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=tls))
        try:
            with opener.open(request, timeout=60) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()

    def metric(self, name):
        lines = self.get("/metrics")[1].splitlines()
        (value,) = (float(line.split()[-1]) for line in lines if line.startswith(f"{name} "))
        return value

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        self.kill()
        if failure:
            print(self.log()[-4000:], file=sys.stderr)
        self._folder.cleanup()


def refusal(*arguments):
    """The message of a server that must not start."""
    with Server(*arguments, ready=False) as server:
        eventually(lambda: server.output() or server.status() is not None, 250)
        assert (server.status(), server.output()) == (2, ""), server.log()
        assert "Traceback" not in server.log()
        return server.log()
