"""A roll-out over a whole instance that comes as one list of numbers."""

import numpy as np

from nextop.compiled import compiled, inner
from nextop.shop.arrays.job_rows import describe
from nextop.shop.arrays.tables import JOB, MACHINE, OPERATION, OPTION, PAIR, SHOP, SPAN, UNPLACED, Table, View
from nextop.shop.rules.picking import tally
from nextop.shop.rules.roll_forward import OUTCOME, roll_out, set_stage


@inner
def _read_jobs(view: View, numbers: Table, widths: Table, longest: int) -> bool:
    """Fill in the jobs and options, and each operation's count of options. False if one is not fit for a roll-out."""
    at = operation = option = 0
    for row in range(len(view.jobs)):
        job = view.jobs[row]
        job.status, job.number, job.ready, job.due = UNPLACED, row, numbers[at], numbers[at + 1]
        job.first, job.next, job.end = operation, operation, operation + numbers[at + 2]
        at += 3
        if job.end == job.first:
            return False
        for operation in range(job.first, job.end):
            widths[operation], at = numbers[at], at + 1
            if widths[operation] == 0:
                return False
            for _ in range(widths[operation]):
                if not 0 < numbers[at + 1] <= longest:
                    return False
                view.options[option].machine, view.options[option].duration = numbers[at], numbers[at + 1]
                at, option = at + 2, option + 1
        operation = job.end
    return True


@compiled
def roll_out_whole(
    numbers: Table, machines: int, jobs: int, operations: int, now: int, longest: int, sequencing: int, routing: int
) -> Table:
    """Columns of operation, machine, start and end, in the order in which a floor would report them.

    `numbers` has each job's ready time, due date and count of operations, followed by each operation's count of options
    and their machines and durations. The columns are empty if a count is 0 or a duration is not from 1 to `longest`.
    """
    options, widths = np.empty((len(numbers) - 3 * jobs - operations) // 2, OPTION), np.empty(operations, np.int64)
    shop, spans, pairs = np.zeros(1, SHOP), np.zeros(0, SPAN), np.zeros(0, PAIR)
    view = View(
        shop, np.zeros(jobs, JOB), np.zeros(operations, OPERATION), options, np.zeros(machines, MACHINE), spans, pairs
    )
    if not _read_jobs(view, numbers, widths, longest):
        return np.empty((4, 0), np.int64)
    shop[0].now, shop[0].jobs = now, jobs
    for machine in view.machines:
        machine.idle = True
    first_option = 0
    for job in view.jobs:
        describe(view, job.first, first_option, widths[job.first : job.end])
        first_option = view.operations[job.end - 1].end_option
    tally(view)
    roll_out(view, set_stage(view, np.arange(jobs), operations), sequencing, routing, np.zeros(1, OUTCOME)[0])
    return _as_reported(view)


@compiled
def _as_reported(view: View) -> Table:
    """The planned operations by their ends, and of equals by machine."""
    ends, rows = np.empty(len(view.operations), np.int64), np.empty((4, len(view.operations)), np.int64)
    for i, operation in enumerate(view.operations):
        ends[i] = operation.planned_end
    for count, i in enumerate(np.argsort(ends)):
        operation = view.operations[i]
        machine, at = view.options[operation.planned_option].machine, count
        while at and rows[3, at - 1] == ends[i] and rows[1, at - 1] > machine:
            for row in rows:
                row[at] = row[at - 1]
            at -= 1
        rows[0, at], rows[1, at], rows[2, at], rows[3, at] = i, machine, operation.planned_begin, ends[i]
    return rows
