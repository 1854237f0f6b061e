"""Stable-Baselines3's PPO, with a quicker way to play a rollout."""

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.buffers import RolloutBuffer
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import VecEnv
from threadpoolctl import threadpool_limits

from nextop.shop.arrays.tables import Table
from nextop_training.learning.export import actor_layers
from nextop_training.learning.presets import Preset


class _QuickRollouts(PPO):
    """Acts with NumPy, then has torch value the whole rollout at once. The learning step is untouched.

    With the paper's single environment, one call into torch costs more than one step of the shop.
    """

    def collect_rollouts(
        self, env: VecEnv, callback: BaseCallback, rollout_buffer: RolloutBuffer, n_rollout_steps: int
    ) -> bool:
        buffer, policy = rollout_buffer, self.policy
        buffer.reset()
        callback.on_rollout_start()
        layers = [(layer.weight.detach().numpy().T, layer.bias.detach().numpy()) for layer in actor_layers(policy)]
        # The largest of logits plus Gumbel noise is a sample of their softmax.
        noise = np.random.gumbel(size=(n_rollout_steps, env.num_envs, len(layers[-1][1])))
        seen, starts = np.asarray(self._last_obs), np.asarray(self._last_episode_starts)
        for step in range(n_rollout_steps):
            actions = (_logits(layers, seen) + noise[step]).argmax(axis=1)
            buffer.observations[step], buffer.actions[step, :, 0], buffer.episode_starts[step] = seen, actions, starts
            seen, buffer.rewards[step], starts, _ = env.step(actions)  # type: ignore[assignment]
        self._last_obs, self._last_episode_starts = seen, starts
        self.num_timesteps += n_rollout_steps * env.num_envs
        with torch.no_grad():
            observations = torch.as_tensor(buffer.observations).flatten(0, 1)
            values, log_probs, _ = policy.evaluate_actions(observations, torch.as_tensor(buffer.actions).flatten())
            buffer.values[:], buffer.log_probs[:] = (x.reshape(buffer.values.shape) for x in (values, log_probs))
            buffer.pos, buffer.full = n_rollout_steps, True
            buffer.compute_returns_and_advantage(policy.predict_values(torch.as_tensor(seen)), starts)
        callback.on_rollout_end()
        return True


def _logits(layers: list[tuple[Table, Table]], values: Table) -> Table:
    for weights, bias in layers[:-1]:
        values = np.maximum(values @ weights + bias, 0)
    logits: Table = values @ layers[-1][0] + layers[-1][1]
    return logits


def make_ppo(preset: Preset, environment: VecEnv, seed: int, kind: type[PPO] = _QuickRollouts) -> PPO:
    """PPO with the preset's settings."""
    # One thread is quicker for networks this small, and repeatable on any number of cores.
    torch.set_num_threads(1)
    threadpool_limits(1)
    torch.set_flush_denormal(True)
    torch.backends.mkldnn.enabled = False  # type: ignore[assignment]
    torch.distributions.Distribution.set_default_validate_args(False)
    networks = {
        "net_arch": {"pi": [256, 128], "vf": [256, 128]},
        "activation_fn": torch.nn.ReLU,
        "optimizer_kwargs": {"eps": 1e-5, "fused": True},
    }
    ppo = kind("MlpPolicy", environment, seed=seed, device="cpu", policy_kwargs=networks, **preset.ppo)
    ppo.set_logger(Logger(None, []))  # the default leaves a folder behind for each call of `learn`
    return ppo
