"""The parts of a view that describe jobs: filling in their rows, and closing the gaps that they leave."""

import numpy as np

from nextop.compiled import compiled
from nextop.shop.arrays.tables import GONE, Table, View
from nextop.shop.model.units import NEVER


@compiled
def describe(view: View, first: int, first_option: int, counts: Table) -> None:
    """Fill in a job's operation rows from its options."""
    for i, count in enumerate(counts):
        operation = view.operations[first + i]
        operation.first_option, operation.end_option = first_option, first_option + count
        operation.eligible, operation.least, total = 0, NEVER, 0
        for option in view.options[first_option : first_option + count]:
            operation.eligible |= 1 << (option.machine & 63)
            total += option.duration
            if (option.duration, option.machine) < (operation.least, operation.fastest):
                operation.least, operation.fastest = option.duration, option.machine
        operation.mean = total / count
        first_option += count
    mean_left, least_left = 0.0, 0
    for i in range(first + len(counts) - 1, first - 1, -1):
        operation = view.operations[i]
        mean_left += operation.mean
        least_left += operation.least
        operation.mean_left = np.floor(mean_left + 0.499)  # so that sums which are equal on paper tie
        operation.least_left = least_left


@compiled
def count_used(view: View) -> tuple[int, int, int]:
    """How many job, operation and option rows are in use."""
    jobs = operations = options = 0
    for job in view.jobs:
        if job.status != GONE:
            jobs += 1
            operations += job.end - job.first
            options += view.operations[job.end - 1].end_option - view.operations[job.first].first_option
    return jobs, operations, options


@compiled
def pack(old: View, new: View) -> None:
    """Copy the rows in use, closing the gaps."""
    row = operations = options = 0
    for job in old.jobs:
        if job.status == GONE:
            continue
        new.jobs[row] = job
        moved = new.jobs[row]
        moved.first, moved.next, moved.end = (
            operations,
            operations + job.next - job.first,
            operations + job.end - job.first,
        )
        for operation in old.operations[job.first : job.end]:
            new.operations[operations] = operation
            new.operations[operations].first_option = options
            for option in old.options[operation.first_option : operation.end_option]:
                new.options[options] = option
                options += 1
            new.operations[operations].end_option = options
            operations += 1
        row += 1
