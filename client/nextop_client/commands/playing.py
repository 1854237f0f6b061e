"""One file of `nextop run`, from its new shop to its written schedule."""

import math
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import click
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from nextop.errors import InputError
from nextop.files import write_gantt, write_schedule
from nextop.files.output.result_tables import CsvForm, write_orders
from nextop.files.output.results import finished_jobs
from nextop.files.output.workbook import write_workbook
from nextop.files.values.durations import UNIT_NAMES
from nextop.shop.model.events import Event, OperationDone
from nextop.shop.model.instance import Instance
from nextop.shop.model.rejection import Reason, Rejection, quoted
from nextop.shop.model.schedule import Run
from nextop.shop.simulation.check import InfeasibleSchedule, check_schedule
from nextop_client.client import Client
from nextop_client.commands.best_rule import BestRule
from nextop_client.commands.narration import narrate
from nextop_client.commands.outcome import Outcome, RuleFigures, figures, latency
from nextop_client.commands.terminal import count, printable, say
from nextop_client.reply import Reply
from nextop_client.simulated_mes import replay

_NARRATED = 4  # requests
RESULTS = {"schedule": "schedule.csv", "gantt": "gantt.html", "orders": "orders.csv", "workbook": "schedule.xlsx"}
_LATEST_NAMED = 3


@dataclass(frozen=True, slots=True)
class Entry:
    """A file that has been read, the shop that it becomes, and the folder for its results."""

    path: Path
    instance: Instance
    shop_id: str
    folder: Path
    form: CsvForm


class _Observer:
    """Times the replies, tells of the first ones, and then shows progress on a terminal."""

    def __init__(self, entry: Entry, operations: int, narrated: float) -> None:
        self.seconds: list[float] = []
        self.fallbacks = 0
        self._instance, self._narrated = entry.instance, narrated
        console = Console(stderr=True)
        label = TextColumn("{task.description}", markup=False)
        columns = label, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
        self.progress = Progress(
            *columns, console=console, transient=True, refresh_per_second=4, disable=not console.is_terminal
        )
        self._task = self.progress.add_task(printable(entry.path.name), total=operations)

    def __call__(self, events: Sequence[Event], reply: Reply, seconds: float) -> None:
        self.seconds.append(seconds)
        self.fallbacks += sum(dispatch.fallback for dispatch in reply.dispatches)
        self.progress.advance(self._task, sum(isinstance(event, OperationDone) for event in events))
        if len(self.seconds) <= self._narrated:
            for line in narrate(self._instance, events, reply):
                say(line)
        elif len(self.seconds) == self._narrated + 1:
            self.progress.start()


def play(
    client: Client, entry: Entry, strategy: str, *, pace: float | None, best: Future[BestRule] | None, aloud: bool
) -> Outcome:
    """Replay, check and write. If `aloud`, tell of the first requests, or of all of them at a watchable pace."""
    instance, layout = entry.instance, entry.instance.layout
    shop = client.create_shop(entry.shop_id, layout, strategy).shop
    if shop.HasField("time") or shop.strategy != strategy:
        raise InputError(f"shop {quoted(shop.id)} exists; choose another --shop-id, or use `nextop shops delete`")
    jobs, machines = len(instance.arrivals), len(layout.machines)
    operations = sum(len(arrival.job.operations) for arrival in instance.arrivals)
    if aloud:
        size = f"{count(jobs, 'job')}, {count(operations, 'operation')}, {count(machines, 'machine')}"
        say(f"{entry.path.name}: {size}, as shop {shop.id}")
        say()
    observer = _Observer(entry, operations, (math.inf if pace else _NARRATED) if aloud else 0)
    runs = _replay(client, entry, strategy, pace, observer)
    paths = _write(entry, runs)
    late = sorted((each for each in finished_jobs(instance, runs) if each.late), key=lambda each: -(each.late or 0))
    if aloud:
        untold = 0 if pace else len(observer.seconds) - _NARRATED
        click.echo(f"and {count(untold, 'more request')}\n" if untold > 0 else "")
    if observer.fallbacks:
        say(f"{entry.path.name}: the model failed {count(observer.fallbacks, 'time')}, and a rule answered", aside=True)
    return Outcome(
        **asdict(figures(instance, runs)),
        file=str(entry.path),
        shop_id=shop.id,
        strategy=strategy,
        objective=layout.objective,
        unit=UNIT_NAMES[instance.unit],
        jobs=jobs,
        operations=operations,
        machines=machines,
        rules=dict(Counter(run.rule or "lists" for run in runs).most_common()),
        fallbacks=observer.fallbacks,
        latency=latency(observer.seconds),
        best_rule=_compare(entry, best) if best else None,
        latest_jobs={each.job: (each.late or 0) / instance.unit for each in late[:_LATEST_NAMED]},
        **paths,
    )


def _write(entry: Entry, runs: Sequence[Run]) -> dict[str, Any]:
    paths, instance = {result: entry.folder / name for result, name in RESULTS.items()}, entry.instance
    write_schedule(paths["schedule"], instance, runs, entry.form)
    write_orders(paths["orders"], instance, runs, entry.form)
    write_gantt(paths["gantt"], instance, runs)
    write_workbook(paths["workbook"], instance, runs)
    if entry.form == "plain" and not paths["schedule"].read_bytes().isascii():
        say("note: Excel garbles the accents in schedule.csv; open schedule.xlsx, or give --csv excel", aside=True)
    return {result: str(path) for result, path in paths.items()}


def _replay(client: Client, entry: Entry, strategy: str, pace: float | None, observer: _Observer) -> list[Run]:
    try:
        runs = replay(client, entry.shop_id, entry.instance, strategy, pace=pace, listener=observer)
        check_schedule(entry.instance, runs)
    except Rejection as rejection:
        message = f"{entry.path.name}: the server refused request {len(observer.seconds) + 1}: {rejection}"
        if rejection.reason == Reason.INTERNAL:
            raise click.ClickException(printable(message)) from None
        advice = "; the --max flags of `nextop serve` set its limits" if rejection.reason == Reason.LIMIT else ""
        raise InputError(message + advice) from None
    except InfeasibleSchedule as error:
        raise click.ClickException(printable(f"the schedule is infeasible, a fault in nextop: {error}")) from None
    finally:
        if observer.progress.live.is_started:
            observer.progress.stop()
    return runs


def _compare(entry: Entry, found: Future[BestRule]) -> RuleFigures | None:
    try:
        best = found.result()
    except Rejection as rejection:  # the server's limits are higher than the usual ones
        say(f"{entry.path.name}: no single rule was tried: {rejection}", aside=True)
        return None
    return RuleFigures(**asdict(figures(entry.instance, best.runs)), rule=best.rule, rules_tried=best.tried)
