"""The actor and the learned rule as one ONNX file, and back."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import onnx
import torch
from onnx import TensorProto, helper, numpy_helper
from stable_baselines3.common.policies import ActorCriticPolicy

from nextop.models.learned import PAIRS, SCORES, WEIGHTS, split_weights
from nextop.models.model import FORMAT_KEY, OBSERVATION_KEY, RULES_KEY, TRAINING_KEY, Model, ModelError
from nextop.shop.arrays.tables import Table
from nextop.shop.rules.inputs import WIDTH
from nextop.shop.rules.network import OUTPUTS
from nextop.shop.rules.observations import Observer

_OPSET, _IR_VERSION = 17, 8


def actor_layers(policy: ActorCriticPolicy) -> list[torch.nn.Linear]:
    """The actor's linear layers, in order."""
    modules = [*policy.mlp_extractor.policy_net, policy.action_net]
    return [module for module in modules if isinstance(module, torch.nn.Linear)]


def export_actor(policy: ActorCriticPolicy, observer: Observer, training: Mapping[str, Any], probe: Table) -> bytes:
    """The file's content. Raises unless ONNX Runtime and torch give the same logits for the `probe` observations."""
    layers = actor_layers(policy)
    nodes, weights, value = [], [], "observation"
    for i, layer in enumerate(layers):
        weights += [
            numpy_helper.from_array(tensor.detach().numpy(), f"{name}{i}") for name, tensor in layer.named_parameters()
        ]
        last = layer is layers[-1]
        nodes.append(
            helper.make_node("Gemm", [value, f"weight{i}", f"bias{i}"], ["logits" if last else f"sum{i}"], transB=1)
        )
        if not last:
            nodes.append(helper.make_node("Relu", [f"sum{i}"], [value := f"hidden{i}"]))
    observation = helper.make_tensor_value_info("observation", TensorProto.FLOAT, ["batch", observer.width])
    logits = helper.make_tensor_value_info("logits", TensorProto.FLOAT, ["batch", len(observer.rules)])
    inputs, outputs = [observation], [logits]
    if observer.learned is not None:
        parts = dict(zip(WEIGHTS, split_weights(observer.learned), strict=True))
        weights += [numpy_helper.from_array(part, name) for name, part in parts.items()]
        nodes += [
            helper.make_node("MatMul", [PAIRS, WEIGHTS[0]], ["pair_sums"]),
            helper.make_node("Relu", ["pair_sums"], ["pair_units"]),
            helper.make_node("MatMul", ["pair_units", WEIGHTS[2]], ["through_units"]),
            helper.make_node("MatMul", [PAIRS, WEIGHTS[1]], ["bypassing"]),
            helper.make_node("Add", ["through_units", "bypassing"], [SCORES]),
        ]
        inputs.append(helper.make_tensor_value_info(PAIRS, TensorProto.FLOAT, ["count", WIDTH]))
        outputs.append(
            helper.make_tensor_value_info(SCORES, TensorProto.FLOAT, [len(observer.learned), "count", OUTPUTS])
        )
        outputs += [helper.make_tensor_value_info(name, TensorProto.FLOAT, part.shape) for name, part in parts.items()]
    graph = helper.make_graph(nodes, "actor", inputs, outputs, weights)
    model = helper.make_model(
        graph, opset_imports=[helper.make_opsetid("", _OPSET)], ir_version=_IR_VERSION, producer_name="nextop"
    )
    metadata = {OBSERVATION_KEY: observer.name, RULES_KEY: ",".join(observer.rules), TRAINING_KEY: json.dumps(training)}
    helper.set_model_props(model, {FORMAT_KEY: "1" if observer.learned is None else "2", **metadata})
    content: bytes = model.SerializeToString()
    _check_agreement(policy, content, probe)
    return content


def _check_agreement(policy: ActorCriticPolicy, content: bytes, probe: Table) -> None:
    with torch.no_grad():
        expected = policy.action_net(policy.mlp_extractor.forward_actor(torch.as_tensor(probe))).numpy()
    exported = Model(content).logits(probe)
    if not np.allclose(exported, expected, rtol=1e-4, atol=1e-4):
        raise RuntimeError(f"export failed: ONNX Runtime and torch differ by {np.abs(exported - expected).max():g}")


def import_actor(policy: ActorCriticPolicy, content: bytes, name: str) -> None:
    """Give the policy the actor of a file that `export_actor` wrote."""
    weights = {
        tensor.name: numpy_helper.to_array(tensor) for tensor in onnx.load_from_string(content).graph.initializer
    }
    for i, layer in enumerate(actor_layers(policy)):
        for kind, parameter in layer.named_parameters():
            if f"{kind}{i}" not in weights or weights[f"{kind}{i}"].shape != parameter.shape:
                raise ModelError(
                    name, "its layers are not those that `nextop train` writes, so it cannot be trained on"
                )
            parameter.data.copy_(torch.tensor(weights[f"{kind}{i}"]))
