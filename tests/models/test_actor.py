"""The compiled actor is held to ONNX Runtime, which runs every graph that is anything but plain layers."""

import numpy as np
import pytest
from onnx import helper

from nextop.models.model import Model, ModelError, shipped_model
from nextop.models.trial import try_out
from tests.models.building import WIDTH, build, floats


def layers(between="Relu", spoil=None, **attributes):
    rng = np.random.default_rng(0)
    shapes = {"w0": (9, WIDTH), "b0": (9,), "w1": (2, 9), "b1": (2,)}
    weights = {name: floats(rng.normal(size=shape)) for name, shape in shapes.items()} | (spoil or {})
    nodes = [
        helper.make_node("Gemm", ["x", "w0", "b0"], ["sums"], transB=1, **attributes),
        helper.make_node(between, ["sums"], ["units"]),
        helper.make_node("Gemm", ["units", "w1", "b1"], ["logits"], transB=1),
    ]
    return Model(build(nodes, weights))


MODELS = {
    "the shipped one": (shipped_model, True),
    "plain layers": (layers, True),
    "another unit": (lambda: layers("Tanh"), False),
    "a scaled layer": (lambda: layers(alpha=2.0), False),
    "one bias for all": (lambda: layers(spoil={"b0": floats([1])}), False),
}


@pytest.mark.parametrize(("make", "is_compiled"), MODELS.values(), ids=MODELS)
def test_a_model_gives_the_probabilities_of_its_graph(make, is_compiled):
    model, rng = make(), np.random.default_rng(1)
    assert (model._actor is not None) == is_compiled
    for _ in range(50):
        features = floats(rng.normal(size=(1, model.observer.width)) * rng.integers(2, size=model.observer.width))
        odds = np.exp((logits := model.logits(features)[0]) - logits.max())
        best, probabilities = model.infer(features)
        assert best == logits.argmax()
        assert probabilities == pytest.approx(odds / odds.sum(), abs=1e-4)


def test_a_weight_that_is_not_a_number_shows_even_where_its_input_is_zero():
    model = layers(spoil={"w1": np.full((2, 9), np.nan, np.float32), "b0": floats([-1] * 9)})
    with pytest.raises(ValueError, match="not finite"):
        model.infer(np.zeros((1, WIDTH), np.float32))


def test_an_observation_of_another_width_is_refused():
    with pytest.raises(Exception, match="invalid dimensions"):
        layers().infer(np.zeros((1, WIDTH + 1), np.float32))


def test_a_trial_refuses_a_compiled_actor_that_differs_from_its_graph():
    try_out(model := layers())
    model._actor.weights[:] *= -1
    with pytest.raises(ModelError, match="chooses otherwise"):
        try_out(model)


def test_a_trial_does_not_hold_a_graph_that_draws_lots_to_its_own_last_answer():
    nodes = [
        helper.make_node("MatMul", ["x", "w"], ["sums"]),
        helper.make_node("RandomNormalLike", ["sums"], ["logits"]),
    ]
    try_out(model := Model(build(nodes, {"w": np.zeros((WIDTH, 2), np.float32)})))
    features = np.zeros((1, WIDTH), np.float32)
    assert model.logits(features).tolist() != model.logits(features).tolist()
