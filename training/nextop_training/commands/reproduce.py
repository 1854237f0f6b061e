"""`nextop reproduce`"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from nextop_training.commands.options import FOLDER, SECONDS, json_option, note, runner_options

if TYPE_CHECKING:
    from nextop_training.evaluation.runner import Runner


@click.command()
@click.option(
    "--out",
    type=FOLDER,
    show_default="out/reproduce, or out/reproduce-quick",
    help="The folder for tables, pictures and models. It holds the checkpoints of one number of --steps.",
)
@click.option("--quick", is_flag=True, help="Take minutes: 20,000 steps, 0.1 s a solve and three runs a scenario.")
@click.option("--steps", type=click.IntRange(1), show_default="10,000,000", help="Steps of training for each model.")
@click.option("--solver-seconds", type=SECONDS, show_default="60", help="CPU seconds for each solve of AT-MILP.")
@click.option("--baselines-only", is_flag=True, help="Only put the solver's and the rules' results in the cache.")
@json_option
@runner_options
def reproduce(
    out: Path | None,
    quick: bool,
    steps: int | None,
    solver_seconds: float | None,
    baselines_only: bool,
    as_json: bool,
    runner: "Runner",
) -> None:
    """Make the paper's tables, learning curve and Gantt charts again.

    Trains a model of the paper preset for each of the nine scenarios, and compares it with AT-MILP and Best HH. With
    the paper's budgets, which are the default, that takes a day or two of one core. Run it again to resume.

    \b
    Examples:
      nextop reproduce --quick
      nextop reproduce --steps 1000000 --solver-seconds 1 --out out/million
    """
    from nextop_training.evaluation import report
    from nextop_training.reproduction.experiment import QUICK, Budget
    from nextop_training.reproduction.outputs import Reproduction

    if baselines_only and (as_json or runner.cache is None):
        raise click.UsageError("--baselines-only only fills the cache, so it goes with neither --no-cache nor --json")
    out = out or Path("out/reproduce-quick" if quick else "out/reproduce")
    budget = QUICK if quick else Budget()
    seconds = budget.solver_seconds if solver_seconds is None else solver_seconds
    reproduction = Reproduction(replace(budget, steps=steps or budget.steps, solver_seconds=seconds), runner, out)
    if baselines_only:
        reproduction.run_baselines()
        note(f"The baselines' results are in {runner.cache}")
        return
    comparisons = reproduction.run()
    click.echo(report.as_json(comparisons) if as_json else (out / "tables.md").read_text(encoding="utf-8"))
    note(f"Wrote tables.md, results.csv, learning-curve.png and gantt.png in {out}")
