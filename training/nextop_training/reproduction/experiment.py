"""The paper's protocol: a model for each scenario, tested on its own jobs with new arrivals."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from nextop.shop.model.instance import Instance
from nextop_training.evaluation.methods import Method
from nextop_training.instances.scenarios import PAPER_SCENARIOS
from nextop_training.instances.sources import generated_source, unseen_instances
from nextop_training.progress import progress_bar
from nextop_training.workers import spread

if TYPE_CHECKING:
    from nextop_training.learning.training import History

AT_MILP, POLICY, BEST_HH = "AT-MILP", "DRL", "Best HH"
SHOWN_RULES = ("FIFO+MINC", "LIFO+MINC", "LPT+MIN")  # the paper's rules 1 to 3
CURVE_SCENARIO, GANTT_SCENARIO = "small-0.2", "mixed-0.05"
_RUNS = {"small": 5, "large": 5, "mixed": 15}


@dataclass(frozen=True)
class Budget:
    """The defaults are the paper's."""

    steps: int = 10_000_000
    solver_seconds: float = 60.0
    most_runs: int = max(_RUNS.values())


QUICK = Budget(steps=20_000, solver_seconds=0.1, most_runs=3)


def instances_of(scenario: str, budget: Budget) -> list[Instance]:
    """The test runs of a scenario."""
    runs = min(_RUNS[scenario.partition("-")[0]], budget.most_runs)
    return unseen_instances(scenario, range(runs), fixed_jobs=True)


def baselines(budget: Budget) -> list[Method]:
    """All rows of the tables but the policy's."""
    solver = Method(AT_MILP, "at-milp", seconds=float(budget.solver_seconds))
    return [solver, Method(BEST_HH, "best-hh"), *(Method(rule, rule) for rule in SHOWN_RULES)]


def train_models(folder: Path, steps: int, workers: int | None) -> dict[str, "History"]:
    """Train each scenario's model into the folder, going on from any checkpoint there."""
    folder.mkdir(parents=True, exist_ok=True)
    scenarios, histories = list(PAPER_SCENARIOS), {}
    with progress_bar("Training models", len(scenarios)) as progress:
        for position, history in spread(_train, [(folder, scenario, steps) for scenario in scenarios], workers):
            histories[scenarios[position]] = history
            progress(len(histories))
    return histories


def _train(folder: Path, scenario: str, steps: int) -> "History":
    from nextop_training.learning.presets import PRESETS
    from nextop_training.learning.training import Recipe, Training

    recipe = Recipe(PRESETS["paper"], generated_source("paper", scenario), steps)
    training = Training(recipe, folder / f"{scenario}.checkpoint")
    training.resume()
    history = training.run()
    (folder / f"{scenario}.onnx").write_bytes(history.best)
    return history
