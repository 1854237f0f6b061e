"""What the learned rule sees of a ready job and a free machine. It is part of the observation `previews-2`.

Times are in mean operations, so one rule fits any shop. The network gets about the logarithm of one plus each input, so
a factor here says from where on differences stop counting in proportion.
"""

import math

import numpy as np

from nextop.compiled import inlined, inner
from nextop.shop.arrays.tables import Row, Tables
from nextop.shop.arrays.timing import changeover_between, crew_for, duration_of, needs_operator, time_option
from nextop.shop.model.units import NEVER
from nextop.shop.rules.picking import operations_left
from nextop.shop.rules.survey import ROUTE_AHEAD, Survey, slack_of, until, weight_of

ROUTING_INPUTS = "staffed slower_crew free_staff idle_for_each branch lag bulk"
_NAMES = (
    # the shop
    "one open_jobs open_work late_share",
    # the job
    "weight age old work_left work_share operations_left options slack lateness slack_ratio slack_after_waits ease",
    # its route
    "route_wait route_demand route_cost next_duration next_count next_weight next_demand next_changeover",
    # the machine
    "queue queue_count queue_weight only demand demand_share inbound_in inbound_duration inbound_weight inbound_slack",
    # the pair
    "stay excess cost changeover setup_loss kin_gained kin_lost kin_in batch next_wait",
    # the job's other machines
    "other_later busy_later busy_stay busy_queue busy_wait",
    # zero unless the pair needs an operator, or the job is a branch of an assembly
    ROUTING_INPUTS,
)
INPUT = np.dtype([(name, "f4") for names in _NAMES for name in names.split()])
WIDTH = INPUT.itemsize // 4

_FAR = 8.0  # mean operations; stands for anything longer, and for never
_PATIENCE = 4.0  # mean operations; nothing further off is waited for
_KIN_SEEN = 128  # ready jobs, so that a decision's time grows no faster than the shop


@inlined
def describe_job(tables: Tables, survey: Survey, job: Row, seen: Row) -> float:
    """Fill in what is the same on each machine. Returns when a machine should have time for its following operation."""
    shop, operation, per = survey.shop[0], tables.operations[job.next], 1 / survey.shop[0].unit
    seen.one, seen.late_share = 1, shop.late / shop.jobs
    seen.open_jobs, seen.open_work = shop.jobs / len(tables.machines), shop.work * per / len(tables.machines)
    age = -until(tables, shop, job.since)
    seen.weight, seen.age, seen.old = (
        8 * weight_of(shop, job) / shop.weight,
        age * per / 16,
        max(0.0, 4 * (age / shop.flow - 2)),
    )
    seen.work_left, seen.work_share = 2 * operation.least_left * per, operation.least_left / shop.most_work
    seen.operations_left, seen.options = operations_left(job) - 1, operation.stop_option - operation.first_option - 1
    seen.branch = seen.lag = seen.bulk = 0
    if job.branch:
        seen.branch, seen.lag, seen.bulk = 1, 2 * job.lag * per, job.bulk * per / 2
    next_free, waits = _describe_route(tables, survey, job, seen)
    slack = min(slack_of(tables, shop, job) * per, 16 * _FAR)
    seen.slack, seen.lateness, seen.slack_after_waits = max(0.0, slack), max(0.0, -slack), slack - waits * per / 2
    seen.slack_ratio = max(-_FAR, min(_FAR, slack / (operation.least_left * per + 0.25)))
    seen.ease = math.exp(min(6.0, max(0.0, slack - operation.least_left * per / 2) / 2))  # so in proportion throughout
    return next_free


@inlined
def _describe_route(tables: Tables, survey: Survey, job: Row, seen: Row) -> tuple[float, float]:
    """Each later operation is taken to go where it would end first. Returns the first one's wait, and all of theirs."""
    shop, per, next_free, waits, most_demand = survey.shop[0], 1 / survey.shop[0].unit, 0.0, 0.0, 0.0
    cost = 0.0  # each duration times the demand for its machine
    seen.next_duration = seen.next_count = seen.next_weight = seen.next_demand = seen.next_changeover = 0
    for index in range(job.next + 1, min(job.stop, job.next + ROUTE_AHEAD)):
        operation = tables.operations[index]
        best, least = tables.options[operation.first_option], np.inf
        for choice in range(operation.first_option, operation.stop_option):
            option = tables.options[choice]
            ahead = survey.machines[option.machine]
            if ahead.busy + ahead.queue + ahead.inbound + option.duration < least:
                best, least = option, ahead.busy + ahead.queue + ahead.inbound + option.duration
        ahead, machine = survey.machines[best.machine], tables.machines[best.machine]
        waits, most_demand = waits + least - operation.least, max(most_demand, ahead.demand)
        cost += best.duration * ahead.demand
        if index == job.next + 1:
            next_free, seen.next_duration = ahead.busy + ahead.queue + ahead.inbound, 4 * best.duration * per
            seen.next_count, seen.next_weight = ahead.queue_count, ahead.queue_weight / shop.weight
            seen.next_demand = ahead.demand * len(tables.machines) / shop.work
            seen.next_changeover = 4 * changeover_between(tables, machine, machine.family, job.family) * per
    seen.route_wait, seen.route_demand = waits * per, most_demand / shop.most_demand
    seen.route_cost = 4 * cost * per / shop.most_demand
    return next_free, waits


@inlined
def describe_pair(tables: Tables, survey: Survey, job: Row, option: Row, next_free: float, seen: Row) -> bool:
    """Fill in the rest. Says if one could wait: for a busy machine of the job, or for a job of the machine."""
    shop, ahead = survey.shop[0], survey.machines[option.machine]
    per, stay = 1 / shop.unit, until(tables, shop, time_option(tables, option, job.family, shop.now)[1])
    seen.stay, seen.excess = 8 * stay * per, 4 * (option.duration - tables.operations[job.next].least) * per
    seen.cost = 4 * seen.route_cost + 2 * seen.stay * ahead.demand / shop.most_demand
    seen.next_wait = (next_free - stay) * per if job.next + 1 < job.stop else 0
    seen.queue, seen.queue_count, seen.only = ahead.queue * per, ahead.queue_count, ahead.only * per
    seen.queue_weight = ahead.queue_weight / shop.weight
    seen.demand, seen.demand_share = ahead.demand * len(tables.machines) / shop.work, ahead.demand / shop.most_demand
    seen.inbound_in = 8 * min(ahead.next_in * per, _PATIENCE)
    seen.inbound_duration, seen.inbound_weight = (
        8 * min(ahead.next_duration * per, _FAR),
        8 * ahead.next_weight / shop.weight,
    )
    seen.inbound_slack = max(-_FAR, min(_FAR, ahead.next_slack * per))
    seen.staffed = seen.slower_crew = seen.free_staff = seen.idle_for_each = 0
    if needs_operator(option):
        _describe_staff(tables, shop, option, seen)
    _describe_changeover(tables, survey, job, option, seen)
    busy_wait = _describe_other_machines(tables, survey, job, option, stay, seen)
    return bool(min(busy_wait, ahead.next_in * per) < _PATIENCE)


@inner
def _describe_staff(tables: Tables, shop: Row, option: Row, seen: Row) -> None:
    slower = duration_of(tables, option, crew_for(tables, option, shop.now)) - option.duration
    seen.staffed, seen.slower_crew = 1, 8 * slower / shop.unit
    seen.free_staff, seen.idle_for_each = 4 * shop.free / shop.staff, shop.idle / max(1, shop.free)


@inlined
def _describe_changeover(tables: Tables, survey: Survey, job: Row, option: Row, seen: Row) -> None:
    """The job's kin are the ready jobs of its family that could follow it on the machine."""
    shop, machine, ahead = survey.shop[0], tables.machines[option.machine], survey.machines[option.machine]
    seen.changeover = seen.setup_loss = seen.kin_gained = seen.kin_lost = seen.kin_in = seen.batch = 0
    if not machine.changeover and machine.first_changeover == machine.stop_changeover:
        return
    changeover, weight, work = changeover_between(tables, machine, machine.family, job.family) / shop.unit, 0.0, 0.0
    for at in range(min(shop.ready, _KIN_SEEN)):
        other = tables.jobs[survey.ready[at]]
        operation = tables.operations[other.next]
        if (
            other.family == job.family
            and operation.eligible >> (option.machine & 63) & 1
            and other.number != job.number
        ):
            weight, work = weight + weight_of(shop, other), work + operation.least
    seen.changeover, seen.kin_gained = 4 * changeover, weight / shop.weight
    # The time for each unit of weight that the whole batch takes, over that of the job alone.
    batch = (changeover + (work + option.duration) / shop.unit) / (weight + weight_of(shop, job) + 1e-9)
    seen.batch = min(_FAR, batch * weight_of(shop, job) / (changeover + (option.duration + 1) / shop.unit)) - 1
    if job.family != machine.family:
        seen.kin_lost, seen.kin_in = ahead.kin, 1 / (0.25 + ahead.kin_in / shop.unit)
        seen.setup_loss = changeover * ahead.queue_weight / (weight + weight_of(shop, job) + 0.1 * shop.weight)


@inlined
def _describe_other_machines(tables: Tables, survey: Survey, job: Row, own: Row, stay: float, seen: Row) -> float:
    """Returns the wait for the busy machine on which the operation would end first."""
    shop, operation, per = survey.shop[0], tables.operations[job.next], 1 / survey.shop[0].unit
    other_later, busy_later, busy_stay, busy_queue, busy_wait = _FAR, _FAR, _FAR, 0.0, _FAR
    for index in range(operation.first_option, operation.stop_option):
        option = tables.options[index]
        machine, ahead = tables.machines[option.machine], survey.machines[option.machine]
        if option.machine != own.machine and machine.free_at < NEVER:
            begin, end = time_option(tables, option, job.family, shop.now)
            longer = (until(tables, shop, end) - until(tables, shop, begin) - stay) * per
            later = longer + ahead.busy * per
            other_later = min(other_later, later)
            if not machine.idle and later < busy_later:
                busy_later, busy_stay, busy_queue, busy_wait = later, longer, ahead.queue * per, ahead.busy * per
    seen.other_later, seen.busy_later, seen.busy_stay = 4 * other_later, 4 * busy_later, 4 * min(busy_stay, 1.0)
    seen.busy_queue, seen.busy_wait = busy_queue, 4 * busy_wait
    return busy_wait
