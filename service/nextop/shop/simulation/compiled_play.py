"""One rule's schedule for an instance in which nothing goes wrong, as one call of the roll-forward."""

import struct
from functools import cache, lru_cache
from typing import Any

import numpy as np

from nextop.compiled import compiled, direct, inner
from nextop.shop.arrays.job_rows import count_options, flatten, write_jobs
from nextop.shop.arrays.machine_rows import Families, machine_tables
from nextop.shop.arrays.tables import CREW, HOURS, JOB, LINK, OPERATION, OPERATOR, OPTION, SHOP, Table, Tables
from nextop.shop.model.instance import Arrival, Instance
from nextop.shop.model.layout import Machine
from nextop.shop.model.limits import DEFAULT_LIMITS
from nextop.shop.model.routes import is_simple
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import NEVER
from nextop.shop.model.validation import MAX_WEIGHT, Validator
from nextop.shop.rules.halves import halves
from nextop.shop.rules.roll_forward import roll_forward
from nextop.shop.rules.sandbox import sandbox_for

_VALID = Validator(DEFAULT_LIMITS)
_LATEST, _LONGEST, _MOST_OPERATIONS = _VALID.latest, _VALID.longest, DEFAULT_LIMITS.operations
_halves = cache(halves)


class _Draft:
    """A Run that can still be written to. A frozen dataclass's constructor would take longer than the whole play."""

    __slots__ = Run.__slots__


def play_compiled(instance: Instance, rule: str) -> list[Run] | None:
    """The very runs of a shop and a floor; None if it takes a floor to play the instance, or a shop to refuse it."""
    layout, arrivals, families = instance.layout, instance.in_order(), Families()
    if instance.breakdowns or instance.noise or instance.late or instance.follow != "dispatches" or layout.operators:
        return None
    rows: dict[str, int] = {}
    has_changeovers = False
    for machine in layout.machines:
        if machine.shifts or machine.closed or machine.id in rows:
            return None
        rows[machine.id] = len(rows)
        if machine.changeover or machine.changeovers:
            has_changeovers = True
    if not (names := _names(arrivals)):
        return None
    (_VALID.layout if has_changeovers else _VALID.layout_as_a_whole)(layout)
    try:
        tables = machine_tables(layout.machines, "", 0, families) if has_changeovers else _plain_machines(len(rows))
        flat = flatten(arrivals, rows, families)
    except (KeyError, struct.error):
        return None
    jobs, operations = names
    ids = {arrival.job.id for arrival in arrivals}
    if not 0 < len(ids) == len(arrivals) <= DEFAULT_LIMITS.open_jobs:
        return None
    ids.update(operations, rows, filter(None, families))
    if not _VALID.surely_ids(ids):
        return None
    runs = _runs(_play(flat, len(arrivals), len(jobs), *tables, *_halves(rule)), jobs, operations, list(rows), rule)
    return runs if runs and runs[-1].end < _LATEST else None


def _names(arrivals: list[Arrival]) -> tuple[list[str], list[str]] | None:
    """Each operation's job and its own id; None unless all jobs are simple, run as planned and name each one once."""
    jobs: list[str] = []
    operations: list[str] = []
    for arrival in arrivals:
        job = arrival.job
        own = [each.id for each in job.operations]
        if arrival.overruns or not is_simple(job) or not own or len(set(own)) < len(own):
            return None
        jobs += [job.id] * len(own)
        operations += own
    return jobs, operations


@lru_cache(maxsize=64)
def _plain_machines(count: int) -> tuple[Table, Table, Table]:
    """A play only reads them."""
    return machine_tables([Machine("")] * count, "", 0, Families())


def _runs(columns: Table, jobs: list[str], operations: list[str], machines: list[str], rule: str) -> list[Run]:
    runs = []
    for index, machine, begin, start, end in zip(*columns.tolist(), strict=True):
        run: Any = _Draft()
        run.job = jobs[index]
        run.operation = operations[index]
        run.machine = machines[machine]
        run.start = start
        run.end = end
        run.rule = rule
        run.changeover_start = None if begin < 0 else begin
        run.operator = ""
        run.__class__ = Run
        runs.append(run)
    return runs


@compiled
def tables_of(flat: Table, jobs: int, operations: int, machines: Table, spans: Table, changeovers: Table) -> Tables:
    """An idle shop just as its first job comes, with all the jobs of a flat list still to arrive."""
    options = np.empty(count_options(flat, jobs, operations), OPTION)
    unused = np.empty(0, LINK), np.empty(0, CREW), np.empty(0, OPERATOR), np.empty(0, HOURS)
    rows = np.zeros(1, SHOP), np.empty(jobs, JOB), np.zeros(operations, OPERATION), options
    tables = Tables(*rows, machines, spans, changeovers, *unused)
    write_jobs(tables, flat, jobs, 0, 0, 0, 0)
    tables.shop[0].now, tables.shop[0].jobs = tables.jobs[0].arrival, jobs
    return tables


@inner
def _is_within_limits(tables: Tables) -> bool:
    within = True
    for job in tables.jobs:
        within &= min(job.arrival, job.ready, job.due) >= 0 and max(job.arrival, job.ready) < _LATEST
        within &= job.due < _LATEST or job.due == NEVER
        within &= 0 <= job.weight <= MAX_WEIGHT and job.stop - job.first <= _MOST_OPERATIONS
    for operation in tables.operations:
        within &= operation.first_option < operation.stop_option
    for option in tables.options:
        within &= 0 <= option.duration <= _LONGEST
    return within


@direct
@compiled
def _play(
    flat: Table, jobs: int, count: int, machines: Table, spans: Table, changeovers: Table, sequencing: int, routing: int
) -> Table:
    """Columns of operation, machine, begin of the changeover or -1, start and end, as a floor would report the runs."""
    tables = tables_of(flat, jobs, count, machines, spans, changeovers)
    runs = np.empty((5, count * _is_within_limits(tables)), np.int64)
    if runs.size:
        sandbox = sandbox_for(tables, np.arange(jobs), np.full(jobs, count))
        roll_forward(tables, sandbox, sequencing, routing, None, True)
        for at, index in enumerate(sandbox.ended):
            operation = tables.operations[index]
            option = tables.options[operation.option]
            runs[0, at], runs[1, at], runs[4, at] = index, option.machine, operation.end
            runs[3, at] = operation.end - option.duration
            runs[2, at] = operation.begin if operation.begin < runs[3, at] else -1
    return runs
