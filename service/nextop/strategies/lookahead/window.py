"""Which work the planner takes on: all of it, unless the shop is too large for that."""

import numpy as np

from nextop.compiled import compiled, inlined, inner
from nextop.shop.arrays.tables import FLOWTIME, PLACED, TARDINESS, UNPLACED, Row, Table, View
from nextop.shop.model.units import NEVER
from nextop.strategies.lookahead.graph import GOAL, LANE, NODE, OPTION, Graph

_MAX_JOBS = 160
_MAX_OPERATIONS = 640


def window(view: View) -> tuple[Graph, bool]:
    """The graph of the work to search, and whether any was left out."""
    rows = _open_rows(view)
    crowded = len(rows) > _MAX_JOBS
    rows = _admit(view, _by_urgency(view, rows) if crowded else rows)
    rows.sort()
    graph, cut = _build(view, rows, _MAX_OPERATIONS)
    return graph, crowded or cut


def everything(view: View) -> Graph:
    """The graph of all work that can be planned, with the most urgent jobs first if the window cannot hold them."""
    rows = _open_rows(view)
    return _build(view, _by_urgency(view, rows) if len(rows) > _MAX_JOBS else rows, NEVER)[0]


def _open_rows(view: View) -> Table:
    status = view.jobs["status"]
    return np.flatnonzero((status == UNPLACED) | (status == PLACED))


def _by_urgency(view: View, rows: Table) -> Table:
    """Jobs by due date, by least work or by most work, as suits the objective. Progress does not change the order."""
    objective = view.shop[0]["objective"]
    work = view.operations["least_left"][view.jobs["first"][rows]]
    key = view.jobs["due"][rows] if objective == TARDINESS else work if objective == FLOWTIME else -work
    return rows[np.argsort(key, kind="stable")]


@compiled
def _admit(view: View, rows: Table) -> Table:
    """Of too many jobs, the first and, so that no machine starves, its share of the ready ones that it does fastest."""
    admitted, taken = np.zeros(len(rows), np.int64), np.zeros(len(view.machines), np.int64)
    count, share = 0, max(2, _MAX_JOBS // len(view.machines))
    for i in range(len(rows)):
        job = view.jobs[rows[i]]
        wanted = len(rows) <= _MAX_JOBS or i < _MAX_JOBS // 2
        if job.status == UNPLACED and job.ready <= view.shop[0].now:
            operation, quickest, machine = view.operations[job.next], NEVER, -1
            for option in view.options[operation.first_option : operation.end_option]:
                if option.duration < quickest and not view.machines[option.machine].down:
                    quickest, machine = option.duration, option.machine
            if machine >= 0 and taken[machine] < share:
                wanted, taken[machine] = True, taken[machine] + 1
        if wanted:
            admitted[count], count = rows[i], count + 1
    return admitted[:count]


@inner
def _usable_options(view: View, operation: Row) -> int:
    count = 0
    for option in view.options[operation.first_option : operation.end_option]:
        count += view.machines[option.machine].free_at < NEVER
    return count


@inlined
def _depth(view: View, rows: Table, limit: int) -> tuple[int, bool]:
    """How many operations of each job fit within the limit (at least one), and whether that leaves any out."""
    depth = count = 0
    while True:
        deeper = 0
        for row in rows:
            deeper += view.jobs[row].end - view.jobs[row].next > depth
        if not deeper or (depth and count + deeper > limit):
            return depth, deeper > 0
        depth, count = depth + 1, count + deeper


@compiled
def _build(view: View, rows: Table, limit: int) -> tuple[Graph, bool]:
    """A job is planned up to the depth that fits, or up to an operation that no machine can take."""
    depth, cut = _depth(view, rows, limit)
    lanes, count, options = np.zeros(len(rows), LANE), 0, 0
    for i in range(len(rows)):
        job, lane = view.jobs[rows[i]], lanes[i]
        lane.row, lane.first, lane.due, lane.weight = rows[i], count, job.due, job.weight
        for operation in view.operations[job.next : min(job.end, job.next + depth)]:
            usable = _usable_options(view, operation)
            if not usable:
                break
            count, options = count + 1, options + usable
        lane.stop = count
    nodes = np.zeros(count + len(view.machines) + len(rows), NODE)
    order, spare = np.zeros(count, np.uint32), np.zeros(count, np.uint32)
    graph = Graph(nodes, order, spare, np.zeros(options, OPTION), lanes, np.zeros(1, GOAL), view)
    _describe_machines(graph)
    _describe_jobs(graph)
    return graph, cut


@inlined
def _describe_machines(graph: Graph) -> None:
    view, goal = graph.tables, graph.goal[0]
    goal.objective, goal.now, goal.plain = view.shop[0].objective, view.shop[0].now, True
    for m in range(len(view.machines)):
        machine, ring = view.machines[m], graph.nodes[len(graph.order) + m]
        ring.end, ring.family = max(machine.free_at, goal.now), machine.family
        if machine.changeover or machine.first_pair < machine.end_pair or machine.first_span < machine.end_span:
            goal.plain = False


@inlined
def _describe_jobs(graph: Graph) -> None:
    view, nodes, goal, options = graph.tables, graph.nodes, graph.goal[0], 0
    for i in range(len(graph.lanes)):
        lane, ring = graph.lanes[i], len(graph.order) + len(view.machines) + i
        job, previous = view.jobs[lane.row], ring
        for index in range(lane.first, lane.stop):
            node = nodes[index]
            node.lane, node.operation, node.family = i, job.next + index - lane.first, job.family
            node.job_prev, nodes[previous].job_next, previous = previous, index, index
            operation, node.first_option = view.operations[node.operation], options
            for option in view.options[operation.first_option : operation.end_option]:
                if view.machines[option.machine].free_at < NEVER:
                    kept, options = graph.options[options], options + 1
                    kept.node, kept.machine, kept.duration = index, option.machine, option.duration
            node.end_option = options
            goal.scale += operation.least / len(graph.order)
        nodes[ring].job_prev, nodes[previous].job_next = previous, ring
        beyond = job.next + lane.stop - lane.first
        nodes[ring].end = max(job.ready, goal.now)
        nodes[ring].tail = view.operations[beyond].least_left if beyond < job.end else 0
