"""How records are stored: MessagePack by field name, behind a CRC-32."""

import zlib
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import msgspec

from nextop.journal.errors import Damaged
from nextop.shop.state.records import Change

T = TypeVar("T")

_encode = msgspec.msgpack.Encoder().encode
_decoder: Callable[[Any], msgspec.msgpack.Decoder[Any]] = cache(msgspec.msgpack.Decoder)


class Entry(msgspec.Struct, frozen=True):
    """One accepted request: the two messages as they travelled, and what they did to the shop."""

    request: bytes  # a StreamRequest; empty for a change of strategy
    reply: bytes  # a StreamResponse
    change: Change


def pack(record: Any) -> bytes:
    """A record's stored form."""
    body = _encode(record)
    return zlib.crc32(body).to_bytes(4) + body


def unpack(stored: bytes, kind: type[T], what: str) -> T:
    """The record again. `what` names it if it is damaged."""
    if not isinstance(stored, bytes) or zlib.crc32(memoryview(stored)[4:]).to_bytes(4) != stored[:4]:
        raise Damaged(f"{what} fails its checksum")
    try:
        record: T = _decoder(kind).decode(memoryview(stored)[4:])
    except msgspec.DecodeError as error:
        raise Damaged(f"{what} cannot be read ({error})") from None
    return record
