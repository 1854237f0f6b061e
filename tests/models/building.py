"""Small ONNX files whose choices follow from their weights."""

import numpy as np
from onnx import TensorProto, helper, numpy_helper

from nextop.models.learned import WEIGHTS, split_weights
from nextop.shop.rules.inputs import INPUT
from nextop.shop.rules.inputs import WIDTH as PAIR_WIDTH

RULES = ("SPT+MINC", "LPT+MINC")
WIDTH = 9 * len(RULES) + 14  # of the observation previews-1
LATER_ARRIVALS = WIDTH - 3  # the feature that is 1 once a job has arrived after the first ones, else 0


def build(
    nodes,
    weights,
    rules=RULES,
    width=WIDTH,
    outputs=None,
    inputs=(),
    output_type=TensorProto.FLOAT,
    more_outputs=(),
    **metadata,
):
    """A model from "x" to "logits". Metadata that is None is left out."""
    graph = helper.make_graph(
        nodes,
        "test",
        [helper.make_tensor_value_info("x", TensorProto.FLOAT, ["batch", width]), *inputs],
        [helper.make_tensor_value_info("logits", output_type, ["batch", outputs or len(rules)]), *more_outputs],
        [numpy_helper.from_array(value, name) for name, value in weights.items()],
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    metadata = {"format": "1", "observation": "previews-1", "rules": ",".join(rules)} | metadata
    helper.set_model_props(model, {f"nextop.{key}": value for key, value in metadata.items() if value is not None})
    return model.SerializeToString()


def floats(values):
    return np.array(values, np.float32)


def constant(logits, width=WIDTH, **more):
    """A model that gives the same logits for any shop."""
    weights = {"w": np.zeros((width, len(logits)), np.float32), "b": floats(logits)}
    return build([helper.make_node("Gemm", ["x", "w", "b"], ["logits"])], weights, width=width, **more)


def shortest_first(number=0):
    """SPT with a probability of 3/4. Each number gives another version."""
    return constant(np.log([3, 1]), training=f'{{"number": {number}}}')


def longest_first(number=0):
    """LPT with a probability of 4/5."""
    return constant(np.log([1, 4]), training=f'{{"number": {number}}}')


def nan_after_later_arrivals():
    """LPT, until the square root's argument turns negative. The trial shop's jobs all arrive at once."""
    w = np.zeros((WIDTH, 2), np.float32)
    w[LATER_ARRIVALS] = -10
    nodes = [helper.make_node("Gemm", ["x", "w", "b"], ["y"]), helper.make_node("Sqrt", ["y"], ["logits"])]
    return build(nodes, {"w": w, "b": floats([1, 4])})


def learned_weights(rank=None, wait=None, seed=None):
    """For each objective alike: the bypasses' factors by input, or seeded random weights throughout."""
    if seed is not None:
        weights = floats(np.random.default_rng(seed).normal(size=(3, 4 + 4, PAIR_WIDTH)) / 4)
        weights[:, -2:, 4:] = 0
        return weights
    weights = np.zeros((3, 1 + 4, PAIR_WIDTH), np.float32)
    for row, factors in (1, rank or {}), (2, wait or {}):
        for name, factor in factors.items():
            weights[:, row, INPUT.names.index(name)] = factor
    return weights


def with_learned_rule(learned, rules=("LEARNED", "ATCS", "SPT+MINC", "EDD+LOAD"), seed=None, unit="Relu", **more):
    """A model of format 2, written without nextop's exporter. Its actor takes LEARNED, or with a seed is random."""
    width, parts = 8 * len(rules) + 18, dict(zip(WEIGHTS, split_weights(learned), strict=True))
    actor = np.random.default_rng(seed).normal(size=(width, len(rules))) * (seed is not None)
    steps = [
        ("Gemm", ["x", "w", "b"], "logits"),
        ("MatMul", ["pairs", "learned_hidden"], "sums"),
        (unit, ["sums"], "units"),
        ("Einsum", ["units", "learned_output"], "through"),
        ("MatMul", ["pairs", "learned_bypass"], "beside"),
        ("Add", ["through", "beside"], "scores"),
    ]
    nodes = [
        helper.make_node(*step[:2], step[2:], **{"equation": "onh,ohk->onk"} if step[0] == "Einsum" else {})
        for step in steps
    ]
    shapes = {"pairs": ["count", PAIR_WIDTH], "scores": [3, "count", 2]} | {name: parts[name].shape for name in parts}
    pairs, *outputs = (helper.make_tensor_value_info(name, TensorProto.FLOAT, shape) for name, shape in shapes.items())
    weights = {"w": floats(actor), "b": floats(np.eye(len(rules))[0]), **parts}
    more = {"format": "2", "observation": "previews-2"} | more
    return build(nodes, weights, rules, width, inputs=[pairs], more_outputs=outputs, **more)
