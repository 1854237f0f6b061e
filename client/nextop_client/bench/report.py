"""Runs the parts, and writes their figures as Markdown."""

import gc
import os
import platform
import re
import tempfile
from collections.abc import AsyncIterator, Callable, Iterator
from importlib.metadata import version
from pathlib import Path

import uvloop

from nextop_client.bench.age import age
from nextop_client.bench.figures import Figure, Setting
from nextop_client.bench.footprint import footprint, stalled
from nextop_client.bench.forecasts import forecasts, quotes
from nextop_client.bench.over_http import over_http
from nextop_client.bench.round_trips import open_jobs, round_trip
from nextop_client.bench.swaps import swaps
from nextop_client.bench.throughput import replicas, throughput

_ALL = round_trip, throughput, open_jobs, footprint, stalled, swaps, forecasts, quotes, over_http, age, replicas
# A part's docstring is its heading.
PARTS: dict[str, Callable[[Setting], AsyncIterator[Figure]]] = {part.__name__.replace("_", "-"): part for part in _ALL}


def measure(part: str, folder: Path, quick: bool, postgres: str) -> list[Figure]:
    """Run one part, with its files in a new folder inside `folder`."""

    async def collect(setting: Setting) -> list[Figure]:
        return [figure async for figure in PARTS[part](setting)]

    gc.collect()
    gc.disable()  # searching the recordings for garbage would show as the server's slowest replies
    try:
        with tempfile.TemporaryDirectory(prefix="nextop-bench-", dir=folder) as scratch:
            return uvloop.run(collect(Setting(Path(scratch), quick, postgres)))
    finally:
        gc.enable()


def describe_machine() -> str:
    """The hardware and software, and how busy the machine is as the run begins."""
    name = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    software = ", ".join(f"{package} {version(package)}" for package in ("nextop", "grpcio", "onnxruntime"))
    cores = f"{len(os.sched_getaffinity(0))} cores ({name[1] if name else platform.machine()})"
    return f"{cores}, load average {os.getloadavg()[0]:.1f}; Linux, Python {platform.python_version()}, {software}"


def markdown(part: str, figures: list[Figure]) -> Iterator[str]:
    """The lines of a part's section."""
    yield from ("", f"### {PARTS[part].__doc__}", "", "| Measure | Result |", "| --- | ---: |")
    for figure in figures:
        digits = 0 if abs(figure.value) >= 100 else 1 if abs(figure.value) >= 10 else 2
        unit = figure.unit if figure.unit in ("", "×", "%", "/s") else f" {figure.unit}"
        yield f"| {figure.measure} | {figure.value:,.{digits}f}{unit} |"
