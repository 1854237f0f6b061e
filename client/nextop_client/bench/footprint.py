"""What a server costs while nothing happens, and while its clients are stalled."""

import asyncio
from collections.abc import AsyncIterator
from itertools import count
from typing import Any

from nextop.v1 import dispatch_pb2 as pb
from nextop_client import Tick
from nextop_client.bench.figures import Figure, Setting
from nextop_client.bench.streams import METHOD, SERVICE
from nextop_client.bench.targets import real_server
from nextop_client.bench.workload import SMALL, START, SteadyFloor, serialised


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


async def stalled(setting: Setting) -> AsyncIterator[Figure]:
    """Memory while 100 watchers and one sender have stopped reading"""
    requests = setting.count(10_000)
    async with real_server(setting.folder / "db") as server:
        shop, other = await server.new_shop(SMALL, "FIFO+MINC"), await server.new_shop(SMALL)
        floor = SteadyFloor(server.stream(), shop, SMALL)
        await floor.fill()
        await floor.run(requests)
        before, deaf = server.memory(), server.deaf_channel()
        watch = pb.WatchRequest(shop_id=shop, from_sequence=1).SerializeToString()
        begin: Any = deaf.unary_stream(f"/{SERVICE}/Watch")
        calls = [begin(watch) for _ in range(100)]
        sender = asyncio.create_task(_send_without_reading(deaf.stream_stream(f"/{SERVICE}/{METHOD}")(), other))
        for turn in "first", "second", "third":
            await floor.run(requests)
            measure = f"growth over the {turn} {requests:,} requests"
            yield Figure(f"growth_{turn}", measure, (server.memory() - before) / 1e6, "MB")
            before = server.memory()
        sender.cancel()
        for call in calls:
            call.cancel()
        await deaf.close()


async def _send_without_reading(call: Any, shop_id: str) -> None:
    for number in count():
        await call.write(serialised(shop_id, str(number), [Tick(START)]))
