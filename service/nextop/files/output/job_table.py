"""Job tables as CSV."""

from pathlib import Path

from nextop.files.output.formatting import as_text, exact_duration, exact_time
from nextop.files.output.saving import save_csv
from nextop.files.tables.cells import MACHINE_LIST
from nextop.files.values.durations import UNIT_NAMES
from nextop.files.values.numbers import number_of
from nextop.shop.model.instance import Instance
from nextop.shop.model.jobs import Job
from nextop.shop.model.units import MINUTE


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
            "job": as_text(arrival.job.id),
            "arrival": exact_time(instance, max(arrival.time, arrival.job.release or 0)),
            "operation": as_text(operation.id),
            "machine": _as_one_machine(machine),
            "duration": exact_duration(duration, instance.unit),
            "sequence": str(position),
            "due": "" if arrival.job.due is None else exact_time(instance, arrival.job.due),
            "weight": str(arrival.job.weight).removesuffix(".0"),
            "family": as_text(arrival.job.family),
            "operator": _as_one_machine(operator),
            "after": "" if operation.after is None else "; ".join(map(as_text, operation.after)) or "-",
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
    save_csv(path, header, ([row.get(name, "") for name in fields] for row in rows))


def _ids_keep_the_order(job: Job) -> bool:
    numbers = [number for operation in job.operations if (number := number_of(operation.id)) is not None]
    return numbers == sorted(set(numbers))


def _as_one_machine(name: str) -> str:
    return f"'{name}" if MACHINE_LIST.match(name) else as_text(name)
