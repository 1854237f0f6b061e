"""The ways to train: that of the shipped model, that of the first release's, and the paper's."""

from dataclasses import dataclass
from typing import Any

from nextop.models.model import shipped_model
from nextop.shop.model.instance import Instance
from nextop.shop.rules.halves import ATCS, LEARNED, PAPER_RULES
from nextop.shop.rules.observations import OUTLOOK, PAPER, PREVIEWS, Observer
from nextop.shop.rules.preview import DEFAULT_RULES
from nextop_training.learning.episode import Episode, OutlookEpisode, PaperEpisode, ShapedEpisode


@dataclass(frozen=True)
class Preset:
    """All use actor and critic networks of 256 and 128 ReLU units."""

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


# The reward already compares whole futures, so later rewards would add nothing but noise: γ = 0.
_ONE_STEP = {"n_steps": 64, "batch_size": 512, "n_epochs": 3, "learning_rate": 1e-3, "ent_coef": 0.02, "gamma": 0.0}
# For the makespan, these are the hand rules whose previews added most to the learned rule's on validation instances.
_RULES = (
    LEARNED,
    ATCS,
    *(f"MWR+{routing}" for routing in ("MINC", "LOAD", "SPARE")),
    *(f"TAIL+{routing}" for routing in ("MIN", "MINC", "LOAD", "SPARE")),
    *(f"SPT+{routing}" for routing in ("MINC", "LOAD", "SPARE")),
    *(f"{half}+{routing}" for half in ("LWR", "ATC", "EDD") for routing in ("MINC", "LOAD")),
    "SLACK+MINC",
)

PRESETS = {
    "learned": Preset(
        "learned",
        Observer(OUTLOOK, _RULES, shipped_model().learned),
        OutlookEpisode,
        steps=300_000,
        environments=64,
        ppo=_ONE_STEP,
        anneal=True,
        validation_instances=200,
    ),
    # Programs ask the Gymnasium environment for it by this name, and rely on its shapes.
    "default": Preset(
        "default",
        Observer(PREVIEWS, DEFAULT_RULES),
        ShapedEpisode,
        steps=1_500_000,
        environments=64,
        ppo=_ONE_STEP,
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
