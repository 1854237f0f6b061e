"""The two ways to train: the paper's, and the one behind the shipped model."""

from dataclasses import dataclass
from typing import Any

from nextop.shop.model.instance import Instance
from nextop.shop.rules.halves import PAPER_RULES
from nextop.shop.rules.observations import PAPER, PREVIEWS, Observer
from nextop.shop.rules.preview import DEFAULT_RULES
from nextop_training.learning.episode import Episode, PaperEpisode, ShapedEpisode


@dataclass(frozen=True)
class Preset:
    """Both use actor and critic networks of 256 and 128 ReLU units."""

    name: str
    observer: Observer
    episode: type[Episode]
    steps: int
    environments: int
    ppo: dict[str, Any]  # arguments of Stable-Baselines3's PPO
    anneal: bool  # the learning rate and the entropy bonus fall toward zero
    validation_instances: int

    def begin(self, instance: Instance) -> Episode:
        """An episode on the instance."""
        return self.episode(instance, self.observer)


PRESETS = {
    "default": Preset(
        "default",
        Observer(PREVIEWS, DEFAULT_RULES),
        ShapedEpisode,
        steps=1_500_000,
        environments=64,
        # The reward already compares whole futures, so later rewards would add nothing but noise: γ = 0.
        ppo={"n_steps": 64, "batch_size": 512, "n_epochs": 3, "learning_rate": 1e-3, "ent_coef": 0.02, "gamma": 0.0},
        anneal=True,
        validation_instances=200,
    ),
    "paper": Preset(
        "paper",
        Observer(PAPER, PAPER_RULES),
        PaperEpisode,
        steps=10_000_000,
        environments=1,
        ppo={
            "n_steps": 256,
            "batch_size": 64,
            "n_epochs": 3,
            "learning_rate": 1e-4,
            "ent_coef": 0.02,
            "clip_range": 0.2,
            "gamma": 1.0,
            "gae_lambda": 0.95,
            "vf_coef": 0.5,
        },
        anneal=False,
        validation_instances=20,
    ),
}
