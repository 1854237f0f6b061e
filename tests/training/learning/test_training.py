import json
from dataclasses import replace
from statistics import fmean

import pytest
import torch

from nextop.errors import InputError
from nextop.models.model import Model
from nextop_training import PRESETS
from nextop_training.evaluation.methods import Method
from nextop_training.evaluation.runner import Runner
from nextop_training.evaluation.summary import summarise
from nextop_training.instances.sources import generated_source, unseen_instances
from nextop_training.learning.export import export_actor
from nextop_training.learning.training import Recipe, Training

SHORT = Recipe(PRESETS["paper"], generated_source("paper", "later=2"), steps=768)


def weights(training):
    return torch.nn.utils.parameters_to_vector(training.ppo.policy.parameters())


def trained(recipe, checkpoint=None):
    training = Training(recipe, checkpoint)
    training.resume()
    training.run()
    return training


def stop_after(last):
    def progress(steps):
        if steps > last:
            raise KeyboardInterrupt

    return progress


def test_a_policy_ends_clearly_better_than_it_began_on_unseen_instances():
    preset = PRESETS["default"]
    preset = replace(preset, environments=16, ppo={**preset.ppo, "n_steps": 64, "batch_size": 128})
    training = Training(Recipe(preset, generated_source("default", "small-0.2"), steps=8192))
    probe = preset.begin(unseen_instances("small-0.2", [0])[0]).observation.features
    before = export_actor(training.ppo.policy, preset.observer, {}, probe)
    methods = [Method("before", "policy", before), Method("after", "policy", training.run().best)]
    results = Runner(workers=1).compare(unseen_instances("small-0.2", range(25)), methods)
    after = summarise(results, "before")["after"]
    assert after.ratio < 0.95 and after.difference_high < 0
    returns = [value for _, value in training.history.returns]
    assert fmean(returns[-2:]) > fmean(returns[:2])


def test_the_same_seed_gives_the_same_model_and_another_does_not():
    first, again, other = (trained(replace(SHORT, seed=seed)) for seed in (1, 1, 2))
    assert first.history.best == again.history.best and torch.equal(weights(first), weights(again))
    assert not torch.equal(weights(first), weights(other))


def test_a_resumed_run_equals_an_unbroken_one(tmp_path):
    checkpoint = tmp_path / "run.checkpoint"
    with pytest.raises(KeyboardInterrupt):
        Training(SHORT, checkpoint).run(stop_after(256))
    resumed, seen = Training(SHORT, checkpoint), []
    resumed.resume()
    resumed.run(seen.append)
    unbroken = trained(SHORT)
    assert seen == [512, 768] and torch.equal(weights(resumed), weights(unbroken))
    assert replace(resumed.history, seconds=0) == replace(unbroken.history, seconds=0)

    assert [steps for steps, _ in unbroken.history.returns] == [256, 512, 768]
    best_step, _ = min(unbroken.history.validations, key=lambda pair: pair[1])
    assert json.loads(Model(unbroken.history.best).training)["chosen_at_step"] == best_step
    with pytest.raises(InputError, match="from a run with other settings"):
        trained(replace(SHORT, seed=5), checkpoint)
    checkpoint.write_bytes(checkpoint.read_bytes()[:5000])
    with pytest.raises(InputError, match="is not a checkpoint"):
        trained(SHORT, checkpoint)


def test_going_on_from_a_file_fits_the_critic_before_the_actor_moves():
    training = Training(replace(SHORT, start=trained(replace(SHORT, steps=1)).history.best))
    policy, moments = training.ppo.policy, []

    def remember(_steps):
        moments.append([layer.weight.detach().clone() for layer in (policy.action_net, policy.value_net)])

    training.run(remember)
    (actor, critic), (actor_later, critic_later), (actor_last, _) = moments
    assert torch.equal(actor, actor_later) and not torch.equal(critic, critic_later)
    assert not torch.equal(actor, actor_last)
