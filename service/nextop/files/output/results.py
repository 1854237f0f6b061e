"""A finished schedule's facts, for each operation and for each order, before they get a file's form."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from nextop.files.output.stoppages import Stoppages
from nextop.shop.model.instance import Instance
from nextop.shop.model.schedule import Run


class Placed(NamedTuple):
    """A run, with the working time of its changeover, and how long it stood paused."""

    run: Run
    changeover: int
    closed: int
    down: int


class Finished(NamedTuple):
    """A job from its arrival to its end."""

    job: str
    arrival: int
    due: int | None
    end: int
    late: int | None  # by how long; None without a due date
    flow: int


def placed_runs(instance: Instance, runs: Sequence[Run]) -> list[Placed]:
    """In order of start."""
    machines = {machine.id: machine for machine in instance.layout.machines}
    operators = {operator.id: operator for operator in instance.layout.operators}
    stoppages = cache(lambda machine, operator: Stoppages(instance, machines[machine], operators.get(operator)))

    def placed(run: Run) -> Placed:
        setup, lost = (
            run.start if run.changeover_start is None else run.changeover_start,
            stoppages(run.machine, run.operator).lost,
        )
        return Placed(run, run.start - setup - sum(lost(setup, run.start)), *lost(run.start, run.end))

    return [placed(run) for run in sorted(runs, key=lambda run: (run.start, run.end))]


def finished_jobs(instance: Instance, runs: Sequence[Run]) -> list[Finished]:
    """In order of arrival."""
    ends = {run.job: run.end for run in sorted(runs, key=lambda run: run.end)}
    return [
        Finished(
            job.id,
            time,
            job.due,
            end,
            None if job.due is None else max(0, end - job.due),
            end - max(time, job.release or 0),
        )
        for time, job in ((arrival.time, arrival.job) for arrival in instance.in_order())
        if (end := ends.get(job.id)) is not None
    ]
