"""Instances played from start to end by the learned rule, each in one call of the roll-forward."""

from dataclasses import replace

import numpy as np

from nextop.compiled import compiled, inner
from nextop.shop.arrays.job_rows import flatten
from nextop.shop.arrays.machine_rows import WEEKS_AHEAD, Families, machine_tables, with_operators
from nextop.shop.arrays.routing_rows import rows_for, with_routings
from nextop.shop.arrays.tables import FLOWTIME, MAKESPAN, TARDINESS, Row, Table, Tables
from nextop.shop.model.calendar import calendar_of
from nextop.shop.model.instance import Arrival, Instance
from nextop.shop.model.layout import OBJECTIVES
from nextop.shop.model.units import WEEK
from nextop.shop.rules.halves import FIFO
from nextop.shop.rules.pairs import ranker_for
from nextop.shop.rules.roll_forward import roll_forward
from nextop.shop.rules.sandbox import sandbox_for
from nextop.shop.simulation.compiled_play import tables_of

# A rule could lower a mean by leaving single jobs to starve. So past this many mean flow times, the longest one
# multiplies the cost, by a power that suits how much the objective varies. An episode of more jobs is allowed more.
_LONGEST, _OF_JOBS = 6.0, 350
_POWERS = {MAKESPAN: 0.0, TARDINESS: 0.3, FLOWTIME: 0.1}
_FLOW_WEIGHT = 0.02  # beside tardiness, so that a shop in which no job is late still teaches something


def episode_of(instance: Instance) -> Tables:
    """The roll-forward knows no breakdowns, so an operation overruns by its part of them, drawn by its duration."""
    layout, arrivals, families = instance.layout, instance.in_order(), Families()
    first, weeks = arrivals[0].time // WEEK, (arrivals[-1].time - arrivals[0].time) // WEEK + WEEKS_AHEAD
    machines = machine_tables(layout.machines, layout.timezone, first, families, weeks)
    rows = [(arrival, *each) for arrival in arrivals for each in rows_for(arrival.job)]
    own = [Arrival(arrival.time, job) for arrival, job, _ in rows]
    flat = flatten(own, {machine.id: row for row, machine in enumerate(layout.machines)}, families)
    shares = [
        instance.real_share(each, each.job.operations.index(op)) for each, job, _ in rows for op in job.operations
    ]
    tables = tables_of(flat, len(rows), len(shares), *machines)
    tables = with_operators(tables, layout.machines, layout.operators, layout.timezone, first, weeks)
    operators = {operator.id: row for row, operator in enumerate(layout.operators)}
    tables = with_routings(tables, 0, [each[1:] for each in rows], operators)
    tables.shop["objective"] = OBJECTIVES.index(layout.objective)
    tables.operations["overrun"] = np.array(shares) - 1 + _lost_to_breakdowns(instance, tables.operations["mean"])
    return tables


def _lost_to_breakdowns(instance: Instance, durations: Table) -> Table:
    layout, times = instance.layout, [arrival.time for arrival in instance.arrivals]
    calendars = {machine.id: calendar_of(machine, layout.timezone) for machine in layout.machines}
    own = (each for each in instance.breakdowns if each.machine in calendars)
    during = [replace(each, up=min(each.up, max(times))) for each in own if each.down < max(times)]
    if not during:
        return np.zeros(len(durations))
    lengths = np.array([calendars[each.machine].open_between(each.down, each.up) for each in during])
    open_time = sum(calendar.open_between(min(times), max(times)) for calendar in calendars.values())
    rng = np.random.default_rng(instance.seed % 2**32)
    hit = rng.random(len(durations)) * (open_time + 1) < durations * len(during)
    lost: Table = hit * rng.choice(lengths, len(durations)) / (durations + 1)
    return lost


def costs_of(episode: Tables, weights: Table) -> Table:
    """The logarithm of the episode's cost under each matrix of `weights`. Several threads may play one episode."""
    cost, longest = _play(episode._replace(operations=episode.operations.copy()), weights)
    allowed = _LONGEST * min(1.5, max(1.0, len(episode.jobs) / _OF_JOBS))
    costs: Table = np.log1p(cost) + _POWERS[episode.shop[0]["objective"]] * np.log(np.maximum(1, longest / allowed))
    return costs


@compiled
def _play(tables: Tables, weights: Table) -> Table:
    """For each matrix of weights, the cost, and the longest flow time over the mean."""
    count, results = len(tables.jobs), np.empty((2, len(weights)))
    sandbox = sandbox_for(tables, np.arange(count), np.full(count, len(tables.operations)))
    for i in range(len(weights)):
        roll_forward(tables, sandbox, FIFO, 0, ranker_for(tables, weights[i]), False)
        results[0, i], results[1, i] = _measure(sandbox.tables, sandbox.outcome[0])
    return results


@inner
def _measure(played: Tables, outcome: Row) -> tuple[float, float]:
    flow = longest = weight = count = 0.0
    for job in played.jobs:
        flow, longest = flow + job.share * (job.ready - job.since), max(longest, job.ready - job.since)
        count += job.share
        weight += job.weight / len(played.jobs)
    cost = outcome.makespan + 0.3 * outcome.mean_end if played.shop[0].objective == MAKESPAN else flow
    if played.shop[0].objective == TARDINESS:
        cost = outcome.tardiness + _FLOW_WEIGHT * weight * flow
    return cost, longest * count / (flow + 1)
