"""Each check that stands between a file and the floor."""

import numpy as np
import onnx
import pytest
from onnx import TensorProto, helper, numpy_helper

from nextop.models.model import MAX_BYTES, Model, ModelError, version_of
from nextop.shop.model.rejection import Rejection
from tests.models.building import WIDTH, build, constant, floats, longest_first, shortest_first

GEMM = helper.make_node("Gemm", ["x", "w", "b"], ["logits"])
WEIGHTS = {"w": np.zeros((WIDTH, 2), np.float32), "b": floats([0, 0])}


def without_the_weights_bytes():
    model = onnx.load_from_string(shortest_first())
    model.graph.initializer[0].ClearField("raw_data")
    return model.SerializeToString()


def with_weights_as_inputs():
    inputs = [helper.make_tensor_value_info(name, TensorProto.FLOAT, w.shape) for name, w in WEIGHTS.items()]
    return build([GEMM], {}, inputs=inputs)


def with_a_branch():
    logits = helper.make_tensor_value_info("logits", TensorProto.FLOAT, ["batch", 2])
    branch = helper.make_graph([GEMM], "branch", [], [logits])
    node = helper.make_node("If", ["yes"], ["logits"], then_branch=branch, else_branch=branch)
    return build([node], WEIGHTS | {"yes": np.array(True)})


def giving_an_action():
    nodes = [helper.make_node("ArgMax", ["x"], ["logits"], axis=1)]
    return build(nodes, {}, outputs=1, output_type=TensorProto.INT64)


def giving_two_rows():
    nodes = [helper.make_node("Concat", ["x", "x"], ["twice"], axis=0)]
    return build([*nodes, helper.make_node("Gemm", ["twice", "w", "b"], ["logits"])], WEIGHTS)


def taking_minutes():
    nodes = [helper.make_node("ConstantOfShape", ["size"], ["m0"])]
    nodes += [helper.make_node("MatMul", [f"m{i}", f"m{i}"], [f"m{i + 1}"]) for i in range(2000)]
    nodes += [helper.make_node("ReduceSum", ["m2000"], ["b"], keepdims=0), GEMM]
    return build(nodes, {"w": WEIGHTS["w"], "size": np.array([1000, 1000])})


BAD = {
    "empty": (bytes, "the file is empty"),
    "garbage": (lambda: b"<html>404 Not Found</html>", "not an ONNX file"),
    "half copied": (lambda: shortest_first()[:200], "only part of one"),
    "padded with zeros": (lambda: shortest_first()[:200] + bytes(1000), "only part of one"),
    "too large": (lambda: bytes(MAX_BYTES + 1), "larger than 16 MiB"),
    "weights without bytes": (without_the_weights_bytes, "ONNX Runtime cannot load it"),
    "weights as inputs": (with_weights_as_inputs, "needs one float input"),
    "a branch": (with_a_branch, "loops or branches"),
    "no format": (lambda: constant([0, 0], format=None), 'no "nextop.format"'),
    "no observation": (lambda: constant([0, 0], observation=None), 'no "nextop.observation"'),
    "a later format": (lambda: constant([0, 0], format="3"), "upgrade nextop"),
    "an unknown observation": (lambda: constant([0, 0], observation="previews-9"), '"previews-9" is not'),
    "an unknown rule": (lambda: constant([0, 0], rules=("SPT+MINC", "DICE+MINC")), 'rule "DICE+MINC" is unknown'),
    "a rule twice": (lambda: constant([0, 0], rules=("SPT+MINC", "SPT+MINC")), "names a rule twice"),
    "a narrow input": (lambda: constant([0, 0], width=5), f"input of shape [batch, {WIDTH}]"),
    "a wide output": (lambda: constant([0, 0, 0], outputs=3), "output of shape [batch, 2]"),
    "an action for output": (giving_an_action, "one float output"),
    "two rows of output": (giving_two_rows, "has shape [2, 2]"),
    "NaN": (lambda: constant([0, np.nan]), "on a trial shop, the output is not finite"),
    "infinity": (lambda: constant([np.inf, 0]), "on a trial shop, the output is not finite"),
    "slow": (taking_minutes, "needs over 20 ms a decision"),
}


@pytest.mark.parametrize("fault", BAD)
def test_a_bad_model_is_refused_with_its_cause_and_the_old_one_stays(start, fault):
    make, cause = BAD[fault]
    replica = start()
    replica.push("plant", longest_first(), promote=True)
    with pytest.raises(ModelError, match='model "plant" is refused') as refusal:
        replica.push("plant", make(), promote=True)
    assert cause in str(refusal.value)
    assert replica.live == ("plant", version_of(longest_first()))
    assert (len(replica.models.catalog.versions), replica.failures) == (2, 1)


@pytest.mark.parametrize("place", ["initializer", "constant node"])
def test_weights_in_another_file_are_refused_though_that_file_is_there(tmp_path, monkeypatch, place):
    monkeypatch.chdir(tmp_path)
    node = helper.make_node("Constant", [], ["w"], value=numpy_helper.from_array(WEIGHTS["w"], "w"))
    content = build([GEMM], WEIGHTS) if place == "initializer" else build([node, GEMM], {"b": WEIGHTS["b"]})
    Model(content)
    split = {"save_as_external_data": True, "size_threshold": 100, "convert_attribute": True}
    onnx.save(onnx.load_from_string(content), "split.onnx", location="weights.bin", **split)
    with pytest.raises(ModelError, match="its weights are in another file"):
        Model((tmp_path / "split.onnx").read_bytes())


def test_a_file_cut_at_any_byte_is_refused_or_has_all_its_weights():
    whole = shortest_first()
    for length in range(len(whole)):
        try:
            model = Model(whole[:length])
        except ModelError:
            continue
        assert model.infer(np.zeros((1, WIDTH), np.float32))[1] == pytest.approx([0.75, 0.25])


@pytest.mark.parametrize("name", ["", "a@b", "two words", "../up", ".hidden", "x" * 65, "line\n"])
def test_a_name_that_could_not_be_written_in_a_strategy_is_refused(start, name):
    with pytest.raises(Rejection, match="is not 1 to 64 letters"):
        start().push(name, shortest_first())
