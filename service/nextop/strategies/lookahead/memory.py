"""What the planner keeps in the shop's state between requests."""

import struct
from typing import NamedTuple

import numpy as np

from nextop.shop.arrays.tables import Table
from nextop.shop.model.units import NEVER
from nextop.strategies.lookahead.repair import STEP

_MAGIC, _FORMAT = b"LA", 1
_HEADER = struct.Struct("<2sHQqqqq")


class Memory(NamedTuple):
    """The plan as the latest search left it. Steps stay when they are dispatched, so only a search changes it."""

    luck: int = 1  # the random state
    made_at: int = 0
    good_until: int = NEVER  # by when the jobs that it leaves room for should have come
    received: int = 0  # jobs that the shop had received
    machines: int = 0  # a digest of them
    steps: Table = np.frombuffer(b"", STEP)  # predecessors first


def encode(memory: Memory) -> bytes:
    """A header of 44 bytes, and 16 for each step."""
    return _HEADER.pack(_MAGIC, _FORMAT, *memory[:-1]) + memory.steps.tobytes()


def decode(content: bytes) -> Memory | None:
    """None if there is no plan in this format. A plan can always be made anew, so that is no error."""
    if len(content) < _HEADER.size or (len(content) - _HEADER.size) % STEP.itemsize:
        return None
    magic, version, luck, made_at, good_until, received, machines = _HEADER.unpack_from(content)
    if (magic, version) != (_MAGIC, _FORMAT):
        return None
    return Memory(luck, made_at, good_until, received, machines, np.frombuffer(content, STEP, offset=_HEADER.size))
