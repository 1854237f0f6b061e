"""The tables of docs/results.md on shops that never empty. `results.py` writes them."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import fmean, stdev

from nextop.models.model import shipped_model
from nextop.shop import measure, simulate
from nextop.shop.rules.halves import RULES
from nextop.strategies.rule import RuleStrategy
from nextop_training.evaluation.methods import Method, parse_methods
from nextop_training.evaluation.report import Comparison, as_markdown, cpu_time
from nextop_training.evaluation.summary import summarise
from nextop_training.instances.sources import unseen_instances
from nextop_training.instances.steady import STEADY_SHOPS

FIRST = Method(
    "first release", "policy", (Path(__file__).parent.parent / "tests/models/format-1/shipped.onnx").read_bytes()
)
STEADY_RUNS, FLOORS, STAFFED_FLOORS, PUBLISHED_RUNS = 3, 40, 20, 10
# Mean flow time and mean tardiness of the best evolved rules in Table VI of Zhu et al. (2025).
PUBLISHED = {"gp-0.85": (383.6, 74.2), "gp-0.95": (547.8, 292.6)}


class SteadyTables:
    """A method for each table. `behind` collects every figure that went into them."""

    def __init__(self, runner, instances):
        self._runner, self._instances, self.behind = runner, instances, []

    def steady_tardiness(self):
        return self._steady("tardiness", "lookahead")

    def steady_flowtime(self):
        return self._steady("flowtime")

    def _steady(self, objective, *more):
        methods, rows, columns = [FIRST, *parse_methods(["ATCS", "best-preview", "LEARNED", "policy", *more])], [], []
        for name in STEADY_SHOPS:
            instances = unseen_instances(f"{name},objective={objective}", range(min(self._instances, STEADY_RUNS)))
            rule = min(
                RULES, key=lambda r: fmean(measure(i, simulate(i, RuleStrategy(r))).of(objective) for i in instances)
            )
            own = self._compare(name, instances, [*methods, Method(rule, rule)])
            best = own[rule].mean / (STEADY_SHOPS[name].jobs if objective == "tardiness" else 1)
            columns.append([own[method.name] for method in methods])
            rows.append([f"`{name}`", f"{best:,.1f} (`{rule}`)", *(f"{each.ratio:.3f}" for each in columns[-1])])
        by_method = list(zip(*columns, strict=True))
        rows.append(["**Mean**", "", *(f"**{fmean(s.ratio for s in each):.3f}**" for each in by_method)])
        rows.append(
            ["Longest flow time over the mean", "", *(f"{max(s.longest_flow for s in each):.1f}" for each in by_method)]
        )
        rows.append(
            [
                "CPU time a decision",
                "",
                *(cpu_time(fmean(s.cpu_seconds_per_decision for s in each)) for each in by_method),
            ]
        )
        return as_markdown(["Shop", "Best rule, minutes a job", *(method.name for method in methods)], rows)

    def floor(self):
        return self._floor("floor", FLOORS, [FIRST, *parse_methods(["best-preview"])])

    def staffed_floor(self):
        return self._floor("staffed-floor", STAFFED_FLOORS, [])

    def _floor(self, scenario, plants, more):
        instances = unseen_instances(scenario, range(min(self._instances, plants)))
        methods = parse_methods(["foremen", "ATCS", "LEARNED", "policy", "best-foreman"])
        own = self._compare(scenario, instances, [*more, *methods])
        foreman, rows = own.pop("best-foreman"), []
        for name, each in own.items():
            ratios = [value / reference for value, reference in zip(each.values, foreman.values, strict=True)]
            margin = (each.difference_high - each.difference) / foreman.mean
            rows.append([name, f"{each.ratio:.3f} ± {margin:.3f}", f"{fmean(ratios):.3f}", f"{each.longest_flow:.1f}"])
        table = as_markdown(
            ["Strategy", "Over the best foreman's", "Mean of each plant's ratio", "Longest flow time over the mean"],
            rows,
        )
        return f"{table}\nModel `{shipped_model().version}`, {len(instances)} plants.\n"

    def published(self):
        rows, runs = [], min(self._instances, PUBLISHED_RUNS)
        for name, figures in PUBLISHED.items():
            for objective, theirs in zip(("flowtime", "tardiness"), figures, strict=True):
                scenario = f"{name},warm_up=1000,jobs=5000,cool_down=300,weighted=false,objective={objective}"
                own = self._compare(scenario, unseen_instances(scenario, range(runs)), parse_methods(["policy"]))[
                    "policy"
                ]
                values = [value / (5000 if objective == "tardiness" else 1) for value in own.values]
                mine = f"{fmean(values):.1f} ± {stdev(values) / runs**0.5:.1f}"
                rows.append(
                    [
                        f"`{name}`, mean {objective.replace('flowtime', 'flow time')}",
                        str(theirs),
                        mine,
                        f"{own.longest_flow:.1f}",
                    ]
                )
        return as_markdown(
            ["Minutes", "Published", f"policy, {runs} runs ± standard error", "Longest flow time over the mean"], rows
        )

    def retraining(self):
        rows = []
        for name in "classic", "changeover":
            with tempfile.TemporaryDirectory() as folder:
                nextop = [sys.executable, "-m", "nextop"]
                table = f"{name},jobs=2000,warm_up=0,cool_down=0"
                subprocess.run(
                    [*nextop, "generate", "--scenario", table, "--seed", "100", "--out", "a.csv"],
                    cwd=folder,
                    check=True,
                )
                shop, began = ["--shop", "a.toml"] * Path(folder, "a.toml").exists(), time.monotonic()
                train = ["train", "--jobs", "a.csv", *shop, "--objective", "tardiness", "--out", "a.onnx", "--json"]
                verdict = json.loads(subprocess.check_output([*nextop, *train], cwd=folder))["verdict"]
                minutes, tuned = (
                    (time.monotonic() - began) / 60,
                    Method("tuned", "policy", Path(folder, "a.onnx").read_bytes()),
                )
            own = self._compare(name, unseen_instances(name, range(101, 121)), [tuned, *parse_methods(["policy"])])
            margin = (own["tuned"].difference_high - own["tuned"].difference) / own["policy"].mean
            held_out = verdict["episodes"]["results"][0]["ratio"]
            rows.append(
                [
                    f"`{name}`",
                    f"{own['tuned'].ratio:.3f} ± {margin:.3f}",
                    f"{held_out:.3f} ({verdict['against_old']})",
                    f"{minutes:.1f}",
                ]
            )
        return as_markdown(["Shop", "On later jobs", "The command's own verdict", "Minutes on two cores"], rows)

    def _compare(self, title, instances, methods):
        """Against the last of the methods."""
        summaries = summarise(self._runner.compare(instances, methods, title), methods[-1].name)
        self.behind.append(Comparison(title, instances, methods[-1].name, summaries))
        return dict(summaries)
