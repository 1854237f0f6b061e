"""Steps of PPO for each CPU second, beside plain Stable-Baselines3 on an environment that does nothing."""

import time

import gymnasium
import numpy as np
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import DummyVecEnv

from nextop_training.environment import spaces_of
from nextop_training.evaluation.report import as_markdown
from nextop_training.instances.sources import generated_source
from nextop_training.learning.batched import BatchedShops
from nextop_training.learning.ppo import make_ppo
from nextop_training.learning.presets import PRESETS, Preset

ROUNDS, STEPS = 4, 4096


class Nothing(gymnasium.Env):
    """One observation for ever, in the preset's spaces."""

    def __init__(self, preset: Preset) -> None:
        self.observation_space, self.action_space = spaces_of(preset)
        self._seen = np.zeros(self.observation_space.shape, np.float32)

    def reset(self, *, seed=None, options=None):
        return self._seen, {}

    def step(self, action):
        return self._seen, 0.0, False, False, {}


def speeds(preset: Preset) -> list[float]:
    """nextop's and Stable-Baselines3's. They take turns, so that both meet the same machine."""
    shops = BatchedShops(preset, generated_source(preset.name, None).draw, preset.environments)
    nothing = DummyVecEnv([lambda: Nothing(preset)] * preset.environments)
    learners, seconds = [make_ppo(preset, shops, 0), make_ppo(preset, nothing, 0, PPO)], [0.0, 0.0]
    warm = [ppo.learn(1).num_timesteps for ppo in learners]
    for _ in range(ROUNDS):
        for position, ppo in enumerate(learners):
            began = time.process_time()
            ppo.learn(STEPS, reset_num_timesteps=False)
            seconds[position] += time.process_time() - began
    return [(ppo.num_timesteps - steps) / spent for ppo, steps, spent in zip(learners, warm, seconds, strict=True)]


def speed_table() -> str:
    """A row for each preset."""
    rows = []
    for preset in PRESETS.values():
        ours, theirs = speeds(preset)
        rows.append([preset.name, str(preset.environments), f"{ours:,.0f}", f"{theirs:,.0f}", f"{ours / theirs:.2f}"])
    return as_markdown(["Preset", "Environments", "nextop", "Stable-Baselines3, idle environment", "Ratio"], rows)


if __name__ == "__main__":
    print(speed_table())
