"""The shop as a Gymnasium environment, registered as "nextop/Shop-v0"."""

from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np

from nextop.shop.arrays.tables import Table
from nextop.shop.model.instance import Instance
from nextop_training.instances.sources import generated_source
from nextop_training.learning.presets import PRESETS, Preset


def spaces_of(preset: Preset) -> tuple[gymnasium.spaces.Box, gymnasium.spaces.Discrete[Any]]:
    """A preset's observation and action spaces."""
    observer = preset.observer
    return gymnasium.spaces.Box(-1, 4, (observer.width,), np.float32), gymnasium.spaces.Discrete(len(observer.rules))


class ShopEnv(gymnasium.Env[Table, int]):
    """An action is a rule. `reset(options={"instance": …})` plays a given instance; the last step's info has `runs`."""

    def __init__(self, preset: str = "default", scenario: str | None = None) -> None:
        self._preset = PRESETS[preset]
        self._draw: Callable[[int], Instance] = generated_source(preset, scenario).draw
        self.rules = self._preset.observer.rules
        self.observation_space, self.action_space = spaces_of(self._preset)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Table, dict[str, Any]]:
        super().reset(seed=seed)
        instance = (options or {}).get("instance") or self._draw(int(self.np_random.integers(2**62)))
        self._episode = self._preset.begin(instance)
        return self._episode.observation.features[0], {}

    def step(self, action: int) -> tuple[Table, float, bool, bool, dict[str, Any]]:
        episode = self._episode
        reward = episode.step(int(action))
        info = {"runs": episode.floor.runs} if episode.over else {}
        return episode.observation.features[0], reward, episode.over, False, info


gymnasium.register("nextop/Shop-v0", entry_point="nextop_training.environment:ShopEnv")
