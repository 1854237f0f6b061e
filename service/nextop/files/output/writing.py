"""Job tables and schedules as CSV."""

import csv
import io
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

from nextop.files.jobs.route import number_of
from nextop.files.output.formatting import exact_duration, exact_time
from nextop.files.output.saving import save
from nextop.files.output.stoppages import Stoppages
from nextop.files.tables.cells import FORMULA, MACHINE_LIST
from nextop.files.values.durations import UNIT_NAMES
from nextop.shop.model.instance import Instance
from nextop.shop.model.jobs import Job
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import MINUTE

_SCHEDULE = (
    "job",
    "operation",
    "machine",
    "start",
    "end",
    "rule",
    "changeover_start",
    "changeover",
    "closed",
    "down",
    "operator",
)


def write_job_table(path: Path, instance: Instance) -> None:
    """Write a table that reads back to the instance, given the same shop file and breakdowns.

    A table has no column for a release after the arrival, so such a job arrives at its release.
    """
    jobs = [arrival.job for arrival in instance.arrivals]
    needed = {
        "sequence": not all(map(_ids_keep_the_order, jobs)),
        "due": any(job.due is not None for job in jobs),
        "weight": any(job.weight != 1 for job in jobs),
        "family": any(job.family for job in jobs),
        "operator": any(operation.operators for job in jobs for operation in job.operations),
        "after": any(operation.after is not None for job in jobs for operation in job.operations),
        "wait": any(operation.wait for job in jobs for operation in job.operations),
    }
    fields = ["job", "arrival", "operation", "machine", "duration", *(name for name in needed if needed[name])]
    rows = [
        {
            "job": _as_text(arrival.job.id),
            "arrival": exact_time(instance, max(arrival.time, arrival.job.release or 0)),
            "operation": _as_text(operation.id),
            "machine": _as_one_machine(machine),
            "duration": exact_duration(duration, instance.unit),
            "sequence": str(position),
            "due": "" if arrival.job.due is None else exact_time(instance, arrival.job.due),
            "weight": str(arrival.job.weight).removesuffix(".0"),
            "family": _as_text(arrival.job.family),
            "operator": _as_one_machine(operator),
            "after": "" if operation.after is None else "; ".join(map(_as_text, operation.after)) or "-",
            "wait": exact_duration(operation.wait, instance.unit) if operation.wait else "",
        }
        for arrival in instance.arrivals
        for position, operation in enumerate(arrival.job.operations, 1)
        for machine, operator, duration in operation.options()
    ]
    declared = [_as_one_machine(machine.id) for machine in instance.layout.machines]
    if declared != list(dict.fromkeys(row["machine"] for row in rows)):  # their order breaks ties
        rows = [{"machine": machine} for machine in declared] + rows
    in_units = () if instance.unit == MINUTE else ("duration", "wait", *("arrival", "due") * (not instance.dated))
    header = [f"{name} ({UNIT_NAMES[instance.unit]})" if name in in_units else name for name in fields]
    _write_csv(path, header, ([row.get(name, "") for name in fields] for row in rows))


def write_schedule(path: Path, instance: Instance, runs: Sequence[Run]) -> None:
    """Write the runs in order of start, each with its changeover and the time that it stood paused."""
    machines = {machine.id: machine for machine in instance.layout.machines}
    operators = {operator.id: operator for operator in instance.layout.operators}
    stoppages = cache(lambda machine, operator: Stoppages(instance, machines[machine], operators.get(operator)))

    def row(run: Run) -> list[str]:
        setup = run.start if run.changeover_start is None else run.changeover_start
        changeover = run.start - setup - sum(stoppages(run.machine, run.operator).lost(setup, run.start))
        spans = (changeover, *stoppages(run.machine, run.operator).lost(run.start, run.end))
        return [
            *map(_as_text, (run.job, run.operation, run.machine)),
            exact_time(instance, run.start),
            exact_time(instance, run.end),
            _as_text(run.rule),
            exact_time(instance, setup) if changeover else "",
            *(exact_duration(span, instance.unit) for span in spans),
            _as_text(run.operator),
        ]

    _write_csv(path, _SCHEDULE, map(row, sorted(runs, key=lambda run: (run.start, run.end))))


def _ids_keep_the_order(job: Job) -> bool:
    numbers = [number for operation in job.operations if (number := number_of(operation.id)) is not None]
    return numbers == sorted(set(numbers))


def _as_text(name: str) -> str:
    return f"'{name}" if FORMULA.match(name) else name


def _as_one_machine(name: str) -> str:
    return f"'{name}" if MACHINE_LIST.match(name) else _as_text(name)


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    save(path, text.getvalue())
