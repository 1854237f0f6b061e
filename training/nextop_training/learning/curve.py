"""A run's learning curve as a picture."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from nextop_training.learning.training import History


def draw_curve(
    path: Path, history: History, rollout: int, title: str, rule_costs: Mapping[str, list[float]] = {}
) -> None:
    """The learned rule's validation costs, if any; the actor's returns by rollouts; and its validation scores."""
    figure = Figure(figsize=(14 if rule_costs else 10, 3.8), layout="constrained")
    figure.suptitle(title, parse_math=False)
    *rule, training, validation = figure.subplots(1, 2 + bool(rule_costs), width_ratios=(2, 3, 2)[not rule_costs :])
    for objective, costs in rule_costs.items():
        rule[0].plot(costs, marker="o", markersize=4, label=objective)
        rule[0].set(xlabel="Stage", ylabel="Cost over that at the start", title="The learned rule (lower is better)")
        rule[0].legend()
    if history.returns:
        steps, returns = np.array(history.returns).T
        # Some checkpoints date each return by the start of its stage, but the nth is never before the nth rollout.
        rollouts = np.maximum(steps / rollout, np.arange(len(steps)) + 1)
        width = max(1, len(returns) // 40)
        window = np.ones(width) / width
        training.plot(rollouts, returns, color="C0", alpha=0.25, linewidth=0.6)
        training.plot(np.convolve(rollouts, window, "valid"), np.convolve(returns, window, "valid"), color="C0")
    else:
        training.text(0.5, 0.5, "No episode ended in so few steps", horizontalalignment="center")
    training.set(xlabel=f"Rollouts of {rollout:,} steps", ylabel="Mean return of an episode", title="Training")
    validation.plot(*zip(*history.validations, strict=True), marker="o", markersize=4, color="C1")
    validation.plot(*min(history.validations, key=lambda pair: pair[1]), "k*", markersize=11, label="the model kept")
    reference = "learned rule" if rule_costs else "best preview"
    validation.set(xlabel="Steps", ylabel=f"Objective over the {reference}'s", title="Validation (lower is better)")
    validation.xaxis.set_major_formatter(EngFormatter())
    validation.legend()
    for axes in *rule, training, validation:
        axes.grid(alpha=0.3)
    figure.savefig(path, dpi=110)
