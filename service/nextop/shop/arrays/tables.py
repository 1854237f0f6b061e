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


signed: Any = np.int64  # for a row number that shares a variable with -1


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
# A row may be a `branch` of an assembly, counted from 1, whose `number` is that much above the job's. It follows the
# rows that its links name, of which so many `blockers` are not yet dispatched to their end; the others end by `ready`,
# and really by `comes`. At least `tail` must pass after it. It bears this `share` of the job's lateness and flow time.
# A survey notes by how much it could `lag` the job's longest branch, and the `bulk` of work that all of them have left.
JOB = columns(
    "status ready number arrival since due family tail comes",
    "weight share lag bulk",
    "first next horizon stop branch blockers first_link stop_link",
)
LINK = columns("predecessor")  # a job row's number
# It follows the operation before it after a `wait`. What is `left` includes the waits to come and the job's tail.
# `eligible` has bit (machine % 64) set for each option. `option`, `crew`, `begin` and `end` are its run in the latest
# roll-forward. It really takes `overrun` times its duration longer than planned, which no rule may know.
OPERATION = columns(
    "wait eligible least least_left crew begin end", "mean mean_left overrun", "first_option stop_option fastest option"
)
# An operation's shares add up to 1, and favour its quick options. If it needs an operator, it has crew rows.
OPTION = columns("duration", "share", "machine first_crew stop_crew")
CREW = columns("operator duration")  # an option's come quickest first
NO_CREW = -1
# `free_at` is NEVER while it is not eligible. `family` is -1 before its first operation.
# `reserved` is the known work that only it can do, and `favoured` the known work that it does fastest.
# It holds an `operator` until `held_until`, unless that is -1.
MACHINE = columns(
    "free_at idle down family reserved favoured changeover first_changeover stop_changeover first_span stop_span "
    "operator held_until"
)
# Of its `count`, so many are `busy`. It is absent until `back_at`. It has a row of hours for each machine.
OPERATOR = columns("count busy back_at first_hours")
HOURS = columns("first_span stop_span")  # in which a machine and an operator are both open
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
    crews: Table = np.zeros(0, CREW)
    operators: Table = np.zeros(0, OPERATOR)
    hours: Table = np.zeros(0, HOURS)


def table_of(kind: np.dtype[Any], rows: Sequence[tuple[int, ...]]) -> Table:
    """A table of whole numbers with these rows, in a fraction of np.array's time."""
    numbers = list(chain.from_iterable(rows))
    return np.frombuffer(bytearray(struct.pack(f"{len(numbers)}q", *numbers)), kind)
