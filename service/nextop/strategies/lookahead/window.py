"""Which work the planner takes on: all of it, unless the shop is too large for that."""

import numpy as np

from nextop.compiled import compiled, inlined, inner
from nextop.shop.arrays.tables import FLOWTIME, TARDINESS, WAITING, Row, Table, Tables
from nextop.shop.model.units import NEVER
from nextop.shop.rules.following import open_rows
from nextop.strategies.lookahead.graph import GOAL, OPTION, PLANNED_JOB, PLANNED_RUN, Graph

_MAX_JOBS = 160
_MAX_OPERATIONS = 640


def window(tables: Tables) -> tuple[Graph, bool]:
    """The graph of the work to search, and whether any was left out."""
    rows = open_rows(tables)
    crowded = len(rows) > _MAX_JOBS
    rows = _admit(tables, _by_urgency(tables, rows) if crowded else rows)
    rows.sort()
    graph, cut = _build(tables, rows, _MAX_OPERATIONS)
    return graph, crowded or cut


def everything(tables: Tables) -> Graph:
    """The graph of all work that can be planned, with the most urgent jobs first if the window cannot hold them."""
    rows = open_rows(tables)
    return _build(tables, _by_urgency(tables, rows) if len(rows) > _MAX_JOBS else rows, NEVER)[0]


def _by_urgency(tables: Tables, rows: Table) -> Table:
    """Jobs by due date, by least work or by most work, as suits the objective. Progress does not change the order."""
    objective = tables.shop[0]["objective"]
    work = tables.operations["least_left"][tables.jobs["first"][rows]]
    key = tables.jobs["due"][rows] if objective == TARDINESS else work if objective == FLOWTIME else -work
    return rows[np.argsort(key, kind="stable")]


@compiled
def _admit(tables: Tables, rows: Table) -> Table:
    """Of too many jobs, the first and, so that no machine starves, its share of the ready ones that it does fastest."""
    admitted, taken = np.zeros(len(rows), np.int64), np.zeros(len(tables.machines), np.int64)
    count, share = 0, max(2, _MAX_JOBS // len(tables.machines))
    for i in range(len(rows)):
        job = tables.jobs[rows[i]]
        wanted = len(rows) <= _MAX_JOBS or i < _MAX_JOBS // 2
        if job.status == WAITING and job.ready <= tables.shop[0].now:
            operation, quickest, machine = tables.operations[job.next], NEVER, -1
            for option in tables.options[operation.first_option : operation.stop_option]:
                if option.duration < quickest and not tables.machines[option.machine].down:
                    quickest, machine = option.duration, option.machine
            if machine >= 0 and taken[machine] < share:
                wanted, taken[machine] = True, taken[machine] + 1
        if wanted:
            admitted[count], count = rows[i], count + 1
    return admitted[:count]


@inner
def _usable_options(tables: Tables, operation: Row) -> int:
    count = 0
    for option in tables.options[operation.first_option : operation.stop_option]:
        count += tables.machines[option.machine].free_at < NEVER
    return count


@inlined
def _depth(tables: Tables, rows: Table, limit: int) -> tuple[int, bool]:
    """How many operations of each job fit within the limit (at least one), and whether that leaves any out."""
    depth = count = 0
    while True:
        deeper = 0
        for row in rows:
            deeper += tables.jobs[row].stop - tables.jobs[row].next > depth
        if not deeper or (depth and count + deeper > limit):
            return depth, deeper > 0
        depth, count = depth + 1, count + deeper


@compiled
def _build(tables: Tables, rows: Table, limit: int) -> tuple[Graph, bool]:
    """A job is planned up to the depth that fits, or up to an operation that no machine can take."""
    depth, cut = _depth(tables, rows, limit)
    jobs, count, options = np.zeros(len(rows), PLANNED_JOB), 0, 0
    for i in range(len(rows)):
        job, planned = tables.jobs[rows[i]], jobs[i]
        planned.row, planned.first, planned.due, planned.weight = rows[i], count, job.due, job.weight
        for operation in tables.operations[job.next : min(job.stop, job.next + depth)]:
            usable = _usable_options(tables, operation)
            if not usable:
                break
            count, options = count + 1, options + usable
        planned.stop = count
    runs = np.zeros(count + len(tables.machines) + len(rows), PLANNED_RUN)
    order, spare = np.zeros(count, np.uint32), np.zeros(count, np.uint32)
    graph = Graph(runs, order, spare, np.zeros(options, OPTION), jobs, np.zeros(1, GOAL), tables)
    _describe_machines(graph)
    _describe_jobs(graph)
    return graph, cut


@inlined
def _describe_machines(graph: Graph) -> None:
    tables, goal = graph.tables, graph.goal[0]
    goal.objective, goal.now, goal.plain = tables.shop[0].objective, tables.shop[0].now, True
    for m in range(len(tables.machines)):
        machine, ring = tables.machines[m], graph.runs[len(graph.order) + m]
        ring.end, ring.family = max(machine.free_at, goal.now), machine.family
        if (
            machine.changeover
            or machine.first_changeover < machine.stop_changeover
            or machine.first_span < machine.stop_span
        ):
            goal.plain = False


@inlined
def _describe_jobs(graph: Graph) -> None:
    tables, runs, goal, options = graph.tables, graph.runs, graph.goal[0], 0
    for i in range(len(graph.jobs)):
        planned, ring = graph.jobs[i], len(graph.order) + len(tables.machines) + i
        job, previous = tables.jobs[planned.row], ring
        for index in range(planned.first, planned.stop):
            run = runs[index]
            run.job, run.operation, run.family = i, job.next + index - planned.first, job.family
            run.job_prev, runs[previous].job_next, previous = previous, index, index
            operation, run.first_option = tables.operations[run.operation], options
            for option in tables.options[operation.first_option : operation.stop_option]:
                if tables.machines[option.machine].free_at < NEVER:
                    kept, options = graph.options[options], options + 1
                    kept.run, kept.machine, kept.duration = index, option.machine, option.duration
            run.stop_option = options
            goal.scale += operation.least / len(graph.order)
        runs[ring].job_prev, runs[previous].job_next = previous, ring
        beyond = job.next + planned.stop - planned.first
        runs[ring].end = max(job.ready, goal.now)
        runs[ring].tail = tables.operations[beyond].least_left if beyond < job.stop else 0
