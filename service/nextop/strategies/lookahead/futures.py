"""What a dispatch costs if the learned rule makes all later ones, while jobs like the open ones keep coming."""

import math

import numpy as np

from nextop.compiled import compiled, inlined, inner
from nextop.shop.arrays.tables import COMING, DISPATCHED, TARDINESS, WAITING, Row, Table, Tables
from nextop.shop.arrays.timing import crew_for, end_of, follows, hand_over, occupy, time_crew
from nextop.shop.model.units import NEVER
from nextop.shop.rules.halves import FIFO
from nextop.shop.rules.pairs import Ranker, ranker_for
from nextop.shop.rules.roll_forward import WAIT_FIRST, roll_forward
from nextop.shop.rules.sandbox import Sandbox, sandbox_for, with_own_rows
from nextop.shop.rules.survey import ROUTE_AHEAD, take_survey, until
from nextop.strategies.lookahead.moves import draw

_ARRIVALS_AHEAD = 5.0  # mean operations, for which jobs come
_MOST_COMING, _FULLEST = 24, 0.97  # jobs; and the share of the machines' time that they may ask for
_FLOW_WEIGHT = 0.05  # beside tardiness


@compiled
def costs_in_futures(tables: Tables, weights: Table, dispatches: Table, futures: int, most: int, rng: Table) -> Table:
    """A row for each future, with up to `most` jobs to come in it, and a column for each of the `dispatches`.

    A dispatch is a job row and an option, or -1 twice for waiting until something happens. All meet the same futures.
    """
    status = tables.jobs["status"][: tables.shop[0].jobs]
    rows, ranker = np.flatnonzero((status == WAITING) | (status == DISPATCHED)), ranker_for(tables, weights)
    take_survey(tables, ranker.survey, 0, tables.shop[0].jobs, tables.shop[0].now, False)
    shop, odds = ranker.survey.shop.copy(), np.empty(len(rows))
    gap = _odds_and_gap(tables, shop[0], rows, odds)
    count = len(rows) + min(most, _MOST_COMING, math.ceil(_ARRIVALS_AHEAD * shop[0].unit / gap))
    future = with_own_rows(tables, count)
    sandbox, ranker = (
        sandbox_for(future, np.arange(count), np.full(count, 2 * ROUTE_AHEAD)),
        ranker_for(future, weights),
    )
    costs = np.empty((futures, len(dispatches)))
    for row in range(futures):
        _draw_arrivals(tables, shop[0], rows, odds, gap, future.jobs[len(rows) :], rng)
        for column in range(len(dispatches)):
            costs[row, column] = _cost(tables, future, rows, dispatches[column], sandbox, ranker)
    return costs


@inner
def _odds_and_gap(tables: Tables, shop: Row, rows: Table, odds: Table) -> float:
    """Fill in each open job's cumulative odds of coming again, and return the mean open time between arrivals.

    A long job stays long, so it is seen more often than it comes.
    """
    total = work = 0.0
    for at in range(len(rows)):
        least = tables.operations[tables.jobs[rows[at]].first].least_left
        total, work = total + 1 / (least + shop.unit), work + least / (least + shop.unit)
        odds[at] = total
    oldest, newest = tables.jobs[rows[0]], tables.jobs[rows[-1]]
    since = until(tables, shop, newest.arrival) - until(tables, shop, oldest.arrival)
    gap = (since + 4 * tables.shop[0].mean_gap) / (newest.number - oldest.number + 4)
    return float(max(gap, 1 + work / total / len(tables.machines) / _FULLEST))


@inner
def _draw_arrivals(tables: Tables, shop: Row, rows: Table, odds: Table, gap: float, coming: Table, rng: Table) -> None:
    hours, time = (shop.first_span, shop.stop_span), shop.now
    for at in range(len(coming)):
        chance, like = draw(rng) * odds[-1], 0
        while odds[like] < chance:
            like += 1
        coming[at] = tables.jobs[rows[like]]
        job, time = coming[at], end_of(tables.spans, hours, time, 0, 1 + int(-gap * math.log(1 - draw(rng))))
        if job.due < NEVER:
            allowed = until(tables, shop, job.due) - until(tables, shop, job.since)
            job.due = end_of(tables.spans, hours, time, 0, int(max(0.0, allowed)))
        job.status, job.next, job.number = COMING, job.first, -1 - at
        job.branch = job.blockers = job.first_link = job.stop_link = 0  # a branch comes by itself
        job.arrival = job.since = job.ready = time


@inlined
def _cost(tables: Tables, future: Tables, rows: Table, dispatch: Table, sandbox: Sandbox, ranker: Ranker) -> float:
    for m in range(len(tables.machines)):
        future.machines[m] = tables.machines[m]
    for at in range(len(tables.operators)):
        future.operators[at] = tables.operators[at]
    weight, chosen = 0.0, -1
    for at in range(len(rows)):
        future.jobs[at] = tables.jobs[rows[at]]
        job, weight = future.jobs[at], weight + future.jobs[at].weight / len(rows)
        if rows[at] == dispatch[0]:
            option, now, chosen = tables.options[dispatch[1]], tables.shop[0].now, at
            crew = crew_for(tables, option, now)
            end = time_crew(tables, option, crew, job.family, now)[1]
            job.status, job.ready, job.next = DISPATCHED, end, job.next + 1
            occupy(future, option, crew, job.family, end, end)
        elif chosen >= 0:
            before = future.jobs[chosen]
            if before.next == before.stop and follows(tables, job, before):
                hand_over(job, before.ready, before.ready)
    roll_forward(future, sandbox, FIFO, WAIT_FIRST if dispatch[0] < 0 else 0, ranker, False)
    outcome = sandbox.outcome[0]
    return float(
        outcome.tardiness + _FLOW_WEIGHT * weight * outcome.flow
        if tables.shop[0].objective == TARDINESS
        else outcome.flow
    )
