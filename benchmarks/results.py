"""Measure the shipped model, and write the tables of docs/results.md in place."""

import os
import re
import shutil
from pathlib import Path
from statistics import fmean

import click
from served_results import ServedTables
from steady_results import SteadyTables

from nextop.files import read_instance
from nextop.models.model import shipped_model
from nextop_training.commands.options import FOLDER, runner_options
from nextop_training.evaluation.bounds import read_bounds
from nextop_training.evaluation.methods import Method, parse_method, parse_methods
from nextop_training.evaluation.report import Comparison, as_csv, as_markdown, cpu_time
from nextop_training.evaluation.runner import Results, Runner
from nextop_training.evaluation.summary import Summary, summarise
from nextop_training.instances.scenarios import PAPER_SCENARIOS
from nextop_training.instances.sources import unseen_instances

ROOT = Path(__file__).parent.parent
BENCHMARKS = Path(os.environ.get("NEXTOP_DATA", ROOT.parent / "shared" / "data")) / "benchmarks"

INSTANCES, SOLVER_INSTANCES = 100, 6
STRATEGIES = ("best-preview", "LEARNED", "policy", "lookahead:quick")
SOLVERS = [
    parse_method("at-milp", 1),
    parse_method("at-cp", 1),
    Method("starting plans", "at-cp", seconds=0.0),
    parse_method("clairvoyant", 3),
]
DUE_DATES = "large-0.2,rate=0.07,due=3,objective="
SETS = {"Brandimarte Mk01–10": "brandimarte", "Hurink rdata la01–40": "hurink_rdata"}


class Tables(SteadyTables, ServedTables):
    """A method for each table. `behind` collects every figure that went into them."""

    def scenarios(self) -> str:
        rows, ratios = [], []
        for scenario in PAPER_SCENARIOS:
            results, own = self._on_scenario(scenario, self._instances, parse_methods([*STRATEGIES, "best-hh"]))
            ratios.append([own[name].ratio for name in STRATEGIES])
            lead = _difference(summarise(results, "best-preview")["policy"])
            rows.append([scenario, f"{own['best-hh'].mean:.0f}", *(f"{ratio:.3f}" for ratio in ratios[-1]), lead])
        for name, over_all in ("Mean", fmean), ("Worst", max):
            rows.append([f"**{name}**", "", *(f"**{over_all(each):.3f}**" for each in zip(*ratios, strict=True)), ""])
        table = as_markdown(["Scenario", "Best HH, minutes", *STRATEGIES, "policy − best-preview, minutes"], rows)
        return f"{table}\nModel `{shipped_model().version}`, {self._instances} instances of each scenario.\n"

    def benchmarks(self) -> str:
        return self._public({title: (BENCHMARKS / folder, "*.fjs", BENCHMARKS) for title, folder in SETS.items()})

    def routings(self) -> str:
        folders = {name.title(): BENCHMARKS.parent / name for name in ("operators", "assemblies")}
        return self._public({title: (folder, "[A-Z]*.csv", folder) for title, folder in folders.items()})

    def _public(self, sets: dict[str, tuple[Path, str, Path]]) -> str:
        """Each set has a folder, the pattern of its files, and the folder of its bounds."""
        methods, columns = parse_methods(["best-preview", "LEARNED", "policy", "lookahead:thorough"]), []
        for title, (folder, pattern, bounds) in sets.items():
            files = sorted(folder.glob(pattern))
            if not files:
                raise click.ClickException(f"there are no files {pattern} in {folder}; set NEXTOP_DATA")
            instances = [read_instance(file) for file in files]
            results = self._runner.compare(instances, methods, title)
            same_time = [parse_method("at-cp", result.seconds) for result in results["lookahead:thorough"]]
            results["CP-SAT, the same time"] = self._runner.results(list(zip(instances, same_time, strict=True)), title)
            columns.append(summarise(results, "policy", read_bounds(bounds / "bounds.csv", files)))
            self.behind.append(Comparison(title, instances, "policy", columns[-1]))
        rows = [
            [name, *(f"{c[name].gap:.1%} ({cpu_time(c[name].cpu_seconds_per_instance)})" for c in columns)]
            for name in columns[0]
        ]
        return as_markdown(["Gap (CPU time an instance)", *sets], rows)

    def objectives(self) -> str:
        rows = []
        for title, objective in ("Weighted tardiness", "tardiness"), ("Mean flow time", "flowtime"):
            _, own = self._on_scenario(
                DUE_DATES + objective, self._instances, parse_methods([*STRATEGIES, "best-rule"])
            )
            best = f"{own['best-rule'].mean:.1f} ({own['best-rule'].rule})"
            rows.append([title, best, *(f"{own[name].ratio:.3f}" for name in STRATEGIES), _difference(own["policy"])])
        return as_markdown(["Objective", "Best rule, minutes", *STRATEGIES, "policy − best rule, minutes"], rows)

    def solvers(self) -> str:
        methods, rows, columns = [parse_method("lookahead:quick"), *SOLVERS, parse_method("best-hh")], [], []
        names = ["lookahead:quick", "at-milp", "at-cp", "starting plans"]
        for scenario in PAPER_SCENARIOS:
            results, own = self._on_scenario(scenario, min(self._instances, SOLVER_INSTANCES), methods)
            bound = fmean(result.bound for result in results["clairvoyant"]) / own["best-hh"].mean
            lead = _difference(summarise(results, "at-cp")["lookahead:quick"])
            rows.append([scenario, *(f"{own[name].ratio:.3f}" for name in names), f"{bound:.3f}", lead])
            columns.append([own[name] for name in names])
        by_name = list(zip(*columns, strict=True))
        rows.append(["**Mean**", *(f"**{fmean(s.ratio for s in each):.3f}**" for each in by_name), "", ""])
        times = (cpu_time(fmean(s.cpu_seconds_per_instance for s in each)) for each in by_name)
        rows.append(["CPU time an instance", *times, "", ""])
        return as_markdown(["Scenario", *names, "Lower bound", "lookahead − at-cp, minutes"], rows)

    def speed(self) -> str:
        from ppo_speed import speed_table

        return speed_table()

    def _on_scenario(self, scenario: str, count: int, methods: list[Method]) -> tuple[Results, dict[str, Summary]]:
        """Against the last of the methods."""
        instances = unseen_instances(scenario, range(count))
        results = self._runner.compare(instances, methods, scenario)
        self.behind.append(Comparison(scenario, instances, methods[-1].name, summarise(results, methods[-1].name)))
        return results, self.behind[-1].summaries


def _difference(summary: Summary) -> str:
    return f"{summary.difference:+.1f} ± {summary.difference_high - summary.difference:.1f}"


def _fill(page: Path, name: str, table: str) -> None:
    place = re.compile(f"<!-- {name} -->.*?<!-- end -->", re.DOTALL)
    text, found = place.subn(lambda _: f"<!-- {name} -->\n\n{table}\n<!-- end -->", page.read_text(encoding="utf-8"))
    if found != 1:
        raise click.ClickException(f"{page} needs one <!-- {name} --> line, and an <!-- end --> line after it")
    page.write_text(text, encoding="utf-8")
    click.echo(f"{name}\n{table}")


NAMES = (
    "steady_tardiness",
    "steady_flowtime",
    "floor",
    "reporting",
    "dates",
    "published",
    "retraining",
    "scenarios",
    "benchmarks",
    "objectives",
    "solvers",
    "routings",
    "staffed_floor",
    "speed",
)


@click.command(context_settings={"show_default": True})
@click.option("--only", type=click.Choice([*NAMES, "none"]), multiple=True, help="Make only these tables.")
@click.option("--reproduction", type=FOLDER, help="Also take in what `nextop reproduce` wrote in this folder.")
@click.option("--docs", type=FOLDER, default=ROOT / "docs", show_default="docs", help="The folder of results.md.")
@click.option("--instances", type=click.IntRange(2), default=INSTANCES, help="Of each scenario; fewer for a trial.")
@click.option("--solvers-only", is_flag=True, help="Only put the solvers' results, which need no model, in the cache.")
@runner_options
def main(
    only: tuple[str, ...], reproduction: Path | None, docs: Path, instances: int, solvers_only: bool, runner: Runner
) -> None:
    """Measure the shipped model as `nextop evaluate` does, with its cache, and write the tables of results.md."""
    if solvers_only:
        for scenario in PAPER_SCENARIOS:
            runner.compare(unseen_instances(scenario, range(min(instances, SOLVER_INSTANCES))), SOLVERS, scenario)
        return
    page, folder = docs / "results.md", docs / "results"
    folder.mkdir(exist_ok=True)
    if reproduction:
        _fill(page, "paper", (reproduction / "tables.md").read_text(encoding="utf-8"))
        shutil.copyfile(reproduction / "results.csv", folder / "paper.csv")
        for picture in "learning-curve.png", "gantt.png":
            shutil.copyfile(reproduction / picture, folder / picture)
    for name in (name for name in NAMES if name in (only or NAMES)):
        tables = Tables(runner, instances)
        _fill(page, name, getattr(tables, name)())
        if tables.behind:
            (folder / f"{name}.csv").write_text(as_csv(tables.behind) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
