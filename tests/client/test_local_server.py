import json
import os
import select
import signal
import subprocess
import sys

import pytest

from nextop.errors import InputError
from nextop_client import Client, LocalServer


def test_it_ignores_a_real_servers_settings_and_logs_to_a_file(tmp_path, monkeypatch):
    monkeypatch.setenv("NEXTOP_TOKENS", str(tmp_path / "missing"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "nextop.py").write_text("raise SystemExit('not the package')")
    with LocalServer("--http", "off", log=tmp_path / "log") as server, Client(server.address) as client:
        assert (client.shops(), server.http) == ([], None)
    assert server.process.returncode == 0
    assert [json.loads(line) for line in (tmp_path / "log").read_text().splitlines()]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["log", "nextop.py"]


def test_a_failed_start_shows_the_servers_error():
    with pytest.raises(InputError, match=r"(?s)did not start.*--no-such-flag"):
        LocalServer("--no-such-flag")


@pytest.mark.skipif(not hasattr(os, "pidfd_open"), reason="needs Linux")
def test_it_ends_when_its_parent_is_killed():
    script = "from nextop_client import LocalServer; s = LocalServer(); print(s.process.pid, flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        child = os.pidfd_open(int(parent.stdout.readline()))
        parent.kill()
    ended = select.select([child], [], [], 60)[0]
    if not ended:
        signal.pidfd_send_signal(child, signal.SIGKILL)
    os.close(child)
    assert ended
