"""The copy of a shop that a roll-forward changes, with its lists of what waits and what will happen."""

from typing import NamedTuple

import numpy as np

from nextop.compiled import compiled, inlined, inner
from nextop.shop.arrays.tables import Table, Tables, columns
from nextop.shop.rules.halves import rank_job
from nextop.shop.rules.picking import has_free_machine

# Times count from now. `mean_end` and `work` are means over the machines; `flow` and `tardiness` sums over its `jobs`.
OUTCOME = columns("", "makespan mean_end work flow tardiness jobs")
_WAITING = columns("eligible", "rank", "job")
# A job becomes ready or a machine may become free; or both, when an operation that was dispatched here ends.
_EVENT = columns("time", rows="job machine")
NONE = 2**32 - 1  # for an event's job or machine
# How long the lists are, and how many jobs have arrived and reached their horizon, as all before `oldest` have.
# `free` has bit (machine % 64) set for each free machine, and with over 64 machines perhaps for others too.
_COUNTS = columns("now free", rows="waiting events ended arrived concluded oldest")


class Sandbox(NamedTuple):
    """Room for any number of roll-forwards, one after another."""

    tables: Tables  # with a shop, jobs and machines of its own
    rows: Table  # where its jobs stand in the original
    depths: Table  # how many operations of each are followed
    waiting: Table  # the ready jobs, with the first choice last
    events: Table  # with the earliest last
    ended: Table  # the operations that it dispatched, in the order in which a floor would report them
    counts: Table
    outcome: Table  # in compiled code a row does not keep its table alive, so this one is kept here


@compiled
def with_own_rows(original: Tables, jobs: int) -> Tables:
    """The same shop, with unwritten rows of its own for so many jobs, and for the machines and operators."""
    shop, others, operations, options, machines, spans, changeovers, links, crews, operators, hours = original
    own = shop.copy(), np.empty(jobs, others.dtype), operations, options, np.empty(len(machines), machines.dtype)
    return Tables(*own, spans, changeovers, links, crews, np.empty(len(operators), operators.dtype), hours)


@compiled
def sandbox_for(original: Tables, rows: Table, depths: Table) -> Sandbox:
    """Prepare to follow the jobs in `rows`, which ascend."""
    copy = with_own_rows(original, len(rows))
    waiting, events = np.empty(len(rows), _WAITING), np.empty(len(rows) + 2 * len(copy.machines), _EVENT)
    ended = np.empty(len(copy.operations), np.int64)
    return Sandbox(copy, rows, depths, waiting, events, ended, np.zeros(1, _COUNTS), np.zeros(1, OUTCOME))


@inlined
def add_event(sandbox: Sandbox, time: int, job: int, machine: int) -> None:
    """Events of one instant come in the order of their machines."""
    events, at = sandbox.events, sandbox.counts[0].events
    sandbox.counts[0].events += 1
    while at > 0 and events[at - 1].time <= time and (events[at - 1].time < time or events[at - 1].machine <= machine):
        events[at] = events[at - 1]
        at -= 1
    events[at].time, events[at].job, events[at].machine = time, job, machine


@inlined
def add_waiting(sandbox: Sandbox, row: int, sequencing: int) -> None:
    """Sort a job in among those that wait."""
    tables, waiting, counts = sandbox.tables, sandbox.waiting, sandbox.counts[0]
    operation, at = tables.operations[tables.jobs[row].next], counts.waiting
    rank = rank_job(sequencing, tables.shop[0], tables.jobs[row], operation, counts.now)
    counts.waiting += 1
    while at > 0 and (waiting[at - 1].rank < rank or (waiting[at - 1].rank == rank and waiting[at - 1].job < row)):
        waiting[at] = waiting[at - 1]
        at -= 1
    waiting[at].job, waiting[at].eligible, waiting[at].rank = row, operation.eligible, rank


@inlined
def find_candidate(sandbox: Sandbox) -> int:
    """The place in `waiting` of the best job that has a free machine; -1 if there is none."""
    tables, waiting, free = sandbox.tables, sandbox.waiting, sandbox.counts[0].free
    for at in range(sandbox.counts[0].waiting - 1 if free else -1, -1, -1):
        if waiting[at].eligible & free and (
            (len(tables.machines) <= 64 and not len(tables.operators))
            or _can_begin(tables, waiting[at].job, sandbox.counts[0].now)
        ):
            return at
    return -1


@inner
def _can_begin(tables: Tables, row: int, now: int) -> bool:
    return has_free_machine(tables, tables.operations[tables.jobs[row].next], now)


@inlined
def remove_waiting(sandbox: Sandbox, at: int) -> None:
    """Take a job out of those that wait."""
    sandbox.counts[0].waiting -= 1
    for later in range(at, sandbox.counts[0].waiting):
        sandbox.waiting[later] = sandbox.waiting[later + 1]
