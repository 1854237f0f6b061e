"""How a rule for pairs would rank the work that may be at hand, whenever each machine turns out to be free."""

import numpy as np

from nextop.compiled import compiled, inlined, inner
from nextop.shop.arrays.tables import TARDINESS, Row, Table, Tables
from nextop.shop.rules.inputs import describe_job
from nextop.shop.rules.pairs import Ranker, rank_pair, ranker_for
from nextop.shop.rules.picking import are_alike, is_free
from nextop.shop.rules.survey import take_survey

LOWEST = 1e6  # no rank is past this


@compiled
def ranks_of(tables: Tables, runs: Table, queued: int, weights: Table) -> Table:
    """A rank for each option row of the jobs' next operations and of the first `queued` runs, and NaN for the rest.

    It is infinite where the operation should be left to a machine that suits it better and stands idle for it.
    """
    ranks, ranker, shop = np.full(len(tables.options), np.nan), ranker_for(tables, weights), tables.shop[0]
    take_survey(tables, ranker.survey, 0, shop.jobs, shop.now, not len(weights) or shop.objective == TARDINESS)
    upcoming = np.zeros(shop.jobs, np.bool_)
    for at, run in enumerate(runs):
        job = tables.jobs[run.job]
        if at < queued:
            job.next -= 1
            _rank_options(tables, ranker, job, run.machine if run.begin <= shop.now else -1, ranks)
            job.next += 1
        elif run.operation == job.next and not job.blockers:
            _rank_options(tables, ranker, job, -1, ranks)
            upcoming[run.job] = True
    _put_earlier_first(tables, np.flatnonzero(upcoming), ranks)
    return ranks


@inner
def _rank_options(tables: Tables, ranker: Ranker, job: Row, taken_by: int, ranks: Table) -> None:
    operation, best_idle = tables.operations[job.next], np.inf
    next_free = describe_job(tables, ranker.survey, job, ranker.seen[0]) if len(ranker.weights) else 0.0
    for index in range(operation.first_option, operation.stop_option):
        option = tables.options[index]
        machine = tables.machines[option.machine]
        idle, free_at, free = machine.idle, machine.free_at, is_free(tables, option, tables.shop[0].now)
        machine.idle, machine.free_at = True, tables.shop[0].now
        rank, waits = rank_pair(tables, ranker, job, option, next_free)
        machine.idle, machine.free_at, ranks[index] = idle, free_at, max(-LOWEST, min(LOWEST, rank))
        if not machine.down and (option.machine == taken_by or (free and not waits)):
            best_idle = min(best_idle, ranks[index])
    for index in range(operation.first_option, operation.stop_option):
        if ranks[index] > best_idle:
            ranks[index] = np.inf


@inlined
def _put_earlier_first(tables: Tables, rows: Table, ranks: Table) -> None:
    """Of jobs that differ only in when they came, the one received first gets the best rank."""
    for at in range(len(rows)):
        job = tables.jobs[rows[at]]
        own = tables.operations[job.next]
        for later in range(at + 1, len(rows)):
            if are_alike(tables, job, tables.jobs[rows[later]]):
                other = tables.operations[tables.jobs[rows[later]].next].first_option
                for i in range(own.stop_option - own.first_option):
                    first, second = ranks[own.first_option + i], ranks[other + i]
                    ranks[own.first_option + i], ranks[other + i] = min(first, second), max(first, second)
