"""Many shops at once, each with a stream of its own and one request under way."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from typing import NamedTuple

from nextop_client.bench.figures import Figure, Setting, percentile, turns
from nextop_client.bench.streams import Script, Stream, for_echo, play_together
from nextop_client.bench.targets import Process, Recording, Server, echo_server, real_server
from nextop_client.bench.workload import BUSY, SMALL, Size

_SHOPS = 100
_STORIES = 10  # different ones among the shops, so that they do not all decide in step
_TURN = 25  # requests of each shop
_FOLLOWING = 3.5  # seconds in which a replica has surely taken over what another wrote


class Load(NamedTuple):
    """A stream and a script for each shop."""

    streams: list[Stream]
    scripts: list[Script]

    @property
    def events(self) -> int:
        return sum(map(len, self.scripts))

    async def play(self, turn: slice = slice(None)) -> float:
        seconds = await play_together(self.streams, [script[turn] for script in self.scripts])
        for stream in self.streams:
            stream.check()
        return seconds


async def _record(server: Server, size: Size, setting: Setting) -> list[Recording]:
    return await asyncio.gather(*(server.record(size, setting.count(200), seed) for seed in range(_STORIES)))


async def _prepare(servers: Sequence[Server], recordings: Sequence[Recording], setting: Setting) -> Load:
    load = Load([], [])
    for shop in range(setting.count(_SHOPS)):
        server = servers[shop % len(servers)]
        load.streams.append(server.stream())
        load.scripts.append(await server.prepare(recordings[shop % len(recordings)], load.streams[-1]))
    return load


async def throughput(setting: Setting) -> AsyncIterator[Figure]:
    """Events a second over 100 shops of 6 machines, on SQLite"""
    async with real_server(setting.folder / "db") as server, echo_server() as echo:
        for size in (SMALL, BUSY):
            load = await _prepare([server], await _record(server, size, setting), setting)
            echoes = Load([echo.stream() for _ in load.streams], list(map(for_echo, load.scripts)))
            seconds = echo_seconds = 0.0
            before = _cpu_seconds(server, echo)
            for turn in turns(len(load.scripts[0]), _TURN):
                seconds += await load.play(turn)
                echo_seconds += await echoes.play(turn)
            key, what = f"jobs_{size.open_jobs}", f"{size.open_jobs} open jobs"
            p99 = percentile([each for stream in load.streams for each in stream.seconds], 99)
            yield Figure(f"{key}_echo", f"{what}: echo", load.events / echo_seconds, "/s")
            yield Figure(f"{key}_events", f"{what}: nextop", load.events / seconds, "/s")
            yield Figure(f"{key}_share", f"{what}: nextop over echo", 100 * echo_seconds / seconds, "%", at_least=40)
            yield Figure(f"{key}_p99", f"{what}: round trip at that load, p99", p99 / 1000, "ms")
            for name, used in _cpu_seconds(server, echo).items():
                each = (used - before[name]) / load.events * 1e6
                yield Figure(f"{key}_{name}_cpu", f"{what}: the {name}'s processor time an event", each, "µs")


def _cpu_seconds(server: Server, echo: Process) -> dict[str, float]:
    return {"echo": echo.cpu_seconds(), "server": server.cpu_seconds(), "loop": server.cpu_seconds(loop_only=True)}


async def replicas(setting: Setting) -> AsyncIterator[Figure]:
    """One and two replicas on PostgreSQL, with 100 shops of 10 open jobs"""
    async with real_server(setting.postgres) as first:
        try:
            recordings = await _record(first, SMALL, setting)
            load = await _prepare([first], recordings, setting)
            seconds, (cpu,) = await _spend(load, [first], setting)
            yield Figure("one_events", "one replica", load.events / seconds, "/s")
            yield Figure("one_cpu", "one replica, processor time an event", cpu, "µs")
            async with real_server(setting.postgres) as second:
                second.shops = first.shops
                load = await _prepare([first, second], recordings, setting)
                seconds, both = await _spend(load, [first, second], setting)
                yield Figure("two_events", "two replicas, half the shops each", load.events / seconds, "/s")
                yield Figure("two_cpu", "two replicas, processor time of both an event", sum(both), "µs")
                _, (_, cpu) = await _spend(await _prepare([first], recordings, setting), [first, second], setting)
                yield Figure("follow_cpu", "a replica that only follows, processor time an event", cpu, "µs")
        finally:
            for shop_id in first.shops:
                await first.client.delete_shop(shop_id)


async def _spend(load: Load, servers: Sequence[Server], setting: Setting) -> tuple[float, list[float]]:
    """The load's seconds, and each server's microseconds of processor time for an event."""
    pause = 0 if setting.quick or len(servers) == 1 else _FOLLOWING
    await asyncio.sleep(pause)
    before = [server.cpu_seconds() for server in servers]
    seconds = await load.play()
    await asyncio.sleep(pause)
    return seconds, [(s.cpu_seconds() - cpu) / load.events * 1e6 for s, cpu in zip(servers, before, strict=True)]
