"""A shop as flat tables, which is how rules, previews and the planner see it."""

from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

Table = npt.NDArray[Any]
Row = Any  # of a table; compiled code reads its columns as attributes

# A job's status
GONE = 0  # an unused row
PARKED = 1  # held, or on a machine that is down with no expected end
UNPLACED = 2  # its next operation may be dispatched from `ready` on
PLACED = 3  # an operation is dispatched, and expected to end at `ready`

MAKESPAN, TARDINESS, FLOWTIME = range(3)  # in the order of layout.OBJECTIVES


def columns(whole: str, real: str = "") -> np.dtype[Any]:
    """The type of a row with these integer and these floating-point columns."""
    return np.dtype([(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()], align=True)


SHOP = columns("now jobs objective busy_since last_arrival gaps", "mean_gap mean_duration")
# Operations `first` to `end` are the job's, and `next` is the first that is not dispatched. `due` may be NEVER.
JOB = columns("status next ready first end number arrival due family", "weight")
# `eligible` has bit (machine % 64) set for each option. The three `planned` columns hold the latest roll-out.
OPERATION = columns(
    "first_option end_option eligible fastest least least_left planned_option planned_begin planned_end",
    "mean mean_left",
)
OPTION = columns("machine duration")
# `free_at` is NEVER while it is not eligible. `family` is -1 before its first operation.
# `reserved` is the known work that only it can do, and `favoured` the known work that it does fastest.
MACHINE = columns("free_at idle down family reserved favoured changeover first_pair end_pair first_span end_span")
SPAN = columns("opens closes before")  # open time, and how much of it came before; none if always open
PAIR = columns("families duration")  # a changeover, sorted by (last family << 32 | next family)


class View(NamedTuple):
    """Job rows are in the order received, and machine rows in the order declared."""

    shop: Table
    jobs: Table
    operations: Table
    options: Table
    machines: Table
    spans: Table
    pairs: Table
