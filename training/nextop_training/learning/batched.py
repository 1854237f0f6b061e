"""Many episodes behind Stable-Baselines3's vector interface, so that one pass of the network serves them all."""

import random
from collections.abc import Callable
from typing import Any

import numpy as np
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from nextop.shop.arrays.tables import Table
from nextop.shop.model.instance import Instance
from nextop_training.environment import spaces_of
from nextop_training.learning.presets import Preset


class BatchedShops(VecEnv):
    """`draw` gives the instance for a seed. A finished episode is replaced at once."""

    render_mode = None

    def __init__(self, preset: Preset, draw: Callable[[int], Instance], count: int) -> None:
        super().__init__(count, *spaces_of(preset))
        self._preset, self._draw = preset, draw
        self._luck = random.Random(0)
        self.returns: list[float] = []  # of the finished episodes, for whoever wants to collect them

    def reset(self) -> Table:
        if self._seeds[0] is not None:
            self._luck = random.Random(self._seeds[0])
            self._reset_seeds()
        self._episodes = [self._begin() for _ in range(self.num_envs)]
        self._totals = [0.0] * self.num_envs
        return self._observations()

    def step_async(self, actions: Table) -> None:
        self._actions = actions.tolist()

    def step_wait(self) -> VecEnvStepReturn:
        rewards, dones = np.zeros(self.num_envs, np.float32), np.zeros(self.num_envs, bool)
        for i, (episode, action) in enumerate(zip(self._episodes, self._actions, strict=True)):
            rewards[i] = reward = episode.step(action)
            self._totals[i] += reward
            if episode.over:
                self.returns.append(self._totals[i])
                dones[i], self._totals[i], self._episodes[i] = True, 0.0, self._begin()
        return self._observations(), rewards, dones, [{} for _ in self._episodes]

    def _begin(self) -> Any:
        return self._preset.begin(self._draw(self._luck.getrandbits(62)))

    def _observations(self) -> Table:
        return np.concatenate([episode.observation.features for episode in self._episodes])

    def close(self) -> None:
        self._episodes = []

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        setattr(self, attr_name, value)

    def env_method(self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any) -> list[Any]:
        return [method(*args, **kwargs) for method in self.get_attr(method_name, indices)]

    def env_is_wrapped(self, wrapper_class: Any, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]
