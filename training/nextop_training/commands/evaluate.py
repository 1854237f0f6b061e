"""`nextop evaluate`"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import click

from nextop.errors import InputError
from nextop.files import ReadOptions, read_instance, reading_options
from nextop.files.options import floor_options
from nextop.shop.model.instance import Follow, Instance
from nextop.shop.model.layout import Objective
from nextop_training.commands import options
from nextop_training.commands.options import FILE, SCENARIO_HELP, SECONDS, SEED, Finite, note

if TYPE_CHECKING:
    from nextop_training.evaluation.runner import Runner


class _Group(NamedTuple):
    name: str
    instances: list[Instance]
    bounds: list[float] | None = None


@click.command()
@click.argument("files", nargs=-1, type=FILE)
@click.option("--scenario", "scenarios", metavar="NAME", multiple=True, help=f"Generated shops: {SCENARIO_HELP}")
@options.journal_options
@click.option(
    "--strategy",
    "-s",
    "strategies",
    metavar="NAME",
    multiple=True,
    default=("policy", "best-preview"),
    help="What to compare; repeat it for each.",
)
@click.option("--against", metavar="NAME", default="best-hh", help="The strategy that the others are compared with.")
@click.option("--instances", "count", type=click.IntRange(1, 10_000), default=100, help="How many of each scenario.")
@click.option(
    "--seed", type=SEED, default=0, help="The number of a scenario's first instance, and the seed of --noise."
)
@options.fixed_jobs_option
@options.objective_option
@click.option("--noise", type=Finite(0, 1), default=0.0, help="Real durations differ from planned by up to this share.")
@floor_options
@click.option("--solver-seconds", type=SECONDS, default=1.0, help="CPU seconds for each solve of a solver baseline.")
@click.option("--bounds", type=FILE, help="A table of file,upper_bound: the best known makespans of FILES.")
@click.option("--each", is_flag=True, help="Give each instance a comparison of its own.")
@click.option("--csv", "as_csv", is_flag=True, help="Print the results as CSV.")
@options.json_option
@options.runner_options
@reading_options
def evaluate(
    files: tuple[Path, ...],
    scenarios: tuple[str, ...],
    journal: str | None,
    shop_id: str | None,
    strategies: tuple[str, ...],
    against: str,
    count: int,
    seed: int,
    fixed_jobs: bool,
    objective: Objective | None,
    noise: float,
    late: int,
    follow: Follow,
    solver_seconds: float,
    bounds: Path | None,
    each: bool,
    as_csv: bool,
    as_json: bool,
    runner: "Runner",
    reading: ReadOptions,
) -> None:
    """Compare strategies on the same scenarios, files or recorded history.

    Gives each one's mean ± deviation, its paired difference from --against with a 95% confidence interval, its gap to
    the bound (that of --bounds, or of clairvoyant) and its CPU time. Every schedule is checked for feasibility. With
    --journal, it replays a shop's arrivals, real durations and breakdowns, and says what would have happened.

    \b
    Strategies:
      policy, MODEL.onnx           the shipped model, or a model file
      lookahead:quick|thorough     the shipped model, with a search
      best-preview                 the best rule by preview, with no network
      LEARNED                      the shipped model's learned rule alone
      MWR+MINC, ATCS, …            one rule; paper-rules and all-rules are sets
      best-hh                      the best of the paper's ten on each instance
      best-rule                    the one hand rule with the best mean
      foreman:due|family|atcs      a foreman's habit, which needs no reports
      best-foreman                 the one of these with the best mean; foremen is the set
      at-milp, at-cp               a solver plans anew at each arrival
      clairvoyant                  CP-SAT knows all arrivals; gives the bound

    \b
    Examples:
      nextop evaluate --scenario small-0.2 -s policy -s at-cp --instances 10
      nextop evaluate --scenario floor --against best-foreman --instances 10
      nextop evaluate examples/orders.csv -s policy -s new.onnx --against best-rule
      nextop evaluate --journal nextop.db --shop-id plant -s lookahead --against policy
    """
    from nextop_training.evaluation import report
    from nextop_training.evaluation.methods import parse_method, parse_methods
    from nextop_training.evaluation.summary import summarise
    from nextop_training.instances.sources import unseen_instances

    options.check_sources(journal, shop_id, bool(files), reading)
    if not (files or scenarios or journal):
        raise click.UsageError("give FILES, --scenario or --journal")
    if as_csv and as_json:
        raise click.UsageError("give --csv or --json, not both")
    if bounds and (not files or objective not in (None, "makespan")):
        raise click.UsageError("--bounds holds makespans of FILES, so it needs files and no other --objective")
    reference = parse_method(against, solver_seconds).name
    methods = parse_methods([*strategies, against], solver_seconds)

    groups = [_Group(text, unseen_instances(text, range(seed, seed + count), fixed_jobs)) for text in scenarios]
    groups += [_read_files(files, reading, bounds)] if files else []
    groups += [_Group(f"shop {shop_id}", [options.read_journal(journal, shop_id or "")])] if journal else []
    for group in groups:
        aimed = (replace(options.aim(each, objective), late=late, follow=follow) for each in group.instances)
        group.instances[:] = [replace(each, noise=noise, seed=seed) if noise else each for each in aimed]
    groups = [part for group in groups for part in (_one_by_one(group) if each else [_in_one_unit(group)])]

    comparisons = []
    for group in groups:
        results = runner.compare(group.instances, methods, group.name)
        comparisons.append(
            report.Comparison(group.name, group.instances, reference, summarise(results, reference, group.bounds))
        )
        if not (as_csv or as_json):
            click.echo("\n" * (len(comparisons) > 1) + report.as_table(comparisons[-1]))
    if as_csv or as_json:
        click.echo(report.as_csv(comparisons) if as_csv else report.as_json(comparisons))


def _read_files(files: tuple[Path, ...], reading: ReadOptions, bounds: Path | None) -> _Group:
    from nextop_training.evaluation.bounds import read_bounds

    instances = [read_instance(path, reading, note) for path in files]
    name = files[0].name if len(files) == 1 else "files"
    return _Group(name, instances, read_bounds(bounds, files) if bounds else None)


def _one_by_one(group: _Group) -> list[_Group]:
    return [_Group(each.name, [each], group.bounds and [group.bounds[i]]) for i, each in enumerate(group.instances)]


def _in_one_unit(group: _Group) -> _Group:
    first = group.instances[0]
    for other in group.instances:
        if other.unit != first.unit:
            raise InputError(f"{first.name} and {other.name} count time in different units; compare them with --each")
    return group
