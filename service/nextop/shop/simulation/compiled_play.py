"""One rule's schedule for an instance in which nothing goes wrong, as one call of the roll-forward."""

import struct
from typing import Any

import numpy as np

from nextop.compiled import compiled, inner
from nextop.shop.arrays.job_rows import count_options, flatten, write_jobs
from nextop.shop.arrays.machine_rows import Families, machine_tables
from nextop.shop.arrays.tables import CREW, HOURS, JOB, LINK, OPERATION, OPERATOR, OPTION, SHOP, Table, Tables
from nextop.shop.model.instance import Instance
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


class _Draft:
    """A Run that can still be written to. A frozen dataclass's constructor would take longer than the whole play."""

    __slots__ = Run.__slots__


def play_compiled(instance: Instance, rule: str) -> list[Run] | None:
    """The very runs of a shop and a floor; None if it takes a floor to play the instance, or a shop to refuse it."""
    layout, arrivals, families = instance.layout, instance.in_order(), Families()
    if instance.breakdowns or instance.noise or any(machine.shifts or machine.closed for machine in layout.machines):
        return None
    if instance.late or instance.follow != "dispatches" or any(arrival.overruns for arrival in arrivals):
        return None
    if layout.operators or not all(is_simple(arrival.job) for arrival in arrivals):
        return None
    plain = not any(machine.changeover or machine.changeovers for machine in layout.machines)
    (_VALID.layout_as_a_whole if plain else _VALID.layout)(layout)
    rows = {machine.id: row for row, machine in enumerate(layout.machines)}
    jobs = [arrival.job.id for arrival in arrivals for _ in arrival.job.operations]
    operations = [operation.id for arrival in arrivals for operation in arrival.job.operations]
    try:
        tables = machine_tables(layout.machines, layout.timezone, 0, families)
        flat = flatten(arrivals, rows, families)
    except (KeyError, struct.error):
        return None
    ids = set(jobs)
    if not (
        len(rows) == len(layout.machines)
        and 0 < len(ids) == len(arrivals) <= DEFAULT_LIMITS.open_jobs
        and len(set(zip(jobs, operations, strict=True))) == len(jobs)
        and _VALID.surely_ids(ids.union(operations, rows, filter(None, families)))
    ):
        return None
    runs = _runs(_play(flat, len(ids), len(jobs), *tables, *halves(rule)), jobs, operations, list(rows), rule)
    return runs if runs and runs[-1].end < _LATEST else None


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
