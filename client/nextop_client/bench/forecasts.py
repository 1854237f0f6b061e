"""What a forecast takes, and what it costs the replies."""

import asyncio
import time
from collections.abc import AsyncIterator

from nextop.v1 import dispatch_pb2 as pb
from nextop_client.bench.figures import Figure, Setting, percentile, spread
from nextop_client.bench.streams import SERVICE
from nextop_client.bench.targets import real_server
from nextop_client.bench.workload import Size, SteadyFloor

_TURN = 300  # requests
_EVERY = 0.1  # seconds


async def forecasts(setting: Setting) -> AsyncIterator[Figure]:
    """Forecasts of 200 open jobs on 20 machines, in memory"""
    size, seconds = Size(20, 200), []
    async with real_server("memory") as server:
        shop = await server.new_shop(size)
        floor, call = SteadyFloor(server.stream(), shop, size), server.channel.unary_unary(f"/{SERVICE}/GetForecast")
        request = pb.GetForecastRequest(shop_id=shop).SerializeToString()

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
        ("forecast", "a forecast", seconds),
        ("calm", "a reply", trips[False]),
        ("asked", "a reply, with ten forecasts a second", trips[True]),
    )
    for each in timed:
        for figure in spread(*each):
            yield figure
    cost, tail = (
        percentile(seconds, 50) / percentile(trips[False], 50),
        percentile(trips[True], 99) / percentile(trips[False], 99),
    )
    yield Figure("round_trips", "a forecast over a reply, p50", cost, "×", at_most=10)
    yield Figure("p99_ratio", "replies with forecasts over without, p99", tail, "×", at_most=1.5)
