"""A shop as flat tables, which is how compiled code sees it.

A pair of columns `first_x` and `stop_x` is a range of rows in the table of x, as in Python's `range`.
"""

import struct
from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

Table = npt.NDArray[Any]
Row = Any  # of a table; compiled code reads its columns as attributes

# A job's status
GONE = 0  # an unused row
STOPPED = 1  # held, or on a machine that is down with no expected end
WAITING = 2  # its next operation may be dispatched once it is ready
DISPATCHED = 3  # an operation is in a queue, and expected to end at `ready`
COMING = 4  # it has yet to arrive; such rows come last, in the order of arrival

MAKESPAN, TARDINESS, FLOWTIME = range(3)  # in the order of layout.OBJECTIVES


def columns(whole: str, real: str = "", rows: str = "") -> np.dtype[Any]:
    """The type of a row with these integer columns, floating-point columns, and numbers of other rows.

    Row numbers are unsigned, which spares compiled code the test for a negative index: a sixth of a preview's time.
    Numba makes a float of a variable that holds both kinds, and then refuses it as an index.
    """
    kinds = (whole, "i8"), (real, "f8"), (rows, "u4")
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


SHOP = columns("now jobs objective busy_since last_arrival gaps", "mean_gap mean_duration")
# Of its operations `first` to `stop`, `next` is the first that is not dispatched, and a roll-forward goes up to
# `horizon`. `ready` is its release, or the end of the operation before `next`. `since` is the later of its arrival
# and its release, and `due` may be NEVER.
JOB = columns("status ready number arrival since due family", "weight", "first next horizon stop")
# It follows the operation before it and those that it has `links` to, after a `wait`. `eligible` has bit (machine % 64)
# set for each option. `option`, `begin` and `end` are its run in the latest roll-forward. It really takes `overrun`
# times its duration longer than planned, which no rule may know.
OPERATION = columns(
    "wait eligible least least_left begin end",
    "mean mean_left overrun",
    "first_option stop_option first_link stop_link fastest option",
)
LINK = columns("predecessor")
# `operator` is -1 if the machine is all that it holds. An operation's shares add up to 1, and favour its quick options.
OPTION = columns("duration operator", "share", "machine")
# `free_at` is NEVER while it is not eligible. `family` is -1 before its first operation.
# `reserved` is the known work that only it can do, and `favoured` the known work that it does fastest.
MACHINE = columns(
    "free_at idle down family reserved favoured changeover first_changeover stop_changeover first_span stop_span"
)
OPERATOR = columns("free_at")
SPAN = columns("opens closes before")  # open time, and how much of it came before; none if always open
CHANGEOVER = columns("families duration")  # sorted by (last family << 32 | next family)


class Tables(NamedTuple):
    """Job rows are in the order received, and machine rows in the order declared."""

    shop: Table
    jobs: Table
    operations: Table
    options: Table
    machines: Table
    spans: Table
    changeovers: Table
    links: Table = np.zeros(0, LINK)
    operators: Table = np.zeros(0, OPERATOR)


def table_of(kind: np.dtype[Any], rows: Sequence[tuple[int, ...]]) -> Table:
    """A table of whole numbers with these rows, in a fraction of np.array's time."""
    numbers = list(chain.from_iterable(rows))
    return np.frombuffer(bytearray(struct.pack(f"{len(numbers)}q", *numbers)), kind)
