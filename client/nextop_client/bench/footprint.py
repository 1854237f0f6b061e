"""What a server costs while nothing happens."""

import asyncio
from collections.abc import AsyncIterator

from nextop_client.bench.figures import Figure, Setting
from nextop_client.bench.targets import real_server
from nextop_client.bench.workload import SMALL


async def footprint(setting: Setting) -> AsyncIterator[Figure]:
    """An idle server on SQLite, and each further shop of 10 open jobs"""
    shops, seconds = setting.count(300), 0.3 if setting.quick else 5
    async with real_server(setting.folder / "db") as server:
        before = server.cpu_seconds()
        await asyncio.sleep(seconds)
        yield Figure("idle_cpu", "idle, share of one core", 100 * (server.cpu_seconds() - before) / seconds, "%")
        yield Figure("idle_memory", "idle, resident memory", server.memory() / 1e6, "MB", at_most=300)
        recording, stream = await server.record(SMALL, 30), server.stream()  # enough to fill what `explain` keeps
        before = server.memory()
        for _ in range(shops):
            await stream.play(await server.prepare(recording, stream))
        stream.check()
        each = (server.memory() - before) / shops / 1e3
        yield Figure("shop_memory", f"each of {shops} further shops", each, "kB", at_most=200)
