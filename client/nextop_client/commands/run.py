"""`nextop run`."""

import math
import secrets
import time
from collections.abc import Sequence
from concurrent.futures import wait
from dataclasses import asdict, replace
from itertools import count
from pathlib import Path
from typing import get_args

import click

from nextop.errors import InputError
from nextop.files import ReadOptions, read_instance, reading_options
from nextop.files.options import floor_options
from nextop.files.output.result_tables import CsvForm
from nextop.shop.model.instance import Follow, Instance
from nextop.shop.model.layout import OBJECTIVES, Objective
from nextop_client.commands.best_rule import best_rules
from nextop_client.commands.connecting import Access, access_options
from nextop_client.commands.own_server import own_server
from nextop_client.commands.terminal import json_option, printable, say, say_json, working

_NAME_LENGTH = 60  # characters of a file's stem in a shop's id


def _finite(_context: click.Context, _option: click.Parameter, value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise click.BadParameter(f"{value} is not a finite number")
    return value


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=click.Path(dir_okay=False, path_type=Path))
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="out",
    help="Each file's results go in a folder of its name here.",
)
@click.option(
    "--strategy",
    metavar="NAME",
    default="policy",
    help="policy, policy:MODEL, lookahead, best-preview, or a rule such as MWR+MINC, ATCS or LEARNED.",
)
@click.option("--effort", type=click.Choice(["quick", "thorough"]), help="How hard lookahead searches; quick if unset.")
@click.option(
    "--objective",
    type=click.Choice(OBJECTIVES),
    show_default="tardiness if the orders have due dates, or else makespan",
    help="What to minimise.",
)
@click.option(
    "--noise",
    metavar="SHARE",
    type=click.FloatRange(0, 1),
    default=0.0,
    callback=_finite,
    help="Real durations differ from the planned ones by up to this share.",
)
@click.option("--seed", default=0, help="The seed of the noise and of the delays.")
@floor_options
@click.option(
    "--pace",
    metavar="SPEED",
    type=click.FloatRange(0, min_open=True),
    callback=_finite,
    help="Play at this multiple of real time (3600 is an hour a second; no pause is over 2 s), and serve the board.",
)
@click.option("--compare/--no-compare", default=True, help="Also find the best single rule, in hindsight.")
@click.option(
    "--csv",
    "form",
    type=click.Choice(get_args(CsvForm)),
    default="plain",
    help="The CSV results' form: for programs, for Excel, or for an Excel that writes decimal commas.",
)
@json_option
@reading_options
@click.option(
    "--models",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder for its own server, in which NAME.onnx is the model of --strategy policy:NAME.",
)
@click.option("--server", metavar="HOST:PORT[,...]", help="Use this server, or these replicas, and not one of its own.")
@click.option("--shop-id", metavar="ID", help="The new shop's id, for one file. By default it is made from the name.")
@access_options
def run(
    files: tuple[Path, ...],
    out: Path,
    strategy: str,
    effort: str | None,
    objective: Objective | None,
    noise: float,
    seed: int,
    late: int,
    follow: Follow,
    pace: float | None,
    compare: bool,
    form: CsvForm,
    as_json: bool,
    reading: ReadOptions,
    models: Path | None,
    server: str | None,
    shop_id: str | None,
    access: Access,
) -> None:
    """Replay job tables or benchmark files through a server, as an MES would.

    Each file becomes a new shop, whose jobs are revealed only as they arrive. The schedule is checked, and written as
    schedule.xlsx, schedule.csv, orders.csv and gantt.html.

    \b
    Examples:
      nextop run examples/orders.csv
      nextop run examples/orders.csv --shop examples/shop.toml --strategy lookahead
      nextop run examples/orders.csv --late 20 --follow lists
    """
    from nextop_client.commands.playing import RESULTS, Entry, play
    from nextop_client.commands.summary import say_overview, say_summary

    if shop_id is not None and len(files) > 1:
        raise InputError("--shop-id names one shop, and each file needs its own; give one file, or leave it out")
    if models and server is not None:
        raise InputError("--models is for a server of its own; with --server, use `nextop models push`")
    strategy = _strategy(strategy, effort)
    instances = [
        replace(_read(path, reading, objective), noise=noise, seed=seed, late=late, follow=follow) for path in files
    ]
    entries = [
        Entry(path, instance, _shop_id(name, server) if shop_id is None else shop_id, out / name, form)
        for path, instance, name in zip(files, instances, _distinct_stems(files), strict=True)
    ]
    inputs = {path.resolve() for path in (*files, reading.breakdowns) if path}
    for result in (entry.folder / name for entry in entries for name in RESULTS.values()):
        if result.resolve() in inputs:
            raise InputError(f"{result} is read, and would be overwritten by a result; choose another --out")
    out.mkdir(parents=True, exist_ok=True)
    aloud = len(files) == 1 and not as_json
    bests = best_rules(instances, server is None) if compare else [None] * len(instances)
    if server is None:
        needs = _needs(strategy, instances, forecasts=bool(pace) or follow == "lists", any_model=models is not None)
        serving = own_server(models, access.timeout, needs, board=bool(pace), quiet=as_json)
    else:
        serving = access.connect(server)
    with serving as client:
        with working("Trying single rules"):  # beside the replay, that would show in its latency
            wait([best for best in bests if best])
        outcomes = [
            play(client, entry, strategy, pace=pace, best=best, aloud=aloud)
            for entry, best in zip(entries, bests, strict=True)
        ]
        if as_json:
            say_json([asdict(outcome) for outcome in outcomes])
        elif aloud:
            say_summary(outcomes[0])
        else:
            say_overview(outcomes, out, with_shops=server is not None)


def _strategy(text: str, effort: str | None) -> str:
    strategy = text
    if text != "policy":  # the strategies take long to import, and the server need not wait for that
        from nextop.strategies.names import canonical_strategy

        strategy = canonical_strategy(text)
    if effort and strategy.startswith("lookahead:"):
        return f"lookahead:{effort}"
    if effort:
        say("note: --effort has no effect without --strategy lookahead", aside=True)
    return strategy


def _needs(strategy: str, instances: Sequence[Instance], forecasts: bool, any_model: bool) -> list[str]:
    """The parts of the compiled code that a server needs for this run."""
    is_plain = not any(instance.layout.operators for instance in instances)
    needs = {"rules": strategy != "policy" or any_model or not is_plain, "lookahead": strategy.startswith("lookahead")}
    return ["policy", *(part for part, needed in (needs | {"forecasts": forecasts}).items() if needed)]


def _read(path: Path, reading: ReadOptions, objective: Objective | None) -> Instance:
    instance = read_instance(path, reading, lambda note: say(f"note: {note}", aside=True))
    dated = any(arrival.job.due is not None for arrival in instance.arrivals)
    if objective == "tardiness" and not dated:
        raise InputError(f'{path.name}: no job has a due date; add a column "due", or choose another --objective')
    if objective is None and dated:
        objective = "tardiness"
        say(f"note: {path.name} has due dates, so the objective is tardiness; --objective chooses another", aside=True)
    return replace(instance, layout=replace(instance.layout, objective=objective or "makespan"))


def _distinct_stems(files: Sequence[Path]) -> list[str]:
    """A folder name for each file, distinct even where a file system ignores case."""
    stems = [path.stem if path.stem.strip(".") else "jobs" for path in files]
    reserved = {stem.casefold() for stem in stems}
    names: dict[str, str] = {}
    for stem in stems:
        name = stem
        if stem.casefold() in names:
            numbered = (f"{stem}-{number}" for number in count(2))
            name = next(each for each in numbered if each.casefold() not in names and each.casefold() not in reserved)
        names[name.casefold()] = name
    return list(names.values())


def _shop_id(name: str, server: str | None) -> str:
    readable = printable(name)[:_NAME_LENGTH]
    if server is None and readable == name:
        return name
    return f"{readable}-{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(3)}"
