"""What a forecast and a quote take, and what they cost the replies."""

import asyncio
import random
import time
from collections.abc import AsyncIterator, Callable

from google.protobuf.message import Message

from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.jobs import write_job
from nextop_client.bench.figures import Figure, Setting, percentile, spread
from nextop_client.bench.targets import real_server
from nextop_client.bench.workload import Size, SteadyFloor, random_job

_TURN = 300  # requests
_EVERY = 0.1  # seconds
_SIZE = Size(20, 200)


async def forecasts(setting: Setting) -> AsyncIterator[Figure]:
    """Forecasts of 200 open jobs on 20 machines, in memory"""
    async for figure in _beside_replies(setting, "GetForecast", lambda shop: pb.GetForecastRequest(shop_id=shop), 10):
        yield figure


async def quotes(setting: Setting) -> AsyncIterator[Figure]:
    """Quotes with 200 open jobs on 20 machines, in memory"""
    job = write_job(random_job("quoted", _SIZE, random.Random(1)))
    async for figure in _beside_replies(setting, "Quote", lambda shop: pb.QuoteRequest(shop_id=shop, job=job), 100):
        yield figure


async def _beside_replies(
    setting: Setting, name: str, request_for: Callable[[str], Message], round_trips: int
) -> AsyncIterator[Figure]:
    size, seconds, what = _SIZE, [], name.removeprefix("Get").lower()
    async with real_server("memory") as server:
        shop = await server.new_shop(size)
        floor, call = SteadyFloor(server.stream(), shop, size), server.method(name)
        request = request_for(shop).SerializeToString()

        async def keep_asking() -> None:
            while True:
                await asyncio.gather(call(request), asyncio.sleep(_EVERY))

        await floor.fill()
        for _ in range(setting.count(200)):
            await floor.run(1)  # so that each forecast is a new one
            began = time.perf_counter()
            await call(request)
            seconds.append(time.perf_counter() - began)
        trips: dict[bool, list[float]] = {False: [], True: []}
        for turn in range(2 * setting.count(20)):
            asking, before = asyncio.create_task(keep_asking()) if turn % 2 else None, len(floor.stream.seconds)
            await floor.run(_TURN)
            trips[bool(asking)] += floor.stream.seconds[before:]
            if asking:
                asking.cancel()
    timed = (
        (what, f"a {what}", seconds),
        ("calm", "a reply", trips[False]),
        ("asked", f"a reply, with ten {what}s a second", trips[True]),
    )
    for each in timed:
        for figure in spread(*each):
            yield figure
    cost, tail = (
        percentile(seconds, 50) / percentile(trips[False], 50),
        percentile(trips[True], 99) / percentile(trips[False], 99),
    )
    yield Figure("round_trips", f"a {what} over a reply, p50", cost, "×", at_most=round_trips)
    yield Figure("p99_ratio", f"replies with {what}s over without, p99", tail, "×", at_most=1.5)
