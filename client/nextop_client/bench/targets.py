"""What is measured: processes that answer a stream, and a bare commit."""

import os
import secrets
import sqlite3
import subprocess
import sys
import time
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from pathlib import Path
from typing import NamedTuple
from urllib.request import ProxyHandler, build_opener

import grpc
from prometheus_client.parser import text_string_to_metric_families

from nextop_client import AsyncClient, LocalServer
from nextop_client.bench.streams import SERVICE, Script, Stream, for_shop
from nextop_client.bench.workload import Size, SteadyFloor
from nextop_client.connection import channel_options


class Recording(NamedTuple):
    """A shop's traffic. The policy is deterministic, so any new shop gives the same replies to it."""

    size: Size
    opening: Script
    steady: Script


class Process:
    """Another process, with a connection to it."""

    def __init__(self, pid: int, address: str) -> None:
        self._address = address
        self.channel = grpc.aio.insecure_channel(address, channel_options(address))
        self._folder = Path("/proc", str(pid))

    def deaf_channel(self) -> grpc.aio.Channel:
        """Its window is fixed. Otherwise gRPC widens it and goes on receiving for a caller that does not read."""
        return grpc.aio.insecure_channel(self._address, [*channel_options(self._address), ("grpc.http2.bdp_probe", 0)])

    def stream(self) -> Stream:
        return Stream(self.channel)

    def method(self, name: str) -> Callable[[bytes], Awaitable[bytes]]:
        """A unary call that takes and gives serialised messages."""
        return self.channel.unary_unary(f"/{SERVICE}/{name}", bytes, bytes)

    def cpu_seconds(self, loop_only: bool = False) -> float:
        """In the kernel too; of all its threads, or of the one that runs the event loop."""
        folder = self._folder / "task" / self._folder.name if loop_only else self._folder
        user, system = (folder / "stat").read_text().rpartition(")")[2].split()[11:13]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    def memory(self) -> int:
        """Resident, in bytes."""
        return int((self._folder / "statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


class Server(Process):
    """A real `nextop serve`."""

    def __init__(self, local: LocalServer, start_seconds: float) -> None:
        super().__init__(local.process.pid, local.address)
        self.client, self.http = AsyncClient(local.address), local.http
        self.start_seconds = start_seconds
        self.shops: list[str] = []

    async def new_shop(self, size: Size, strategy: str = "policy") -> str:
        shop_id = f"bench-{secrets.token_hex(6)}"
        await self.client.create_shop(shop_id, size.layout, strategy)
        self.shops.append(shop_id)
        return shop_id

    async def record(self, size: Size, requests: int, seed: int = 0) -> Recording:
        """Run a floor against a shop of its own."""
        floor = SteadyFloor(self.stream(), await self.new_shop(size), size, seed)
        return Recording(size, await floor.fill(), await floor.run(requests))

    async def prepare(self, recording: Recording, stream: Stream) -> Script:
        """Make and fill a shop, and return the rest of the recording addressed to it."""
        shop_id = await self.new_shop(recording.size)
        await stream.play(for_shop(recording.opening, shop_id))
        stream.seconds.clear()
        return for_shop(recording.steady, shop_id)

    def totals(self) -> Counter[str]:
        """Each metric summed over its labels; but the seconds of each stage under that stage's name."""
        with build_opener(ProxyHandler({})).open(f"http://{self.http}/metrics") as page:
            families = text_string_to_metric_families(page.read().decode())
        totals: Counter[str] = Counter()
        for sample in (sample for family in families for sample in family.samples):
            name = sample.labels["stage"] if sample.name == "nextop_stage_duration_seconds_sum" else sample.name
            totals.update({name: sample.value})
        return totals


@asynccontextmanager
async def real_server(store: str | Path) -> AsyncIterator[Server]:
    """A server that stops when the block ends."""
    began = time.perf_counter()
    with LocalServer("--store", store) as local:
        server = Server(local, time.perf_counter() - began)
        async with server.channel, server.client:
            yield server


@asynccontextmanager
async def echo_server() -> AsyncIterator[Process]:
    """An echo that stops when the block ends."""
    command = [sys.executable, "-P", "-m", "nextop_client.bench.echo"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True) as process:
        assert process.stdout
        echo = Process(process.pid, process.stdout.readline().decode().strip())
        async with echo.channel:
            yield echo


class BareCommits:
    """One row a transaction, in a table without an index, synced as the journal is."""

    def __init__(self, path: Path) -> None:
        self.seconds: list[float] = []
        self._connection = sqlite3.connect(path, isolation_level=None)
        self._connection.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; CREATE TABLE log (entry BLOB)"
        )

    def play(self, script: Script) -> None:
        for request, reply in script:
            began = time.perf_counter()
            self._connection.execute("INSERT INTO log VALUES (?)", (request + reply,))
            self.seconds.append(time.perf_counter() - began)

    def close(self) -> None:
        self._connection.close()
