"""The learned rule as a part of the model file."""

import numpy as np
import pytest

from nextop.models.model import Model, ModelError, shipped_model
from nextop.models.trial import try_out
from nextop.shop import simulate
from nextop.shop.rules.inputs import WIDTH
from nextop.shop.rules.network import all_outputs
from nextop.shop.rules.pairs import inputs_of_pairs
from nextop.strategies import make_strategy
from nextop_training import parse_scenario
from tests.models.building import constant, learned_weights, with_learned_rule


@pytest.mark.parametrize(
    "model", [shipped_model(), Model(with_learned_rule(learned_weights(seed=1)))], ids=["shipped", "random"]
)
def test_compiled_scores_agree_with_onnx_runtimes(model):
    seen = []
    policy = make_strategy("policy", model, lambda shop, _: seen.append(inputs_of_pairs(shop.tables.sync())[2]))
    simulate(parse_scenario("floor,jobs=40,warm_up=0,cool_down=0").instance(0), policy)
    pairs = np.concatenate(seen)
    compiled = np.stack([all_outputs(weights, pairs) for weights in model.learned])
    assert len(pairs) > 200 and compiled.std() > 0.1
    np.testing.assert_allclose(compiled, model.scores(pairs), atol=1e-5 * np.abs(compiled).max())


def test_other_weights_of_the_rule_make_another_version():
    assert len({Model(with_learned_rule(learned_weights(seed=seed))).version for seed in (1, 2)}) == 2


def with_nan():
    weights = learned_weights(seed=1)
    weights[2, 0, 0] = np.nan
    return weights


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (with_learned_rule(with_nan()), "not a number"),
        (with_learned_rule(learned_weights(seed=1), unit="Tanh"), "scores pairs otherwise"),
        (with_learned_rule(learned_weights(seed=1), rules=("SPT+MINC", "LEARNED")), "LEARNED as its first rule"),
        (with_learned_rule(learned_weights(seed=1), format="1"), "format 1 cannot have the observation previews-2"),
        (with_learned_rule(np.zeros((3, 4, WIDTH), np.float32)), "hidden units"),
        (constant([1, 2], rules=("SPT+MINC", "LEARNED")), "no other observation can show"),
        (constant([1], 26, rules=("LEARNED",), format="2", observation="previews-2"), 'second float input "pairs"'),
    ],
    ids=range(7),
)
def test_a_faulty_learned_rule_is_refused(content, cause):
    with pytest.raises(ModelError, match=cause):
        try_out(Model(content))
