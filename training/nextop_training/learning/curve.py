"""A run's learning curve as a picture."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from nextop_training.learning.training import History


def draw_curve(path: Path, history: History, rollout: int, title: str) -> None:
    """Episode returns by rollouts of `rollout` steps, and beside them the validation scores."""
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    figure.suptitle(title, parse_math=False)
    training, validation = figure.subplots(1, 2, width_ratios=(3, 2))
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
    validation.set(xlabel="Steps", ylabel="Objective over the best preview's", title="Validation (lower is better)")
    validation.xaxis.set_major_formatter(EngFormatter())
    validation.legend()
    for axes in training, validation:
        axes.grid(alpha=0.3)
    figure.savefig(path, dpi=110)
