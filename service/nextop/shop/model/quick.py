"""For the frozen dataclasses that each request makes."""

from dataclasses import fields
from functools import update_wrapper
from typing import Any, TypeVar

C = TypeVar("C", bound=type)


def quickly_made(kind: C) -> C:
    """Halve the time of a plain `__init__`, which looks each slot up by name to get past being frozen."""
    usual, names = vars(kind)["__init__"], [field.name for field in fields(kind)]
    scope: dict[str, Any] = {f"set_{name}": vars(kind)[name].__set__ for name in names}
    body = "; ".join(f"set_{name}(self, {name})" for name in names)
    exec(f"def __init__(self, {', '.join(names)}): {body}", scope)
    scope["__init__"].__defaults__ = usual.__defaults__
    type.__setattr__(kind, "__init__", update_wrapper(scope["__init__"], usual))
    return kind
