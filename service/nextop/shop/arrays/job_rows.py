"""Filling in the tables that describe jobs."""

import struct
from collections.abc import Mapping, Sequence

import numpy as np

from nextop.compiled import brief, inlined
from nextop.shop.arrays.tables import COMING, Row, Table, Tables
from nextop.shop.model.instance import Arrival
from nextop.shop.model.units import NEVER

_JOB_NUMBERS = 6  # its weight, arrival, release, due date, family and count of operations


def flatten(arrivals: Sequence[Arrival], machine_rows: Mapping[str, int], families: Mapping[str, int]) -> Table:
    """The jobs as one list of numbers for `write_jobs`, which is far quicker than filling in rows from Python."""
    numbers: list[int] = []
    for arrival in arrivals:
        job = arrival.job
        due = NEVER if job.due is None else job.due
        numbers += arrival.time, job.release or 0, due, families[job.family], len(job.operations)
        for operation in job.operations:
            durations = operation.durations
            numbers.append(len(durations))
            for machine in durations:
                numbers.append(machine_rows[machine])
                numbers.append(durations[machine])
    weights = [arrival.job.weight for arrival in arrivals]
    return np.frombuffer(struct.pack(f"{len(weights)}d{len(numbers)}q", *weights, *numbers), np.int64)


@brief
def count_options(flat: Table, jobs: int, operations: int) -> int:
    """How many options a list of so many jobs and operations holds."""
    return (len(flat) - _JOB_NUMBERS * jobs - operations) // 2


@brief
def write_jobs(tables: Tables, flat: Table, count: int, row: int, number: int, index: int, option: int) -> None:
    """Write jobs that are yet to come, from the given job row, job number, operation row and option row on."""
    at = count
    for i, weight in enumerate(flat[:count].view(np.float64)):
        job = tables.jobs[row + i]
        job.arrival, job.ready, job.due, job.family = flat[at], flat[at + 1], flat[at + 2], flat[at + 3]
        job.status, job.number, job.weight, job.since = COMING, number + i, weight, max(job.arrival, job.ready)
        job.first, job.next, job.stop = index, index, index + flat[at + 4]
        job.share, job.tail, job.branch, job.blockers, job.first_link, job.stop_link = 1.0, 0, 0, 0, 0, 0
        at, index = at + _JOB_NUMBERS - 1, job.stop
        for operation in tables.operations[job.first : job.stop]:
            operation.first_option, operation.stop_option = option, option + flat[at]
            for each in tables.options[option : operation.stop_option]:
                each.machine, each.duration, at = flat[at + 1], flat[at + 2], at + 2
                each.first_crew = each.stop_crew = 0
            at, option = at + 1, operation.stop_option
            _sum_up_options(tables, operation)
        _sum_up_work_left(tables, job, 0.0)


@brief
def sum_up_anew(tables: Tables, row: int, mean_tail: float) -> None:
    """After a job's waits and its tail have been written."""
    _sum_up_work_left(tables, tables.jobs[row], mean_tail)


@inlined
def _sum_up_options(tables: Tables, operation: Row) -> None:
    operation.eligible, operation.least, operation.end, total = 0, NEVER, NEVER, 0
    for option in tables.options[operation.first_option : operation.stop_option]:
        operation.eligible |= 1 << (option.machine & 63)
        total += option.duration
        if (option.duration, option.machine) < (operation.least, operation.fastest):
            operation.least, operation.fastest = option.duration, option.machine
    operation.mean = total / (operation.stop_option - operation.first_option)
    shares = 0.0
    for option in tables.options[operation.first_option : operation.stop_option]:
        option.share = ((operation.least + 1) / (option.duration + 1)) ** 3
        shares += option.share
    for option in tables.options[operation.first_option : operation.stop_option]:
        option.share /= shares


@inlined
def _sum_up_work_left(tables: Tables, job: Row, mean_tail: float) -> None:
    mean_left, least_left = mean_tail, job.tail
    for index in range(job.stop - 1, job.first - 1, -1):
        operation = tables.operations[index]
        mean_left, least_left = mean_left + operation.mean, min(least_left + operation.least, NEVER)
        operation.mean_left = np.floor(mean_left + 0.499)  # so that sums which are equal on paper tie
        operation.least_left = least_left
        mean_left, least_left = mean_left + operation.wait, least_left + operation.wait
