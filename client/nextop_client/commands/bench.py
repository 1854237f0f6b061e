"""`nextop bench`."""

import os
import sys
from pathlib import Path

import click

from nextop.errors import InputError
from nextop_client.commands.terminal import json_option, say, say_json

_PARTS = (
    "round-trip",
    "throughput",
    "open-jobs",
    "footprint",
    "stalled",
    "swaps",
    "forecasts",
    "quotes",
    "over-http",
    "age",
    "replicas",
)


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(_PARTS), metavar="[PART]...")
@click.option("--store", default="", metavar="postgresql://…", help="A scratch database, for the part replicas.")
@click.option(
    "--dir",
    "folder",
    type=click.Path(exists=True, file_okay=False, writable=True, path_type=Path),
    default=".",
    help="A folder on the disk to measure. What is written there is removed again.",
)
@click.option("--quick", is_flag=True, help="Do a small share of the work, to see that it runs. Figures mean little.")
@json_option
def bench(parts: tuple[str, ...], store: str, folder: Path, quick: bool, as_json: bool) -> None:
    """Measure a real server's speed and memory, beside a bare gRPC echo.

    It starts its own servers on loopback and prints Markdown. Without a PART it runs all, which takes some minutes.

    \b
    Parts:
      round-trip  one shop, in memory and on SQLite, and where the time goes
      throughput  events a second over 100 shops
      open-jobs   100, 1,000 and 10,000 open jobs
      footprint   an idle server, and each further shop
      stalled     memory while clients have stopped reading
      swaps       200 model swaps under load
      forecasts   a forecast, and the replies beside ten a second
      quotes      the same for a quote
      over-http   Send as JSON over HTTP, beside gRPC
      age         a shop after 100,000 events and after 1,000,000
      replicas    one and two replicas on PostgreSQL (only with --store)

    \b
    Example:
      nextop bench round-trip throughput
    """
    if sys.platform != "linux":
        raise InputError("nextop bench reads memory and processor time from /proc, so it needs Linux")
    if (store or "replicas" in parts) and not store.startswith(("postgresql://", "postgres://")):
        raise InputError("the part replicas needs --store with the postgresql:// address of a scratch database")
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # before gRPC loads, which would note each server's end
    from nextop_client.bench.report import describe_machine, markdown, measure

    machine, results = describe_machine(), {}
    if not as_json:
        say(f"{'A quick run, at smaller sizes than the headings say,' if quick else 'Measured'} on {machine}.")
    for part in dict.fromkeys(parts or [part for part in _PARTS if store or part != "replicas"]):
        if sys.stderr.isatty():  # no spinner: its thread would disturb the timing
            say(f"Measuring {part}…", aside=True)
        figures = measure(part, folder, quick, store)
        results[part] = {figure.key: {**figure._asdict(), "met": figure.met} for figure in figures}
        for line in () if as_json else markdown(part, figures):
            say(line)
    if as_json:
        say_json({"format": 1, "machine": machine, "quick": quick, "parts": results})
