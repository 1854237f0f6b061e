"""PPO in stages. Each stage is seeded afresh, validated and checkpointed, so a resumed run equals an unbroken one."""

import math
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import configure
from stable_baselines3.common.utils import FloatSchedule

from nextop.errors import InputError
from nextop.models.model import Model, version_of
from nextop.shop.model.instance import Instance
from nextop.shop.model.schedule import measure
from nextop.shop.rules.halves import LEARNED
from nextop.shop.rules.observations import Observer
from nextop.shop.shop import Strategy
from nextop.shop.simulation.playing import simulate
from nextop.strategies.best_preview import BestPreview
from nextop.strategies.policy import PolicyStrategy
from nextop.strategies.rule import RuleStrategy
from nextop_training.instances.sources import Source
from nextop_training.learning.batched import BatchedShops
from nextop_training.learning.export import actor_layers, export_actor, import_actor
from nextop_training.learning.ppo import make_ppo
from nextop_training.learning.presets import Preset
from nextop_training.learning.rule_training import RuleTraining

_STAGES = 10
_FINE_TUNING_RATE = 0.2  # of the preset's, so that a few episodes do not undo what the model knows


@dataclass(frozen=True)
class Recipe:
    """Everything that decides a run's result."""

    preset: Preset
    source: Source
    steps: int
    seed: int = 0
    start: bytes | None = None  # a model file to go on from

    def describe(self) -> dict[str, Any]:
        """For the model's metadata, and to tell whether a checkpoint is this run's."""
        return {
            "preset": self.preset.name,
            "source": self.source.description,
            "steps": self.steps,
            "seed": self.seed,
            "from": self.start and version_of(self.start),
            "ppo": {**self.preset.ppo, "environments": self.preset.environments},
        }


def with_learned_rule(
    recipe: Recipe, checkpoint: Path | None, progress: Callable[[float], None]
) -> tuple[Recipe, dict[str, list[float]]]:
    """Train the learned rule. Gives the recipe for an actor that chooses it, and the rule's validation costs."""
    settings = {key: recipe.describe()[key] for key in ("source", "steps", "seed", "from")}
    start, old = Model(recipe.start).learned if recipe.start else None, recipe.preset.observer
    learned, costs = RuleTraining(recipe.source, recipe.steps, recipe.seed, start, settings, checkpoint).run(progress)
    return replace(recipe, preset=replace(recipe.preset, observer=Observer(old.name, old.rules, learned))), costs


def for_long_episodes(preset: Preset) -> Preset:
    """Rollouts of the same size from fewer shops. Each stage begins anew, and a short one would see no episode end."""
    environments = min(preset.environments, 16)
    steps = preset.ppo["n_steps"] * preset.environments // environments
    return replace(preset, environments=environments, ppo={**preset.ppo, "n_steps": steps})


@dataclass
class History:
    """A run so far. A validation score is the objective over that of the learned rule alone, or else of the best
    preview; lower is better."""

    returns: list[tuple[int, float]] = field(default_factory=list)  # steps, mean return of the episodes just ended
    validations: list[tuple[int, float]] = field(default_factory=list)  # steps, score; the first is before training
    best: bytes = b""  # the model file with the best score
    seconds: float = 0.0  # of PPO alone


class _Recorder(BaseCallback):
    def __init__(self, shops: BatchedShops, history: History, progress: Callable[[int], None]) -> None:
        super().__init__()
        self._shops, self._history, self._progress = shops, history, progress

    def _on_step(self) -> bool:
        return True

    def _on_rollout_end(self) -> None:
        if self._shops.returns:
            self._history.returns.append((self.model.num_timesteps, fmean(self._shops.returns)))
            self.logger.record("rollout/ep_rew_mean", self._history.returns[-1][1])
            self._shops.returns.clear()
        self._progress(self.model.num_timesteps)


class Training:
    """One run. With a checkpoint file it saves itself after each stage."""

    def __init__(self, recipe: Recipe, checkpoint: Path | None = None, tensorboard: Path | None = None) -> None:
        self._recipe, self._checkpoint, preset = recipe, checkpoint, recipe.preset
        self._shops = BatchedShops(preset, recipe.source.draw, preset.environments)
        self.ppo = make_ppo(preset, self._shops, recipe.seed)
        if tensorboard:
            self.ppo.set_logger(configure(str(tensorboard), ["tensorboard"]))
        if recipe.start:
            import_actor(self.ppo.policy, recipe.start, version_of(recipe.start))
        self.history = History()
        self._rollout = preset.environments * preset.ppo["n_steps"]
        self._rollouts = math.ceil(recipe.steps / self._rollout)
        self._stages = min(self._rollouts, max(_STAGES, recipe.steps // 250_000))
        count = min(preset.validation_instances, max(10, recipe.steps // 2000))
        self._validation, operations = list[Instance](), 0
        while len(self._validation) < count and operations < max(2000, recipe.steps // 10):
            self._validation.append(recipe.source.instance(len(self._validation), "validation"))
            operations += sum(len(arrival.job.operations) for arrival in self._validation[-1].arrivals)
        self._probe = np.concatenate([preset.begin(instance).observation.features for instance in self._validation])
        learned = preset.observer.learned
        self._reference = _objectives(
            self._validation, BestPreview() if learned is None else RuleStrategy(LEARNED, learned)
        )

    def resume(self) -> None:
        """Go on from the checkpoint, if there is one."""
        if self._checkpoint is None or not self._checkpoint.exists():
            return
        try:
            saved = torch.load(self._checkpoint, weights_only=True)
            recipe = saved["recipe"]
        except Exception:  # torch raises many kinds for a damaged file
            raise InputError(f"{self._checkpoint} is not a checkpoint; remove it to start again") from None
        if recipe != self._recipe.describe():
            raise InputError(
                f"{self._checkpoint} is from a run with other settings ({recipe}); repeat them, or remove it"
            )
        self.ppo.policy.load_state_dict(saved["policy"])
        self.ppo.policy.optimizer.load_state_dict(saved["optimizer"])
        self.ppo.num_timesteps, self.history = saved["steps"], History(**saved["history"])

    def run(self, progress: Callable[[int], None] = lambda steps: None) -> History:
        """Train to the end."""
        if not self.history.validations:
            self._validate()
        for stage in range(len(self.history.validations) - 1, self._stages):
            began = time.perf_counter()
            self._learn(stage, progress)
            self.history.seconds += time.perf_counter() - began
            self._validate()
            self._save()
        return self.history

    def _learn(self, stage: int, progress: Callable[[int], None]) -> None:
        recipe, ppo = self._recipe, self.ppo
        share = 1 - stage / self._stages if recipe.preset.anneal else 1.0
        share *= _FINE_TUNING_RATE if recipe.start else 1.0
        ppo.lr_schedule = FloatSchedule(recipe.preset.ppo["learning_rate"] * share)
        ppo.ent_coef = recipe.preset.ppo["ent_coef"] * share
        for layer in actor_layers(ppo.policy):
            # A model file has no critic. The first stage fits one, lest its noise drag a good actor away.
            layer.requires_grad_(not (recipe.start and stage == 0 and self._stages > 1))
        ppo.set_random_seed((recipe.seed * 1009 + stage) % 2**32)
        ppo.set_env(self._shops)  # so that the stage begins with new episodes
        until = self._rollouts * (stage + 1) // self._stages * self._rollout
        ppo.learn(until - ppo.num_timesteps, _Recorder(self._shops, self.history, progress), reset_num_timesteps=False)

    def _validate(self) -> None:
        steps, history = self.ppo.num_timesteps, self.history
        libraries = {name: version(name) for name in ("nextop", "stable-baselines3", "torch")}
        training = {**self._recipe.describe(), "chosen_at_step": steps, "versions": libraries}
        content = export_actor(self.ppo.policy, self._recipe.preset.observer, training, self._probe)
        results = _objectives(self._validation, PolicyStrategy(Model(content)))
        score = fmean(result / reference for result, reference in zip(results, self._reference, strict=True))
        if all(score < earlier for _, earlier in history.validations):
            history.best = content
        history.validations.append((steps, score))
        if steps:
            self.ppo.logger.record("validation/score", score)
            self.ppo.logger.dump(steps)

    def _save(self) -> None:
        if self._checkpoint:
            policy, partial = self.ppo.policy, self._checkpoint.with_suffix(".partial")
            weights = {"policy": policy.state_dict(), "optimizer": policy.optimizer.state_dict()}
            run = {"recipe": self._recipe.describe(), "steps": self.ppo.num_timesteps, "history": asdict(self.history)}
            torch.save(weights | run, partial)
            partial.replace(self._checkpoint)


def _objectives(instances: list[Instance], strategy: Strategy) -> list[float]:
    """Tardiness, which may be zero, counts on top of the jobs' total flow time, so that ratios stay steady."""
    values = []
    for instance in instances:
        result, objective = measure(instance, simulate(instance, strategy)), instance.layout.objective
        values.append(
            result.of(objective) + (result.flowtime * len(instance.arrivals) if objective == "tardiness" else 1e-9)
        )
    return values
