"""The experiments from start to end, and the files that they make."""

from dataclasses import dataclass
from pathlib import Path

from nextop.files.output.saving import save
from nextop_training.baselines.solvers import solver_release
from nextop_training.evaluation.methods import Method
from nextop_training.evaluation.report import Comparison, as_csv
from nextop_training.evaluation.runner import Results, Runner
from nextop_training.evaluation.summary import summarise
from nextop_training.instances.scenarios import PAPER_SCENARIOS
from nextop_training.reproduction import experiment
from nextop_training.reproduction.experiment import BEST_HH, CURVE_SCENARIO, GANTT_SCENARIO, POLICY, Budget
from nextop_training.reproduction.tables import makespan_tables, ratio_table


@dataclass(frozen=True)
class Reproduction:
    """Models and their checkpoints go in the folder `models` of `out`."""

    budget: Budget
    runner: Runner
    out: Path

    def run_baselines(self) -> dict[str, Results]:
        """The solver's and the rules' results for each scenario. They need no model."""
        methods = experiment.baselines(self.budget)
        return {
            scenario: self.runner.compare(experiment.instances_of(scenario, self.budget), methods, scenario)
            for scenario in PAPER_SCENARIOS
        }

    def run(self) -> list[Comparison]:
        """Write tables.md, results.csv, learning-curve.png and gantt.png."""
        from nextop_training.learning.curve import draw_curve
        from nextop_training.learning.presets import PRESETS

        release = solver_release("at-milp")  # a missing solver is found out before hours of training
        histories = experiment.train_models(self.out / "models", self.budget.steps, self.runner.workers)
        comparisons = {}
        for scenario, results in self.run_baselines().items():
            instances = experiment.instances_of(scenario, self.budget)
            policy = Method(POLICY, "policy", histories[scenario].best)
            solver, *rules = results.items()
            results = dict([solver, *self.runner.compare(instances, [policy], scenario).items(), *rules])
            comparisons[scenario] = Comparison(scenario, instances, BEST_HH, summarise(results, BEST_HH))
            if scenario == GANTT_SCENARIO:
                self._draw_first_run(policy, results[BEST_HH][0].kind)
        settings = (
            f"Each model trained for {self.budget.steps:,} steps. "
            f"AT-MILP had {self.budget.solver_seconds:g} s of one core a solve, with {release}.\n"
        )
        save(self.out / "tables.md", "\n".join([settings, makespan_tables(comparisons), ratio_table(comparisons)]))
        save(self.out / "results.csv", as_csv(comparisons.values()) + "\n")
        title = f"The paper preset on {CURVE_SCENARIO}; a return is minus the makespan"
        draw_curve(self.out / "learning-curve.png", histories[CURVE_SCENARIO], PRESETS["paper"].ppo["n_steps"], title)
        return list(comparisons.values())

    def _draw_first_run(self, policy: Method, best_rule: str) -> None:
        from nextop_training.reproduction.gantt import draw_schedules

        instance = experiment.instances_of(GANTT_SCENARIO, self.budget)[0]
        methods = policy, experiment.baselines(self.budget)[0], Method(f"{BEST_HH} ({best_rule})", best_rule)
        schedules = {method.name: self.runner.schedule(instance, method) for method in methods}
        draw_schedules(self.out / "gantt.png", instance, schedules)
