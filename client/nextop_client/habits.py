"""From what a Python program would write to what nextop takes. A value of the wrong kind is named by its field."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, is_dataclass
from datetime import date, datetime, timedelta
from functools import cache
from numbers import Integral, Number
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

from nextop_client.times import micros

T = TypeVar("T")
_Convert = Callable[[Any, str], Any]  # a value, and the path to it

_TIMES = ("time", "due", "release", "expected_up")
_DURATIONS = ("durations", "operators", "wait", "remaining", "changeover", "changeovers", "max_leap")
_EXAMPLES = {"shifts": '("Mon-Fri 06:00-14:00",)', "closed": '("2026-12-25",)', "after": '("saw",)'}


def checked(value: T, kind: Any, path: str) -> T:
    """The value with all its times in whole microseconds; or a TypeError or a ValueError."""
    return cast(T, _converter(kind, "")(value, path))


def _wrong(path: str, value: object, takes: str) -> TypeError:
    return TypeError(f"{path} takes {takes}, not the {type(value).__name__} {repr(value)[:80]}")


@cache
def _converter(kind: Any, name: str) -> _Convert:
    origin, parts = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        kinds = tuple(part for part in parts if part is not NoneType)
        convert = _converter(kinds[0], name) if len(kinds) == 1 else _one_of(kinds)
        return (lambda value, path: None if value is None else convert(value, path)) if NoneType in parts else convert
    if origin is Literal:
        return _choice(parts)
    if origin is tuple:
        return _each(_converter(parts[0], name), name)
    if origin is dict:
        return _by_name(_converter(parts[1], name))
    if is_dataclass(kind):
        return _one_of((cast(type, kind),))
    if kind is int and name in _TIMES + _DURATIONS:
        return _time if name in _TIMES else _duration
    if kind is str and name == "closed":
        return lambda value, path: value.isoformat() if type(value) is date else _text(value, path)
    return {str: _text, int: _whole, float: _real}.get(kind, lambda value, path: value)


def _one_of(kinds: tuple[type, ...]) -> _Convert:
    def convert(value: Any, path: str) -> Any:
        if (kind := next((kind for kind in kinds if isinstance(value, kind)), None)) is None:
            raise _wrong(path, value, f"a {kinds[0].__name__}" + " or another event" * (len(kinds) > 1))
        return kind(**{name: each(getattr(value, name), f"{path}.{name}") for name, each in _fields(kind)})

    return convert


@cache
def _fields(kind: Any) -> list[tuple[str, _Convert]]:
    hints = get_type_hints(kind)
    return [(field.name, _converter(hints[field.name], field.name)) for field in fields(kind)]


def _choice(choices: tuple[str, ...]) -> _Convert:
    def convert(value: Any, path: str) -> Any:
        if value not in choices:
            raise ValueError(f"{path} takes one of {', '.join(choices)}, not {value!r}")
        return value

    return convert


def _each(convert: _Convert, name: str) -> _Convert:
    def convert_each(values: Any, path: str) -> Any:
        if isinstance(values, str | bytes) or not isinstance(values, Iterable):
            example = f", such as {_EXAMPLES[name]}" if name in _EXAMPLES else ""
            raise _wrong(path, values, f"a tuple or a list{example}")
        return tuple(convert(value, f"{path}[{i}]") for i, value in enumerate(values))

    return convert_each


def _by_name(convert: _Convert) -> _Convert:
    def convert_all(values: Any, path: str) -> Any:
        if not isinstance(values, Mapping):
            raise _wrong(path, values, 'a dict, such as {"lathe": 20 * MINUTE}')
        return {_text(key, f"a key of {path}"): convert(value, f"{path}[{key!r}]") for key, value in values.items()}

    return convert_all


def _text(value: Any, path: str) -> str:
    if not isinstance(value, str | bytes):
        raise _wrong(path, value, "a str")
    return value if isinstance(value, str) else value.decode()


def _whole(value: Any, path: str) -> int:
    if not isinstance(value, Integral):
        raise _wrong(path, value, "an int")
    return int(value)


def _real(value: Any, path: str) -> float:
    if not isinstance(value, Number):
        raise _wrong(path, value, "a number")
    return float(cast(float, value))


def _time(value: Any, path: str) -> int:
    return _microseconds(value, path, "a datetime with a time zone, or microseconds since 1970")


def _duration(value: Any, path: str) -> int:
    takes = "a timedelta, or microseconds such as 20 * MINUTE"
    if isinstance(value, datetime):
        raise _wrong(path, value, takes)
    return _microseconds(value, path, takes)


def _microseconds(value: Any, path: str, takes: str) -> int:
    if type(value) is int:
        return value
    if not (isinstance(value, Number | datetime | timedelta) or hasattr(value, "nanos")):
        raise _wrong(path, value, takes)
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"{path} takes {takes}, not {value}")
    try:
        return micros(cast(Any, value))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
