"""What the gauges and the board cost, in CPU time: python benchmarks/watching_cost.py FILE

FILE is a job table, such as the plant's. All runs in one process, on a store in memory, without gRPC.
"""

import asyncio
import gc
import sys
import time
from collections.abc import Awaitable
from pathlib import Path
from unittest.mock import patch

from nextop.files import read_instance
from nextop.journal.store import Store, open_database
from nextop.models.registry import Registry
from nextop.server.access import Access
from nextop.server.board.views import Views
from nextop.server.logs import configure_logs
from nextop.server.metrics import Metrics
from nextop.server.monitoring.gauges import MAX_MACHINES, MAX_SHOPS, Gauges
from nextop.server.monitoring.readings import Readings
from nextop.server.shops.drift import Drift, timed_operations
from nextop.server.shops.live_shop import Incoming
from nextop.server.shops.shops import Shops
from nextop.shop.model.events import JobArrived, Tick
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import Layout, Machine
from nextop.shop.model.limits import DEFAULT_LIMITS
from nextop.shop.model.units import MINUTE
from nextop.shop.shop import Shop
from nextop.shop.simulation.floor import Floor
from nextop.strategies.rule import RuleStrategy
from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.events import write_request
from nextop.wire.replies import read_answer

RULE, GRANT = "MWR+MINC", Access(None).grant("")


async def send(shops, shop, events):
    request = write_request(shop, str(time.perf_counter_ns()), events, True)
    await asyncio.sleep(0)  # as between a server's requests
    raw = pb.StreamRequest(request=request).SerializeToString()
    return read_answer(
        pb.StreamResponse.FromString(
            await shops.respond(shop, Incoming(request.request_id, raw, request, events), GRANT)
        ).reply
    )


async def report(name: str, work: Awaitable) -> None:
    """The process's CPU time, and the most that the event loop spent on one callback."""
    steps, run = [], asyncio.Handle._run

    def timed(handle):
        began = time.thread_time()
        run(handle)
        steps.append(time.thread_time() - began)

    gc.collect()
    began = time.process_time()
    with patch.object(asyncio.Handle, "_run", timed):
        await asyncio.ensure_future(work)
    print(
        f"{name}: {1e3 * (time.process_time() - began):.0f} ms, at most {1e3 * max(steps):.1f} ms on the loop at once"
    )


def drift_seconds(instance) -> float:
    shop, floor, drift, spent, requests = Shop(instance.layout), Floor(instance), Drift(), 0.0, 0
    while events := floor.advance():
        shop.apply(events, confirm_leap=True)
        RuleStrategy(RULE).decide(shop)
        answer, began = shop.answer(), time.thread_time()
        for _ in range(20):
            drift.add(timed_operations(shop.state))
        spent, requests = spent + (time.thread_time() - began) / 20, requests + 1
        shop.commit()
        floor.follow(answer.dispatches, answer.withdrawals, answer.tick_at)
    return spent / requests


async def look(views, copy):
    while (await views.look(copy)).sequence != copy.sequence:
        pass


async def main(path: Path) -> None:
    configure_logs("error")
    instance, store = read_instance(path), Store(open_database("memory"))
    models = Registry(store, lambda: None)
    await models.start()
    shops = Shops(store, DEFAULT_LIMITS, models, Metrics())
    print(f"drift: {1e6 * drift_seconds(instance):.1f} µs a request")

    copy, floor, views = (await shops.create("plant", instance.layout, RULE, GRANT))[0], Floor(instance), Views()
    while events := floor.advance():
        answer = await send(shops, "plant", events)
        floor.follow(answer.dispatches, answer.withdrawals, answer.tick_at)
    gc.freeze()
    await report(f"board, first view of {len(floor.runs):,} operations", look(views, copy))
    await send(shops, "plant", [Tick(answer.time)])
    await report("board, after a request", look(views, copy))
    await shops.delete("plant", GRANT)

    names = [f"M{number}" for number in range(MAX_MACHINES // MAX_SHOPS)]
    route = tuple(Operation(str(step), dict.fromkeys(names[step : step + 3], 10 * MINUTE)) for step in range(3))
    for number in range(MAX_SHOPS):
        await shops.create(str(number), Layout(tuple(map(Machine, names))), RULE, GRANT)
        await send(shops, str(number), [JobArrived(0, Job(str(job), route, 60 * MINUTE)) for job in range(10)])
    gauges = Gauges(shops, Readings(store))
    await report(f"scrape, {MAX_SHOPS:,} shops that have all moved", gauges.text())
    await report("scrape, none has moved", gauges.text())


if __name__ == "__main__":
    asyncio.run(main(Path(sys.argv[1])))
