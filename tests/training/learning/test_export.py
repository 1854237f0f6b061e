import json

import numpy as np
import onnx
import pytest
import torch

from nextop.models.model import Model, ModelError
from nextop_training import PRESETS, BatchedShops, parse_scenario
from nextop_training.learning.export import export_actor, import_actor
from nextop_training.learning.ppo import make_ppo


def untrained(name, seed=0):
    preset = PRESETS[name]
    shops = BatchedShops(preset, parse_scenario("small-0.2").instance, preset.environments)
    policy = make_ppo(preset, shops, seed).policy
    policy.action_net.weight.data *= 100  # logits that differ
    return policy, preset.observer, np.random.default_rng(0).random((8, preset.observer.width), np.float32)


@pytest.mark.parametrize("name", list(PRESETS))
def test_the_file_gives_the_actors_probabilities_and_says_what_it_is(name):
    policy, observer, probe = untrained(name)
    content = export_actor(policy, observer, {"seed": 7}, probe[:1])
    onnx.checker.check_model(content, full_check=True)
    model = Model(content)
    expected = policy.get_distribution(torch.as_tensor(probe)).distribution.probs.detach().numpy()
    np.testing.assert_allclose([model.infer(row[None])[1] for row in probe], expected, atol=1e-5)
    assert (model.observer.name, model.rules, json.loads(model.training)) == (
        observer.name,
        observer.rules,
        {"seed": 7},
    )


def test_export_fails_if_the_file_would_not_be_the_actor():
    policy, observer, probe = untrained("paper")
    policy.mlp_extractor.policy_net[1] = torch.nn.Tanh()
    with pytest.raises(RuntimeError, match="ONNX Runtime and torch differ"):
        export_actor(policy, observer, {}, probe)


def test_an_actor_comes_back_from_its_file_unchanged():
    policy, observer, probe = untrained("paper")
    content, other = export_actor(policy, observer, {}, probe), untrained("paper", seed=1)[0]
    assert export_actor(other, observer, {}, probe) != content
    import_actor(other, content, "old")
    assert export_actor(other, observer, {}, probe) == content


def test_an_actor_of_another_shape_is_refused():
    policy, observer, probe = untrained("paper")
    with pytest.raises(ModelError, match="cannot be trained on"):
        import_actor(untrained("default")[0], export_actor(policy, observer, {}, probe), "old")
