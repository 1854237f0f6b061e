"""One shop, young and old."""

import random
import sqlite3
import statistics
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import closing
from pathlib import Path

from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.events import write_event
from nextop.wire.replies import read_answer
from nextop_client import DAY, SECOND, JobArrived, OperationDone
from nextop_client.bench.figures import Figure, Setting, percentile, turns
from nextop_client.bench.streams import Stream
from nextop_client.bench.targets import Server, real_server
from nextop_client.bench.workload import BUSY, START, SteadyFloor, random_job

_TURN = 100  # requests


class _Ageing:
    """A request a day: it finishes the 40 open jobs and brings 40 more. Messages are reused, to keep up the pace."""

    def __init__(self, stream: Stream, shop_id: str) -> None:
        rng = random.Random(0)
        jobs = [random_job("", BUSY, rng) for _ in range(BUSY.open_jobs)]
        self._arrivals = [write_event(JobArrived(0, job)) for job in jobs]
        self._ends = [
            [write_event(OperationDone(0, "", each.id, next(iter(each.durations)))) for each in job.operations]
            for job in jobs
        ]
        self._stream, self._shop_id = stream, shop_id
        self.day = self.events = 0

    @property
    def now(self) -> int:
        return START + self.day * DAY

    async def until(self, events: int) -> None:
        """Go on for at least so many events in all, and end with an empty shop."""
        await self._send(self._arrive(self.day + 1))
        while self.events < events:
            await self._send([*self._finish(self.day), *self._arrive(self.day + 1)])
        await self._send(self._finish(self.day))

    def _arrive(self, day: int) -> Iterator[pb.Event]:
        for number, event in enumerate(self._arrivals):
            event.job_arrived.job.id = f"lot-{day:06}-{number:02}"
            yield event

    def _finish(self, day: int) -> Iterator[pb.Event]:
        for number, events in enumerate(self._ends):
            for event in events:
                event.operation_done.job = f"lot-{day:06}-{number:02}"
                yield event

    async def _send(self, events: Iterable[pb.Event]) -> None:
        self.day += 1
        request = pb.Request(shop_id=self._shop_id, request_id=f"day-{self.day:06}", events=events)
        for event in request.events:
            event.time.seconds = self.now // SECOND
        reply = await self._stream.ask(pb.StreamRequest(request=request).SerializeToString())
        read_answer(pb.StreamResponse.FromString(reply).reply)  # raises a rejection
        self.events += len(request.events)


def _copy(source: Path, target: Path) -> None:
    with closing(sqlite3.connect(source)) as original, closing(sqlite3.connect(target)) as copy:
        original.backup(copy)


async def _round_trips(clocks: dict[Server, int], shop_id: str, count: int) -> list[float]:
    """Each server's median, with the policy. The shops' pasts differ, so no recording would fit both."""
    floors = [SteadyFloor(server.stream(), shop_id, BUSY, now=now) for server, now in clocks.items()]
    for server, floor in zip(clocks, floors, strict=True):
        await server.client.set_strategy(shop_id, "policy")
        await floor.fill()
    for _ in turns(count, _TURN):
        for floor in floors:
            await floor.run(_TURN)
    return [percentile(floor.stream.seconds, 50) for floor in floors]


async def age(setting: Setting) -> AsyncIterator[Figure]:
    """One shop on SQLite after 100,000 events (young) and after 1,000,000 (old)"""
    young, old = setting.folder / "young", setting.folder / "old"
    events = setting.count(100_000)
    async with real_server(old) as server:
        ageing = _Ageing(server.stream(), shop_id := await server.new_shop(BUSY, "FIFO+MINC"))
        await ageing.until(events)
        memory, clocks = [server.memory() / 1e6], [ageing.now]
        _copy(old, young)
        await ageing.until(10 * events)
        memory, clocks = [*memory, server.memory() / 1e6], [*clocks, ageing.now]
    restarts: list[tuple[float, float]] = []
    for _ in range(0 if setting.quick else 2):
        async with real_server(young) as first, real_server(old) as second:
            restarts.append((first.start_seconds, second.start_seconds))
    async with real_server(young) as first, real_server(old) as second:
        restarts.append((first.start_seconds, second.start_seconds))
        replies = await _round_trips({first: clocks[0], second: clocks[1]}, shop_id, setting.count(3000))
    for key, what, unit, (before, after) in (
        ("memory", "resident memory", "MB", memory),
        ("reply", "round trip with the policy, p50", "µs", replies),
        ("restart", "restart", "s", map(statistics.median, zip(*restarts, strict=True))),
    ):
        yield Figure(f"{key}_young", f"{what}, young", before, unit)
        yield Figure(f"{key}_old", f"{what}, old", after, unit)
        yield Figure(f"{key}_ratio", f"{what}, old over young", after / before, "×", at_most=1.2)
