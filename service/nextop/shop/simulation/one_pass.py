"""One rule's schedule for an instance in which nothing goes wrong, in one compiled pass instead of event by event."""

import struct
from collections.abc import Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from nextop.shop.arrays.tables import Table
from nextop.shop.model.instance import Arrival, Instance
from nextop.shop.model.jobs import Operation
from nextop.shop.model.limits import DEFAULT_LIMITS
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import DAY, NEVER
from nextop.shop.rules.halves import TIMED, halves
from nextop.shop.simulation.whole_rollout import roll_out_whole

_BLIND = ("+MIN", "+MINC")  # routing halves that do not look at other jobs, and so cannot see one before it arrives
_LONGEST, _LATEST = DEFAULT_LIMITS.duration_days * DAY, DEFAULT_LIMITS.latest
_BY_TIME = attrgetter("time")


class _Draft:
    """A Run that can still be written to. A frozen dataclass's constructor would take longer than the whole pass."""

    __slots__ = Run.__slots__


def play_in_one_pass(instance: Instance, rule: str) -> list[Run] | None:
    """Exactly the runs that a shop and a floor would give, or None for a case that needs them. Ids are not checked."""
    sequencing, routing = halves(rule)
    arrivals = sorted(instance.arrivals, key=_BY_TIME)
    if instance.breakdowns or instance.noise or TIMED[sequencing] or not arrivals:
        return None
    first, last = arrivals[0].time, arrivals[-1].time
    if first < 0 or last >= _LATEST or (first != last and not rule.endswith(_BLIND)):
        return None
    rows: dict[str, int] = {}
    for machine in instance.layout.machines:
        if machine.shifts or machine.closed or machine.changeover or machine.changeovers or machine.id in rows:
            return None
        rows[machine.id] = len(rows)
    try:
        numbers, jobs, operations = _flatten(arrivals, rows)
    except (KeyError, struct.error):
        return None  # the shop will say what is wrong
    columns = roll_out_whole(numbers, len(rows), len(arrivals), len(jobs), first, _LONGEST, sequencing, routing)
    return _runs(columns, jobs, operations, list(rows), rule) or None


def _flatten(arrivals: Sequence[Arrival], rows: dict[str, int]) -> tuple[Table, list[str], list[Operation]]:
    """The numbers that `roll_out_whole` takes, each operation's job id, and the operations."""
    numbers: list[int] = []
    jobs: list[str] = []
    operations: list[Operation] = []
    for arrival in arrivals:
        job = arrival.job
        numbers.append(arrival.time if job.release is None else max(arrival.time, job.release))
        numbers.append(NEVER if job.due is None else job.due)
        numbers.append(len(job.operations))
        jobs += [job.id] * len(job.operations)
        operations += job.operations
        for operation in job.operations:
            durations = operation.durations
            numbers.append(len(durations))
            for machine in durations:
                numbers.append(rows[machine])
                numbers.append(durations[machine])
    packed = struct.pack(f"{len(numbers)}q", *numbers)  # in under half of np.array's time
    return np.frombuffer(packed, np.int64), jobs, operations


def _runs(columns: Table, jobs: list[str], operations: list[Operation], machines: list[str], rule: str) -> list[Run]:
    runs = []
    for index, row, start, end in zip(*columns.tolist(), strict=True):
        run: Any = _Draft()
        run.job = jobs[index]
        run.operation = operations[index].id
        run.machine = machines[row]
        run.start = start
        run.end = end
        run.rule = rule
        run.changeover_start = None
        run.__class__ = Run
        runs.append(run)
    return runs
