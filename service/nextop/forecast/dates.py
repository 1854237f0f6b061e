"""From a job's planned end to the dates that a plant can give.

A plan knows nothing of later orders, overruns and breakdowns. The shop's track record says by how much they have lately
stretched the time that its plans gave a job, and the same stretch is allowed for now.
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from nextop.compiled import compiled, inlined
from nextop.shop.arrays.tables import Row, Table, Tables, columns
from nextop.shop.arrays.timing import Hours, end_of, open_time_until
from nextop.shop.model.answer import Basis
from nextop.shop.model.units import NEVER
from nextop.shop.state.records import Check

DATES = columns("finish safe_finish since needs operation", "leeway")  # the last four are as in `Foreseen`

ENOUGH_CHECKS = 30
_CAUTIOUS_ERROR = 0.5  # allows 1.6 to 2.7 times the planned time
# Above nine in ten, because the jobs that take longest are the last to be checked, and a shop's load drifts.
_SAFE_QUANTILE = 0.92


def basis_of(track_record: Sequence[Check]) -> Basis:
    """What the track record comes to."""
    return Basis(len(track_record), sum(check.held for check in track_record), len(track_record) < ENOUGH_CHECKS)


def dates_of(tables: Tables, rows: Sequence[int], ends: Sequence[int], track_record: Sequence[Check]) -> Table:
    """The dates of the jobs in these rows, which are planned to end at those times."""
    errors, median, safe = sorted(check.error for check in track_record), 0.0, _CAUTIOUS_ERROR
    if len(errors) >= ENOUGH_CHECKS:
        median, safe = errors[len(errors) // 2], errors[int(_SAFE_QUANTILE * len(errors))]
    ((hours, _),) = Counter(tables.machines[["first_span", "stop_span"]].tolist()).most_common(1)
    return _dates(tables, hours, np.array(rows, np.int64), np.array(ends, np.int64), median, safe)


@compiled
def _dates(tables: Tables, hours: Hours, rows: Table, ends: Table, median: float, safe: float) -> Table:
    dates = np.empty(len(rows), DATES)
    for at in range(len(rows)):
        job, own = tables.jobs[rows[at]], dates[at]
        own.since = min(max(0, tables.shop[0].now, job.since), ends[at])
        clock = open_time_until(tables.spans, hours, own.since)
        own.needs = open_time_until(tables.spans, hours, ends[at]) - clock
        own.operation = max(1, (tables.operations[job.first].least_left - job.tail) // (job.stop - job.first))
        allowed = max(0, open_time_until(tables.spans, hours, job.due) - clock) if job.due < NEVER else 0
        own.leeway = 1 + min(1.0, max(0.0, math.log((allowed + own.operation) / (own.needs + own.operation))))
        own.finish = _stretched(tables, hours, own, ends[at], median)
        own.safe_finish = max(own.finish, _stretched(tables, hours, own, ends[at], safe))
    return dates


@inlined
def _stretched(tables: Tables, hours: Hours, own: Row, end: int, error: float) -> int:
    more = int(min((own.needs + own.operation) * math.expm1(error * own.leeway), NEVER / 2))
    if more > 0:
        return end_of(tables.spans, hours, end, 0, more)
    return min(end, end_of(tables.spans, hours, own.since, 0, max(0, own.needs + more))) if more else end
