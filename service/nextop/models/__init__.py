"""Loading, checking and swapping ONNX files."""

from nextop.models.model import Model, ModelError, read_model, shipped_model

__all__ = ["Model", "ModelError", "read_model", "shipped_model"]
