"""A look inside an ONNX file, without needing the onnx package."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from google.protobuf.empty_pb2 import Empty
from google.protobuf.message import DecodeError
from google.protobuf.unknown_fields import UnknownFieldSet

from nextop.shop.arrays.tables import Table

# For each message of onnx.proto that can lead to a tensor: the field numbers that do, and what they hold.
_CONTAINS = {
    "model": {7: "graph", 20: "training", 25: "function"},
    "training": {1: "graph", 2: "graph"},
    "graph": {1: "node", 5: "tensor", 15: "sparse"},
    "function": {7: "node", 11: "attribute"},
    "node": {5: "attribute"},
    "attribute": {5: "tensor", 6: "subgraph", 10: "tensor", 11: "subgraph", 22: "sparse", 23: "sparse"},
    "sparse": {1: "tensor", 2: "tensor"},
}
_EXTERNAL_DATA, _DATA_LOCATION = 13, 14
_GRAPH, _NODES, _WEIGHTS = 7, 1, 5  # of a model, and of its graph
_INPUTS, _OUTPUTS, _OPERATOR, _ATTRIBUTES, _DOMAIN = 1, 2, 4, 5, 7  # of a node
_KEY, _INTEGER = 1, 3  # of an attribute
_SHAPE, _TYPE, _NAME, _BYTES, _FLOAT = 1, 2, 8, 9, 1  # of a tensor, and one of its types

Fields = defaultdict[int, list[Any]]  # of a message, by number


def graph_fault(content: bytes) -> str | None:
    """Why the file must not be opened, if there is a reason."""
    try:
        return next(_faults("model", content), None)
    except DecodeError:
        return "it is not an ONNX file, or only part of one"


def _faults(kind: str, content: bytes) -> Iterator[str]:
    if kind == "subgraph":
        yield "it has loops or branches, so its running time has no bound"
        return
    for number, values in _fields(content).items():
        if kind == "tensor":
            if number == _EXTERNAL_DATA or (number == _DATA_LOCATION and any(values)):
                yield "its weights are in another file; export it as one self-contained file"
        elif number in _CONTAINS[kind]:
            for value in values:
                yield from _faults(_CONTAINS[kind][number], value) if isinstance(value, bytes) else ()


def _fields(content: Any) -> Fields:
    found: Fields = defaultdict(list)
    fields: Any = UnknownFieldSet(Empty.FromString(content))  # its type stub does not know that it can be iterated
    for field in fields:
        found[field.field_number].append(field.data)
    return found


def plain_layers(content: bytes, first: str, last: str) -> list[tuple[Table, Table]]:
    """The weights and biases between two values of a valid graph, if there is only Gemm there with Relu in between."""
    try:
        (graph,) = map(_fields, _fields(content)[_GRAPH])
        nodes = {node[_OUTPUTS][0]: node for node in map(_fields, graph[_NODES]) if not any(node[_DOMAIN])}
        tensors = {tensor[_NAME][0]: tensor for tensor in map(_fields, graph[_WEIGHTS])}
        layers, node = list[tuple[Table, Table]](), nodes.pop(last.encode())
        while _is_layer(node):
            value, weights, biases = node[_INPUTS]
            layers.insert(0, (_array(tensors[weights], 2), _array(tensors[biases], 1)))
            if value == first.encode():
                return layers
            if nodes[value][_OPERATOR] != [b"Relu"]:
                break
            node = nodes.pop(nodes[value][_INPUTS][0])
    except (LookupError, TypeError, ValueError):
        pass
    return []


def _is_layer(node: Fields) -> bool:
    attributes = [(each[_KEY], each[_INTEGER]) for each in map(_fields, node[_ATTRIBUTES])]
    return node[_OPERATOR] == [b"Gemm"] and attributes == [([b"transB"], [1])]


def _array(tensor: Fields, dimensions: int) -> Table:
    if tensor[_TYPE] != [_FLOAT] or len(tensor[_SHAPE]) != dimensions:
        raise ValueError
    return np.frombuffer(tensor[_BYTES][-1], "<f4").reshape(tensor[_SHAPE])
