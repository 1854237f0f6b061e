"""A look inside an ONNX file before ONNX Runtime opens it, without needing the onnx package."""

from collections.abc import Iterator
from typing import Any

from google.protobuf.empty_pb2 import Empty
from google.protobuf.message import DecodeError
from google.protobuf.unknown_fields import UnknownFieldSet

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
    fields: Any = UnknownFieldSet(Empty.FromString(content))  # its type stub does not know that it can be iterated
    for field in fields:
        if kind == "tensor":
            if field.field_number == _EXTERNAL_DATA or (field.field_number == _DATA_LOCATION and field.data):
                yield "its weights are in another file; export it as one self-contained file"
        elif field.field_number in _CONTAINS[kind] and isinstance(field.data, bytes):
            yield from _faults(_CONTAINS[kind][field.field_number], field.data)
