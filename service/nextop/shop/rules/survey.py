"""What a rule for pairs knows of the whole shop: the ready jobs, and the work at and ahead of each machine.

It is worked out anew for each decision, from the tables alone. Lengths of time are in the shop's open time, which is
that of most of its machines: a weekend is no slack.
"""

from typing import NamedTuple

import numpy as np

from nextop.compiled import compiled, inlined, inner
from nextop.shop.arrays.tables import Row, Table, Tables, columns, signed
from nextop.shop.arrays.timing import hours_of, is_same_job, open_time_until, ready_at
from nextop.shop.model.units import NEVER
from nextop.shop.rules.picking import has_work_left, is_ready, operations_left

ROUTE_AHEAD = 10  # operations of each job that count
NOBODY = 2**32 - 1
_NO_HURRY = 1e3  # mean operations: the slack of a job with no due date, and the wait for a job that is not on its way

# `unit` is the mean of the open operations' least durations, and `flow` about how long a job stays in a shop this full.
# `work` is what the open jobs have left, and `whole` what they came with.
# Due dates and weights count only if it is `dated`.
# `clock` is the open time until now, and `ready` a count. Of the `staff`, so many are `free`, beside `idle` machines.
_SHOP = columns(
    "now clock dated first_span stop_span ready staff free idle",
    "unit flow jobs weight late work whole most_work most_demand",
)
# An operation counts at each of its machines by its option's share. The `queue` is the ready work, of which `only` has
# no other machine and `kin` needs no changeover. `inbound` work is one running operation away, and `demand` is all open
# work. `next_in` is when the first inbound job comes, and `kin_in` the first that needs no changeover.
# A rule notes the two job rows that it ranks best there, or NOBODY, with their options and ranks.
_MACHINE = columns(
    "",
    "busy queue queue_count queue_weight only kin inbound demand next_in next_duration next_weight next_slack kin_in "
    "best_rank second_rank",
    "best best_option second second_option",
)


class Survey(NamedTuple):
    shop: Table
    machines: Table
    ready: Table  # job rows, in the order received


@compiled
def survey_for(tables: Tables) -> Survey:
    """Room to survey a shop of this size."""
    return Survey(np.zeros(1, _SHOP), np.zeros(len(tables.machines), _MACHINE), np.empty(len(tables.jobs), np.uint32))


@inlined
def until(tables: Tables, shop: Row, time: int) -> float:
    """The open time from now to a moment; negative if that is past."""
    return float(open_time_until(tables.spans, (shop.first_span, shop.stop_span), time) - shop.clock)


@inlined
def weight_of(shop: Row, job: Row) -> float:
    """What the job counts for."""
    return float(job.weight if shop.dated else 1.0)


@inlined
def slack_of(tables: Tables, shop: Row, job: Row) -> float:
    """By how long the job would be early if it never waited again."""
    if job.due == NEVER or not shop.dated:
        return float(_NO_HURRY * shop.unit)
    return until(tables, shop, job.due) - float(tables.operations[job.next].least_left)


@inner
def take_survey(tables: Tables, survey: Survey, first: int, stop: int, now: int, dated: bool) -> None:
    """Survey the shop whose open jobs are among these rows."""
    shop = survey.shop[0]
    shop.dated = dated
    _survey_shop(tables, shop, first, stop, now)
    for m in range(len(tables.machines)):
        machine, ahead = tables.machines[m], survey.machines[m]
        # In a roll-forward, work may run past `free_at`. It is then expected to need as long again.
        ahead.busy = 0.0 if machine.idle else min(abs(until(tables, shop, machine.free_at)), _NO_HURRY * shop.unit)
        ahead.queue = ahead.queue_count = ahead.queue_weight = ahead.only = ahead.kin = ahead.inbound = 0.0
        ahead.demand = ahead.next_duration = ahead.next_weight = ahead.next_slack = 0.0
        ahead.next_in = ahead.kin_in = _NO_HURRY * shop.unit
        ahead.best, ahead.best_rank, ahead.second, ahead.second_rank = NOBODY, np.inf, NOBODY, np.inf
    compared = 0
    for row in range(first, stop):
        job = tables.jobs[row]
        if has_work_left(job):
            if job.branch and row >= compared:
                compared = _compare_branches(tables, shop, row, stop)
            slack = slack_of(tables, shop, job)
            shop.late += slack < 0
            if is_ready(tables, job, now):
                survey.ready[shop.ready], shop.ready = row, shop.ready + 1
                _add_to_queues(tables, survey, job)
            elif not job.blockers:
                _add_as_inbound(tables, survey, job, slack)
            last = tables.operations[min(job.stop, job.next + ROUTE_AHEAD) - 1]
            for index in range(tables.operations[job.next].first_option, last.stop_option):
                option = tables.options[index]
                survey.machines[option.machine].demand += option.share * option.duration
    for m in range(len(tables.machines)):
        shop.most_demand = max(shop.most_demand, survey.machines[m].demand)
    shop.flow = 1 + shop.whole / max(1.0, shop.jobs) + max(shop.whole / len(tables.machines), shop.most_demand)
    if len(tables.operators):
        _survey_operators(tables, shop)


@inner
def _compare_branches(tables: Tables, shop: Row, first: int, stop: int) -> int:
    """Note the lag and the bulk of each branch of one job, and return the row after them."""
    longest, bulk, row = 0.0, 0.0, signed(first)
    while row < stop and is_same_job(tables.jobs[first], tables.jobs[row]):
        job, row = tables.jobs[row], row + 1
        if has_work_left(job):
            left = tables.operations[job.next].least_left
            longest, bulk = max(longest, max(0.0, until(tables, shop, job.ready)) + left), bulk + left - job.tail
    for job in tables.jobs[first:row]:
        if has_work_left(job):
            job.lag, job.bulk = longest - tables.operations[job.next].least_left, bulk
    return int(row)


@inner
def _survey_operators(tables: Tables, shop: Row) -> None:
    shop.staff = shop.free = shop.idle = 0
    for operator in tables.operators:
        shop.staff += operator.count
        shop.free += max(0, operator.count - operator.busy) if operator.back_at <= shop.now else 0
    for machine in tables.machines:
        shop.idle += machine.idle


@inlined
def _survey_shop(tables: Tables, shop: Row, first: int, stop: int, now: int) -> None:
    hours, lead = hours_of(tables.machines[0]), 0
    for m in range(len(tables.machines) if len(tables.spans) else 0):  # Boyer and Moore's majority vote
        hours = hours if lead else hours_of(tables.machines[m])
        lead += 1 if hours == hours_of(tables.machines[m]) else -1
    shop.now, shop.clock, (shop.first_span, shop.stop_span) = now, open_time_until(tables.spans, hours, now), hours
    jobs = operations = weight = work = most_work = whole = 0.0
    for row in range(first, stop):
        job = tables.jobs[row]
        if has_work_left(job):
            left = float(tables.operations[job.next].least_left)
            jobs, operations, weight = jobs + 1, operations + operations_left(job), weight + weight_of(shop, job)
            work, most_work = work + (left - job.tail), max(most_work, left)
            whole += tables.operations[job.first].least_left - job.tail
    shop.unit, shop.weight = max(1.0, work / max(1.0, operations)), max(1e-9, weight / max(1.0, jobs))
    shop.jobs, shop.work, shop.most_work, shop.most_demand = jobs, max(1.0, work), max(1.0, most_work), 1.0
    shop.whole, shop.ready, shop.late = whole, 0, 0


@inlined
def _add_to_queues(tables: Tables, survey: Survey, job: Row) -> None:
    operation, weight, family = tables.operations[job.next], weight_of(survey.shop[0], job), job.family
    for index in range(operation.first_option, operation.stop_option):
        option = tables.options[index]
        share, duration, m = option.share, option.duration, option.machine
        ahead = survey.machines[m]
        ahead.queue += share * duration
        ahead.queue_count += share
        ahead.queue_weight += share * weight
        ahead.kin += family == tables.machines[m].family
    if operation.stop_option - operation.first_option == 1:
        survey.machines[operation.fastest].only += operation.least


@inlined
def _add_as_inbound(tables: Tables, survey: Survey, job: Row, slack: float) -> None:
    shop, operation = survey.shop[0], tables.operations[job.next]
    comes_in = abs(until(tables, shop, ready_at(operation, job.ready)))
    nearness = shop.unit / (shop.unit + comes_in)
    for index in range(operation.first_option, operation.stop_option):
        option = tables.options[index]
        ahead = survey.machines[option.machine]
        ahead.inbound += option.share * option.duration * nearness
        if comes_in < ahead.next_in:
            ahead.next_in, ahead.next_duration = comes_in, option.duration / option.share
            ahead.next_weight, ahead.next_slack = weight_of(survey.shop[0], job), slack - comes_in
        if job.family == tables.machines[option.machine].family:
            ahead.kin_in = min(ahead.kin_in, comes_in)
