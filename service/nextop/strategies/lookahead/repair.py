"""A remembered plan fitted to the shop as it is now, and a plan made fit to remember."""

import numpy as np

from nextop.compiled import compiled, inlined, inner
from nextop.shop.arrays.tables import Row, Table
from nextop.shop.model.units import NEVER
from nextop.strategies.lookahead.graph import Graph, append, clear, end_after, record

# One planned operation: its job's number (the low bits), how many operations of the job come after it (which rework
# does not change), a digest of the job's terms, its machine's row, and its end counted from when the plan was made.
STEP = np.dtype([("job", "<u4"), ("left", "<u4"), ("terms", "<u2"), ("machine", "<u2"), ("end", "<f4")])

_TOLERANCE = 0.05  # an end that is off by less than this share of a mean operation is as planned
_JOBS_AT_ONCE = 160  # when operations are added to the plan
_LOW_BITS = 2**32 - 1


@inlined
def _terms(job: Row) -> int:
    return int((job.due % 65521 + int(job.weight * 1000 % 65521) * 31 + (job.end - job.first) * 8191) % 65521)


@compiled
def machines_digest(graph: Graph) -> int:
    """A number that changes when a machine comes, goes, stops or starts."""
    digest = 0
    for machine in graph.tables.machines:
        digest = (digest * 5 + 1 + machine.down + (machine.free_at == NEVER)) % (2**53 - 111)
    return digest


@compiled
def steps_of(graph: Graph) -> Table:
    """The graph's plan in terms that outlast the view's rows."""
    steps = np.zeros(len(graph.order), STEP)
    for position in range(len(steps)):
        node, step = graph.nodes[graph.order[position]], steps[position]
        job = graph.tables.jobs[graph.lanes[node.lane].row]
        step.job, step.left, step.terms = job.number & _LOW_BITS, job.end - 1 - node.operation, _terms(job)
        step.machine, step.end = node.machine, node.end - graph.goal[0].now
    return steps


@inner
def _slot(graph: Graph, table: Table, job: int) -> int:
    """A job's place in a hash table with open addressing, which holds its lane plus one."""
    slot = job * 1_000_003 % len(table)
    while table[slot] and graph.tables.jobs[graph.lanes[table[slot] - 1].row].number & _LOW_BITS != job:
        slot = (slot + 1) % len(table)
    return slot


@inner
def _append_best(graph: Graph, index: int, machine: int, position: int) -> bool:
    """Append an operation on the machine if it can take it (and say so), or else where it is quick and ends soon."""
    best, least = -1, 2 * NEVER
    for choice in range(graph.nodes[index].first_option, graph.nodes[index].end_option):
        option = graph.options[choice]
        if option.machine == machine:
            append(graph, choice, position)
            return True
        rank = end_after(graph, option, graph.nodes[len(graph.order) + option.machine].prev) + option.duration
        if rank < least:
            best, least = choice, rank
    append(graph, best, position)
    return False


@inlined
def _append_rest(graph: Graph, upcoming: Table, active: Table, position: int) -> None:
    """Append what the plan lacks, taking of a bounded set of jobs always the one that is ready first."""
    size = admitted = 0
    for at in range(position, len(graph.order)):
        while size < len(active) and admitted < len(upcoming):
            if upcoming[admitted] < graph.lanes[admitted].stop:
                active[size], size = admitted, size + 1
            admitted += 1
        first, earliest = 0, 2 * NEVER
        for i in range(size):
            ready = graph.nodes[graph.nodes[upcoming[active[i]]].job_prev].end
            if ready < earliest:
                first, earliest = i, ready
        lane = active[first]
        _append_best(graph, upcoming[lane], -1, at)
        upcoming[lane] += 1
        if upcoming[lane] == graph.lanes[lane].stop:
            active[first], size = active[size - 1], size - 1


@compiled
def repair(graph: Graph, steps: Table, made_at: int) -> tuple[Table, int, bool]:
    """Give the graph the plan of the steps that still apply, with whatever they lack added.

    Returns its sequence, how many operations are new to it, and whether the others are off their times or terms.
    """
    goal, lanes, table = graph.goal[0], graph.lanes, np.zeros(2 * len(graph.lanes) + 1, np.int64)
    upcoming = np.zeros(len(lanes), np.int64)  # each lane's first node that is not in the plan yet
    for lane in range(len(lanes)):
        upcoming[lane] = lanes[lane].first
        table[_slot(graph, table, graph.tables.jobs[lanes[lane].row].number & _LOW_BITS)] = lane + 1
    clear(graph)
    position, kept, off = 0, 0, False
    for step in steps:
        lane = table[_slot(graph, table, step.job)] - 1
        end, tolerance = made_at + np.int64(step.end), _TOLERANCE * goal.scale + 1e-6 * step.end
        if lane < 0:
            off |= end > goal.now + tolerance  # cancelled or held, not finished
            continue
        job = graph.tables.jobs[lanes[lane].row]
        index = lanes[lane].first + job.end - 1 - step.left - job.next
        off |= step.terms != _terms(job) or (index == lanes[lane].first - 1 and job.ready > end + tolerance)
        while upcoming[lane] <= index < lanes[lane].stop:
            if _append_best(graph, upcoming[lane], step.machine if upcoming[lane] == index else -1, position):
                kept, off = kept + 1, off or abs(graph.nodes[index].end - end) > tolerance
            upcoming[lane], position = upcoming[lane] + 1, position + 1
    _append_rest(graph, upcoming, np.zeros(_JOBS_AT_ONCE, np.int64), position)
    sequence = np.zeros(len(graph.order), np.int64)
    record(graph, sequence)
    return sequence, len(sequence) - kept, off
