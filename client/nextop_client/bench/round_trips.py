"""One shop, one request at a time."""

from collections.abc import AsyncIterator
from contextlib import closing
from itertools import pairwise

from nextop_client.bench.figures import Figure, Setting, percentile, spread, turns
from nextop_client.bench.streams import for_echo
from nextop_client.bench.targets import BareCommits, echo_server, real_server
from nextop_client.bench.workload import BUSY, Size

_TURN = 100  # requests
_STAGES = "decode", "apply", "decide", "encode", "journal"


async def round_trip(setting: Setting) -> AsyncIterator[Figure]:
    """Round trip with 40 open jobs on 6 machines"""
    count = setting.count(6000)
    async with real_server("memory") as memory, real_server(setting.folder / "db") as disk, echo_server() as echo:
        servers = {"memory": memory, "SQLite": disk}
        recording = await memory.record(BUSY, count)
        await disk.record(BUSY, count // 10)  # to warm it up too
        streams = {name: process.stream() for name, process in {"echo": echo, **servers}.items()}
        scripts = {name: await server.prepare(recording, streams[name]) for name, server in servers.items()}
        scripts["echo"] = for_echo(recording.steady)
        totals = {name: server.totals() for name, server in servers.items()}
        cpu = {name: process.cpu_seconds() for name, process in {"echo": echo, **servers}.items()}
        with closing(BareCommits(setting.folder / "bare")) as commits:
            for turn in turns(count, _TURN):
                for name, stream in streams.items():
                    await stream.play(scripts[name][turn])
                commits.play(recording.steady[turn])
        cpu = {name: process.cpu_seconds() - cpu[name] for name, process in {"echo": echo, **servers}.items()}
        totals = {name: server.totals() - totals[name] for name, server in servers.items()}
    seconds = {name: stream.seconds for name, stream in streams.items()} | {"bare commit": commits.seconds}
    for stream in streams.values():
        stream.check()
    for name, times in seconds.items():
        for figure in spread(name.lower().replace(" ", "_"), name, times):
            yield figure
    p50 = {name: percentile(times, 50) for name, times in seconds.items()}
    tail = percentile(seconds["memory"], 99) / percentile(seconds["echo"], 99)
    yield Figure("memory_p50_ratio", "memory over echo, p50", p50["memory"] / p50["echo"], "×", at_most=2)
    yield Figure("memory_p99_ratio", "memory over echo, p99", tail, "×", at_most=4)
    floor = p50["echo"] + p50["bare commit"]
    yield Figure("sqlite_p50_ratio", "SQLite over echo + commit, p50", p50["SQLite"] / floor, "×", at_most=2)
    yield Figure("dispatches", "dispatches a request", totals["memory"]["nextop_dispatches_total"] / count, "")
    written = (setting.folder / "db").stat().st_size / (count + count // 10)
    yield Figure("sqlite_bytes", "SQLite, journal's size a request", written, "bytes")
    for name, used in cpu.items():
        yield Figure(f"{name.lower()}_cpu", f"{name}, processor time a request", used / count * 1e6, "µs")
    for name, stage in [*(("memory", stage) for stage in _STAGES), ("SQLite", "journal")]:
        yield Figure(
            f"{name.lower()}_{stage}", f"{name}, mean of stage {stage}", totals[name][stage] / count * 1e6, "µs"
        )


async def open_jobs(setting: Setting) -> AsyncIterator[Figure]:
    """Growth with the open jobs, on 50 machines, in memory"""
    count, sizes = setting.count(2000), [setting.count(jobs) for jobs in (100, 1000, 10_000)]
    async with real_server("memory") as server, echo_server() as echo:
        recordings = {jobs: await server.record(Size(50, jobs), count) for jobs in sizes}
        streams, echoes = {jobs: server.stream() for jobs in sizes}, echo.stream()
        scripts = {jobs: await server.prepare(recordings[jobs], streams[jobs]) for jobs in sizes}
        deciding, dispatches = dict.fromkeys(sizes, 0.0), dict.fromkeys(sizes, 0)
        for turn in turns(count, _TURN):
            await echoes.play(for_echo(scripts[sizes[1]][turn]))
            for jobs, stream in streams.items():
                before = server.totals()
                await stream.play(scripts[jobs][turn])
                spent = server.totals() - before
                deciding[jobs] += spent["decide"]
                dispatches[jobs] += spent["nextop_dispatches_total"]
    each = {jobs: deciding[jobs] / dispatches[jobs] * 1e6 for jobs in sizes}
    yield Figure("echo_p50", "echo, p50", percentile(echoes.seconds, 50), "µs")
    for jobs, stream in streams.items():
        stream.check()
        for figure in spread(f"jobs_{jobs}", f"{jobs:,} jobs", stream.seconds):
            yield figure
        yield Figure(f"jobs_{jobs}_decision", f"{jobs:,} jobs, mean time a decision", each[jobs], "µs")
    for few, many in pairwise(sizes):
        measure = f"time a decision, {many:,} jobs over {few:,}"
        yield Figure(f"growth_to_{many}", measure, each[many] / each[few], "×", at_most=many / few)
    ratio = percentile(streams[sizes[1]].seconds, 50) / percentile(echoes.seconds, 50)
    yield Figure("p50_ratio", f"{sizes[1]:,} jobs over echo, p50", ratio, "×", at_most=10)
