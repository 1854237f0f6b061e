"""What the planner keeps in the shop's state between requests."""

import struct
from typing import NamedTuple

import numpy as np

from nextop.shop.arrays.tables import Table
from nextop.shop.model.units import NEVER
from nextop.strategies.lookahead.repair import STORED_RUN

ROUTED_RUN = np.dtype([*STORED_RUN.descr, ("operator", "<i2")])

_MAGIC, _FORMATS = b"LA", {1: STORED_RUN, 2: ROUTED_RUN}
_HEADER = struct.Struct("<2sHQqqqq")


class Memory(NamedTuple):
    """The plan as the latest search left it. Runs stay when they are dispatched, so only a search changes it."""

    rng: int = 1  # the random state
    made_at: int = 0
    good_until: int = NEVER  # by when the jobs that it leaves room for should have come
    received: int = 0  # jobs that the shop had received
    machines: int = 0  # a digest of them
    runs: Table = np.frombuffer(b"", STORED_RUN)  # predecessors first

    @property
    def is_routed(self) -> bool:
        """Whether the planner for operators, waits and assemblies made it. Neither planner reads the other's."""
        return bool(self.runs.dtype == ROUTED_RUN)


def encode(memory: Memory) -> bytes:
    """A header of 44 bytes, and 16 or 18 for each run."""
    return _HEADER.pack(_MAGIC, 1 + memory.is_routed, *memory[:-1]) + memory.runs.tobytes()


def decode(content: bytes) -> Memory | None:
    """None if there is no plan in this format. A plan can always be made anew, so that is no error."""
    if len(content) < _HEADER.size:
        return None
    magic, version, rng, made_at, good_until, received, machines = _HEADER.unpack_from(content)
    if magic != _MAGIC or version not in _FORMATS or (len(content) - _HEADER.size) % _FORMATS[version].itemsize:
        return None
    return Memory(
        rng, made_at, good_until, received, machines, np.frombuffer(content, _FORMATS[version], offset=_HEADER.size)
    )
