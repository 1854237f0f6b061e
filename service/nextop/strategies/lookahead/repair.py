"""A remembered plan fitted to the shop as it is now, and a plan made fit to remember."""

import numpy as np

from nextop.compiled import compiled, inlined, inner
from nextop.shop.arrays.tables import Row, Table
from nextop.shop.model.units import NEVER
from nextop.strategies.lookahead.graph import Graph, append, clear, end_after, record

# One planned operation: its job's number (the low bits), how many operations of the job come after it (which rework
# does not change), a digest of the job's terms, its machine's row, and its end counted from when the plan was made.
STORED_RUN = np.dtype([("job", "<u4"), ("left", "<u4"), ("terms", "<u2"), ("machine", "<u2"), ("end", "<f4")])

_TOLERANCE = 0.05  # an end that is off by less than this share of a mean operation is as planned
_JOBS_AT_ONCE = 160  # when operations are added to the plan
_LOW_BITS = 2**32 - 1


@inlined
def _terms(job: Row) -> int:
    return int((job.due % 65521 + int(job.weight * 1000 % 65521) * 31 + (job.stop - job.first) * 8191) % 65521)


@compiled
def machines_digest(graph: Graph) -> int:
    """A number that changes when a machine comes, goes, stops or starts."""
    digest = 0
    for machine in graph.tables.machines:
        digest = (digest * 5 + 1 + machine.down + (machine.free_at == NEVER)) % (2**53 - 111)
    return digest


@compiled
def stored_runs(graph: Graph) -> Table:
    """The graph's plan in terms that outlast the tables' rows."""
    stored = np.zeros(len(graph.order), STORED_RUN)
    for position in range(len(stored)):
        run, old = graph.runs[graph.order[position]], stored[position]
        job = graph.tables.jobs[graph.jobs[run.job].row]
        old.job, old.left, old.terms = job.number & _LOW_BITS, job.stop - 1 - run.operation, _terms(job)
        old.machine, old.end = run.machine, run.end - graph.goal[0].now
    return stored


@inner
def _bucket(graph: Graph, table: Table, job: int) -> int:
    """A job's place in a hash table with open addressing, which holds its row in the graph plus one."""
    bucket = job * 1_000_003 % len(table)
    while table[bucket] and graph.tables.jobs[graph.jobs[table[bucket] - 1].row].number & _LOW_BITS != job:
        bucket = (bucket + 1) % len(table)
    return bucket


@inner
def _append_best(graph: Graph, index: int, machine: int, position: int) -> bool:
    """Append an operation on the machine if it can take it (and say so), or else where it is quick and ends soon."""
    best, least = -1, 2 * NEVER
    for choice in range(graph.runs[index].first_option, graph.runs[index].stop_option):
        option = graph.options[choice]
        if option.machine == machine:
            append(graph, choice, position)
            return True
        rank = end_after(graph, option, graph.runs[len(graph.order) + option.machine].prev) + option.duration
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
            if upcoming[admitted] < graph.jobs[admitted].stop:
                active[size], size = admitted, size + 1
            admitted += 1
        first, earliest = 0, 2 * NEVER
        for i in range(size):
            ready = graph.runs[graph.runs[upcoming[active[i]]].job_prev].end
            if ready < earliest:
                first, earliest = i, ready
        j = active[first]
        _append_best(graph, upcoming[j], -1, at)
        upcoming[j] += 1
        if upcoming[j] == graph.jobs[j].stop:
            active[first], size = active[size - 1], size - 1


@compiled
def repair(graph: Graph, stored: Table, made_at: int) -> tuple[Table, int, bool]:
    """Give the graph the plan of the stored runs that still apply, with whatever they lack added.

    Returns its sequence, how many operations are new to it, and whether the others are off their times or terms.
    """
    goal, jobs, table = graph.goal[0], graph.jobs, np.zeros(2 * len(graph.jobs) + 1, np.int64)
    upcoming = np.zeros(len(jobs), np.int64)  # each job's first run that is not in the plan yet
    for j in range(len(jobs)):
        upcoming[j] = jobs[j].first
        table[_bucket(graph, table, graph.tables.jobs[jobs[j].row].number & _LOW_BITS)] = j + 1
    clear(graph)
    position, kept, off = 0, 0, False
    for old in stored:
        j = table[_bucket(graph, table, old.job)] - 1
        end, tolerance = made_at + np.int64(old.end), _TOLERANCE * goal.scale + 1e-6 * old.end
        if j < 0:
            off |= end > goal.now + tolerance  # cancelled or held, not finished
            continue
        job = graph.tables.jobs[jobs[j].row]
        index = jobs[j].first + job.stop - 1 - old.left - job.next
        off |= old.terms != _terms(job) or (index == jobs[j].first - 1 and job.ready > end + tolerance)
        while upcoming[j] <= index < jobs[j].stop:
            if _append_best(graph, upcoming[j], old.machine if upcoming[j] == index else -1, position):
                kept, off = kept + 1, off or abs(graph.runs[index].end - end) > tolerance
            upcoming[j], position = upcoming[j] + 1, position + 1
    _append_rest(graph, upcoming, np.zeros(_JOBS_AT_ONCE, np.int64), position)
    sequence = np.zeros(len(graph.order), np.int64)
    record(graph, sequence)
    return sequence, len(sequence) - kept, off
