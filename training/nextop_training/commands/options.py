"""Flags that several of these commands share."""

import functools
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from nextop.errors import InputError
from nextop.files import ReadOptions
from nextop.shop.model.instance import Instance
from nextop.shop.model.layout import OBJECTIVES, Objective

FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)
SEED = click.IntRange(0, 2**32 - 1)
SCENARIO_HELP = (
    "classic, flexible, changeover, gp-0.85, gp-0.95 or floor, which never empty; small, large or mixed, then -0.2, "
    "-0.05 or -0.02; or KEY=VALUE parameters, alone or after a name. `nextop generate --help` lists them."
)


class Finite(click.FloatRange):
    """A range that also refuses "nan"."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        return number if number == number else self.fail(f"{value} is not a number.", param, ctx)


SECONDS = Finite(0, 86_400)

objective_option = click.option(
    "--objective", type=click.Choice(OBJECTIVES), help="What to minimise, if not the shop's own; for files, makespan."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")
fixed_jobs_option = click.option(
    "--fixed-jobs", is_flag=True, help="Keep the job set that the paper preset trains on, and draw only the arrivals."
)


def journal_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add --journal and --shop-id."""
    shop = click.option("--shop-id", metavar="ID", help="The shop of --journal.")
    help = "A server's store, as for `nextop serve --store`. The server may be running."
    return click.option("--journal", metavar="STORE", help=help)(shop(command))


def runner_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the flags of an evaluation to a command, which gets them as one argument, `runner: Runner`."""

    @click.option("--workers", type=click.IntRange(1, 1024), show_default="all cores", help="Processes to use.")
    @click.option(
        "--cache",
        type=FILE,
        show_default="results.db in $NEXTOP_CACHE or ~/.cache/nextop",
        help="Where finished results are kept, so that an interrupted or repeated run goes on from them.",
    )
    @click.option("--no-cache", is_flag=True, help="Neither use nor keep results.")
    @functools.wraps(command)
    def with_runner(workers: int | None, cache: Path | None, no_cache: bool, **values: Any) -> None:
        from nextop_training.evaluation.cache import default_cache
        from nextop_training.evaluation.runner import Runner

        command(runner=Runner(None if no_cache else cache or default_cache(), workers), **values)

    return with_runner


def note(message: str) -> None:
    """Tell the user something that is no part of the result."""
    click.echo(message, err=True)


def check_sources(journal: str | None, shop_id: str | None, has_files: bool, reading: ReadOptions) -> None:
    """Refuse flags that would have no effect."""
    if (journal is None) != (shop_id is None):
        raise click.UsageError("--journal and --shop-id go together")
    given = [f"--{name.replace('_', '-')}" for name in reading.__slots__ if getattr(reading, name) not in (None, ())]
    if given and not has_files:
        raise click.UsageError(f"{given[0]} says how to read a job table, and none is given")


def read_journal(journal: str, shop_id: str) -> Instance:
    """A shop's recorded arrivals, durations and breakdowns."""
    from nextop.journal import recorded_instance

    return recorded_instance(journal, shop_id, note)


def aim(instance: Instance, objective: Objective | None) -> Instance:
    """The instance with that objective, if one is given."""
    instance = replace(instance, layout=replace(instance.layout, objective=objective or instance.layout.objective))
    if instance.layout.objective == "tardiness" and all(arrival.job.due is None for arrival in instance.arrivals):
        raise InputError(f"{instance.name}: no job has a due date, so none can be late; choose another --objective")
    return instance
