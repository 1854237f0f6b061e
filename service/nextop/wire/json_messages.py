"""Messages in protobuf's JSON mapping. Protobuf converts them; this names the place and the cause of a fault."""

import json
import re
from collections.abc import Iterator
from difflib import get_close_matches
from functools import cache
from typing import Any

import msgspec
from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.json_format import MessageToDict, ParseDict, ParseError
from google.protobuf.message_factory import GetMessageClass

from nextop.shop.model.rejection import Reason, Rejection, quoted

_TEXTS = {
    "google.protobuf.Timestamp": 'a time with its zone, such as "2026-03-02T06:00:00Z" or "2026-03-02T07:00:00+01:00"',
    "google.protobuf.Duration": 'a number of seconds such as "1200s"',
}
# Protobuf alone would also take such times as "…+25:99", and such durations as "1_0s" and "1.e3s".
_FORMS = {
    "google.protobuf.Timestamp": re.compile(r"[0-9T:-]{19}(\.[0-9]{1,9})?(Z|[+-]([01][0-9]|2[0-3]):[0-5][0-9])"),
    "google.protobuf.Duration": re.compile(r"-?[0-9]{1,12}(\.[0-9]{1,9})?s"),
}
_KINDS: dict[int, tuple[str, tuple[type, ...]]] = {
    FieldDescriptor.TYPE_STRING: ("text in quotes", (str,)),
    FieldDescriptor.TYPE_BYTES: ("base64 in quotes", (str,)),
    FieldDescriptor.TYPE_BOOL: ("true or false", (bool,)),
    FieldDescriptor.TYPE_DOUBLE: ("a number", (int, float, str)),
}
_CONTAINERS: dict[type, str] = {dict: "an object", list: "a list"}
_WHOLE = "a whole number in the field's range", (int, float, str)


def to_json(raw: bytes, kind: Descriptor) -> bytes:
    """A serialised message as JSON."""
    return msgspec.json.encode(MessageToDict(GetMessageClass(kind).FromString(raw)))


def from_json(body: bytes, kind: Descriptor) -> bytes:
    """The serialised message, or a Rejection. An empty body is an empty message."""
    value = _decoded(body) if body.strip() else {}
    leaves = list(_leaves(value, kind, ""))
    try:
        return bytes(ParseDict(value, GetMessageClass(kind)()).SerializeToString())
    except (ParseError, OverflowError) as error:
        for place, field, leaf in leaves:
            try:
                assert field.containing_type
                ParseDict({field.name: [leaf] if field.is_repeated else leaf}, GetMessageClass(field.containing_type)())
            except (ParseError, OverflowError):
                raise _wrong(place, _wanted(field)[0], leaf) from None
        raise Rejection(Reason.INVALID, "body", quoted(str(error))) from None


def _decoded(body: bytes) -> Any:
    try:
        return json.loads(body, object_pairs_hook=_object, parse_constant=_constant)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise Rejection(Reason.INVALID, "body", f"is not JSON at {place}: {error.msg.removesuffix(' at')}") from None
    except UnicodeDecodeError as error:
        raise Rejection(Reason.INVALID, "body", f"is not UTF-8 at byte {error.start + 1}") from None
    except (RecursionError, ValueError):
        raise Rejection(Reason.INVALID, "body", "is nested too deeply, or has a number of too many digits") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise Rejection(Reason.INVALID, "body", f"has the field {quoted(key)} twice in one object")
        found[key] = value
    return found


def _constant(name: str) -> None:
    raise Rejection(Reason.INVALID, "body", f"is not JSON: {name} is no number there")


def _leaves(value: Any, kind: Descriptor, place: str) -> Iterator[tuple[str, FieldDescriptor, Any]]:
    """Check the shape, in which protobuf is lax, and give each plain value with its place."""
    if not isinstance(value, dict):
        raise _wrong(place or "body", "an object in braces", value)
    fields, taken = _fields(kind), dict[str, str]()
    for key, item in value.items():
        if (field := fields.get(key)) is None:
            raise _unknown(place or "body", key, kind)
        if item is None:
            continue
        here = f"{place}.{key}" if place else key
        if (other := taken.setdefault((field.containing_oneof or field).name, key)) != key:
            raise Rejection(Reason.INVALID, here, f"cannot stand beside {quoted(other)}; give one of them")
        if not field.is_repeated:
            yield from _field_leaves(item, field, here)
        elif isinstance(item, list):
            for position, each in enumerate(item):
                yield from _field_leaves(each, field, f"{here}[{position}]")
        else:
            raise _wrong(here, "a list in square brackets", item)


def _field_leaves(value: Any, field: FieldDescriptor, place: str) -> Iterator[tuple[str, FieldDescriptor, Any]]:
    name = field.message_type.full_name if field.message_type else ""
    if field.message_type and name not in _TEXTS:
        yield from _leaves(value, field.message_type, place)
        return
    wanted, types = _wanted(field)
    if type(value) not in types or (name and not _FORMS[name].fullmatch(value)):
        raise _wrong(place, wanted, value)
    yield place, field, value


@cache
def _fields(kind: Descriptor) -> dict[str, FieldDescriptor]:
    return {name: field for field in kind.fields for name in (field.name, field.json_name)}


@cache
def _wanted(field: FieldDescriptor) -> tuple[str, tuple[type, ...]]:
    if field.message_type:
        return _TEXTS[field.message_type.full_name], (str,)
    if field.enum_type:
        return f"one of {', '.join(each.name for each in field.enum_type.values[1:])}", (str, int)
    return _KINDS.get(field.type, _WHOLE)


def _wrong(place: str, wanted: str, value: Any) -> Rejection:
    shown = quoted(value) if isinstance(value, str) else _CONTAINERS.get(type(value))
    return Rejection(Reason.INVALID, place, f"must be {wanted}, not {shown or json.dumps(value)[:40]}")


def _unknown(place: str, key: str, kind: Descriptor) -> Rejection:
    names = [field.json_name for field in kind.fields]
    close = get_close_matches(key[:100], names, 1)
    advice = f"is it {quoted(close[0])}?" if close else f"it takes {', '.join(names) or 'none'}"
    return Rejection(Reason.INVALID, place, f"has the unknown field {quoted(key)}; {advice}")
