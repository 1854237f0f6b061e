from dataclasses import replace

import numpy as np
import pytest
import torch
from stable_baselines3 import PPO

from nextop_training import PRESETS, BatchedShops, parse_scenario
from nextop_training.instances.sources import generated_source
from nextop_training.learning.ppo import make_ppo

PAPER = PRESETS["paper"]


def paper_ppo(environments=1, steps=256, **kind):
    preset = replace(PAPER, ppo={**PAPER.ppo, "n_steps": steps})
    return make_ppo(preset, BatchedShops(preset, parse_scenario("later=3").instance, environments), 0, **kind)


def test_the_paper_preset_has_the_settings_of_the_paper():
    ppo = make_ppo(PAPER, BatchedShops(PAPER, generated_source("paper", None).draw, PAPER.environments), 0)
    assert (PAPER.steps, PAPER.anneal, ppo.n_steps * ppo.n_envs, ppo.batch_size) == (10**7, False, 256, 64)
    assert (ppo.n_epochs, ppo.learning_rate, ppo.clip_range(1)) == (3, 1e-4, 0.2)
    assert (ppo.ent_coef, ppo.vf_coef, ppo.gamma, ppo.gae_lambda) == (0.02, 0.5, 1, 0.95)
    assert ppo.observation_space.shape == (3 * 40 + 6 + 2,)
    assert sorted(PAPER.observer.rules) == sorted(
        f"{first}+{second}" for first in ("SPT", "LPT", "FIFO", "LIFO", "MWR") for second in ("MIN", "MINC")
    )
    for network in ppo.policy.mlp_extractor.policy_net, ppo.policy.mlp_extractor.value_net:
        assert [getattr(layer, "out_features", type(layer)) for layer in network] == [
            256,
            torch.nn.ReLU,
            128,
            torch.nn.ReLU,
        ]


def test_quick_rollouts_fill_the_buffer_and_learn_as_stable_baselines_does_given_the_same_actions(monkeypatch):
    quick = paper_ppo(environments=2, steps=64)
    played, step = [], quick.env.step
    monkeypatch.setattr(quick.env, "step", lambda actions: played.append(actions) or step(actions))
    plain = paper_ppo(environments=2, steps=64, kind=PPO)

    def repeat(observations):
        actions = torch.as_tensor(played.pop(0))
        return actions, *plain.policy.evaluate_actions(observations, actions)[:2]

    monkeypatch.setattr(plain.policy, "forward", repeat)
    for ppo in quick, plain:
        monkeypatch.setattr(ppo, "train", lambda ppo=ppo: np.random.seed(1) or PPO.train(ppo))  # the same minibatches
        ppo.learn(2 * 128)
    assert quick.num_timesteps == plain.num_timesteps == 256 and plain.rollout_buffer.episode_starts.sum() > 2
    for name in "observations", "actions", "rewards", "episode_starts", "values", "log_probs", "advantages", "returns":
        ours, theirs = (getattr(ppo.rollout_buffer, name) for ppo in (quick, plain))
        np.testing.assert_allclose(ours, theirs, rtol=1e-4, atol=1e-4, err_msg=name)
    torch.testing.assert_close(quick.policy.state_dict(), plain.policy.state_dict(), rtol=1e-3, atol=2e-5)


def test_quick_rollouts_sample_actions_with_the_actors_probabilities(monkeypatch):
    ppo = paper_ppo(environments=8)
    probabilities = [0.5, 0.25, 0.125, *[0.125 / 7] * 7]
    ppo.policy.action_net.weight.data.zero_()
    ppo.policy.action_net.bias.data.copy_(torch.tensor(probabilities).log())
    monkeypatch.setattr(ppo, "train", lambda: None)
    actions = ppo.learn(2048).rollout_buffer.actions.ravel().astype(int)
    assert np.bincount(actions) / 2048 == pytest.approx(probabilities, abs=0.035)  # three deviations of the largest
