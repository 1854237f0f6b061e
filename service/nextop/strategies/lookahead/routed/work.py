"""The work to plan as a network of steps, and a plan for it: an order of the steps, and a way to do each.

A *resource* is a machine or one of an operator's count. The machines come first, and last comes one that stands for no
operator, and is never busy.
"""

from typing import NamedTuple

import numpy as np

from nextop.compiled import compiled, inlined, inner
from nextop.shop.arrays.tables import (
    DISPATCHED,
    MAKESPAN,
    NO_CREW,
    TARDINESS,
    WAITING,
    Row,
    Table,
    Tables,
    columns,
    signed,
)
from nextop.shop.arrays.timing import (
    available_at,
    changeover_between,
    duration_of,
    end_of,
    follows,
    hours_for,
    is_same_job,
)
from nextop.shop.model.units import NEVER
from nextop.shop.rules.picking import is_ready

# An operation row of a job row. It can begin at `ready`, and `wait` after the steps in its range of `befores`.
# The search keeps its `head` and `tail`, and its neighbours on its machine and with its operator, in the other columns.
STEP = columns(
    "ready wait family begin end duration head tail position bound_by next_on_machine next_with_operator",
    rows="job operation first_way stop_way first_before stop_before way machine unit",
)
WAY = columns("duration crew operator", rows="option machine unit")  # `operator` is -1 for none
RESOURCE = columns("free_at family time last first")  # as the plan begins, and as a pass over it goes
# `scale` is the mean of the steps' least durations. `plain` says that durations alone decide the times.
GOAL = columns("now plain", "scale")

WORK_WEIGHT, _FLOW_WEIGHT = 0.1, 0.1  # of the mean work of a machine; and of the flow time, beside tardiness


class Work(NamedTuple):
    """Steps are numbered with predecessors first."""

    steps: Table
    ways: Table
    befores: Table
    resources: Table
    order: Table
    goal: Table
    tables: Tables


@inlined
def _units(tables: Tables, operator: int) -> int:
    """None need be planned of an operator that every machine could have."""
    count = tables.operators[operator].count
    return int(count if count < len(tables.machines) else 0)


@inner
def _ways_of(tables: Tables, operation: Row, first_units: Table, ways: Table, at: int) -> int:
    """Count the operation's ways from `at` on, and write those that there is room for."""
    for index in range(operation.first_option, operation.stop_option):
        option = tables.options[index]
        if tables.machines[option.machine].free_at == NEVER:
            continue
        for each in range(option.first_crew, max(option.stop_crew, option.first_crew + 1)):
            crew = signed(each) if option.first_crew < option.stop_crew else NO_CREW
            operator = -1 if crew == NO_CREW else tables.crews[crew].operator
            if operator >= 0 and tables.operators[operator].back_at == NEVER:
                continue
            units = 0 if operator < 0 else _units(tables, operator)
            for unit in range(max(1, units)):
                if at < len(ways):
                    way = ways[at]
                    way.option, way.machine, way.crew, way.operator = index, option.machine, crew, operator
                    way.duration = duration_of(tables, option, crew)
                    way.unit = first_units[operator] + unit if units else first_units[-1]
                at += 1
    return at


@inner
def _lay_out(
    tables: Tables, first_units: Table, lasts: Table, steps: Table, ways: Table, befores: Table
) -> tuple[int, int, int]:
    """Count the steps, ways and links, and write them if there is room. `lasts` gets each row's last step."""
    count = way_count = links = 0
    for row in range(tables.shop[0].jobs):
        job, lasts[row], first_link = tables.jobs[row], -1, links
        if job.status != WAITING and job.status != DISPATCHED:
            continue
        for other in range(row - 1, -1 if job.blockers else row, -1):
            if tables.jobs[other].status and not is_same_job(job, tables.jobs[other]):
                break
            if lasts[other] >= 0 and follows(tables, job, tables.jobs[other]):
                if links < len(befores):
                    befores[links] = lasts[other]
                links += 1
        if links - first_link < job.blockers:
            continue  # a branch before it cannot be planned to its end
        for index in range(job.next, job.stop):
            operation = tables.operations[index]
            stop_way = _ways_of(tables, operation, first_units, ways, way_count)
            if stop_way == way_count:
                break
            if index > job.next:
                if links < len(befores):
                    befores[links] = count - 1
                first_link, links = links, links + 1
            if count < len(steps):
                step = steps[count]
                step.job, step.operation, step.family, step.wait = row, index, job.family, operation.wait
                step.ready = max(tables.shop[0].now, job.ready + operation.wait if index == job.next else 0)
                step.first_way, step.stop_way, step.first_before, step.stop_before = (
                    way_count,
                    stop_way,
                    first_link,
                    links,
                )
            lasts[row], count, way_count = count if index + 1 == job.stop else -1, count + 1, stop_way
    return count, way_count, links


@compiled
def work_of(tables: Tables) -> Work:
    """All that can be planned: a job up to an operation that no machine or operator is expected to take."""
    first_units, lasts = np.empty(len(tables.operators) + 1, np.int64), np.empty(tables.shop[0].jobs, np.int64)
    first_units[0] = len(tables.machines)
    for operator in range(len(tables.operators)):
        first_units[operator + 1] = first_units[operator] + _units(tables, operator)
    steps, ways, befores = np.zeros(0, STEP), np.zeros(0, WAY), np.zeros(0, np.uint32)
    count, way_count, links = _lay_out(tables, first_units, lasts, steps, ways, befores)
    steps, ways, befores = np.zeros(count, STEP), np.zeros(way_count, WAY), np.zeros(links, np.uint32)
    _lay_out(tables, first_units, lasts, steps, ways, befores)
    resources, order = np.zeros(first_units[-1] + 1, RESOURCE), np.zeros(count, np.uint32)
    work = Work(steps, ways, befores, resources, order, np.zeros(1, GOAL), tables)
    _describe_resources(work, first_units)
    return work


@inlined
def _describe_resources(work: Work, first_units: Table) -> None:
    tables, goal = work.tables, work.goal[0]
    goal.now, goal.plain = tables.shop[0].now, not (len(tables.spans) or len(tables.changeovers))
    for step in work.steps:
        goal.scale += tables.operations[step.operation].least / len(work.steps)
    for operator in range(len(tables.operators)):
        goal.plain &= tables.operators[operator].back_at <= goal.now
        for unit in work.resources[first_units[operator] : first_units[operator + 1]]:
            unit.free_at = tables.operators[operator].back_at
    for m, machine in enumerate(tables.machines):
        work.resources[m].free_at, work.resources[m].family = machine.free_at, machine.family
        goal.plain &= machine.changeover == 0
        if machine.operator >= 0 and _units(tables, machine.operator):
            first = first_units[machine.operator]
            for unit in range(first, first_units[machine.operator + 1]):
                first = unit if work.resources[unit].free_at < work.resources[first].free_at else first
            work.resources[first].free_at = max(work.resources[first].free_at, machine.held_until)


@inlined
def assign(work: Work, step: Row, way: int) -> None:
    """Give a step one of its ways."""
    own = work.ways[way]
    step.way, step.machine, step.unit, step.duration = way, own.machine, own.unit, own.duration


@inlined
def restart(work: Work) -> None:
    """Begin a pass over the plan."""
    for resource in work.resources:
        resource.time, resource.last = resource.free_at, -1


@inlined
def ready_for(work: Work, step: Row) -> tuple[int, int]:
    """When its predecessors let it begin, and which of them does so last; -1 if none holds it up."""
    ready, last = step.ready, -1
    for link in range(step.first_before, step.stop_before):
        end = work.steps[work.befores[link]].end + step.wait
        if end >= ready:
            ready, last = end, signed(work.befores[link])
    return ready, last


@inner
def end_in(work: Work, step: Row, way: Row, begin: int) -> int:
    """When the step would end in that way, after what the pass has put on its machine."""
    tables, last = work.tables, work.resources[way.machine].last
    family = work.resources[way.machine].family if last < 0 else work.steps[last].family
    changeover = changeover_between(tables, tables.machines[way.machine], family, step.family)
    if way.operator >= 0:
        begin = max(begin, tables.operators[way.operator].back_at)
    return end_of(
        tables.spans, hours_for(tables, tables.options[way.option], way.crew), begin, changeover, way.duration
    )


@inlined
def append(work: Work, index: int) -> None:
    """Time a step behind those that the pass has met."""
    step = work.steps[index]
    machine, unit = work.resources[step.machine], work.resources[step.unit]
    begin, step.bound_by = ready_for(work, step)
    if machine.time > begin:
        begin, step.bound_by = machine.time, machine.last
    if unit.time > begin:
        begin, step.bound_by = unit.time, unit.last
    step.begin = begin
    step.end = begin + step.duration if work.goal[0].plain else end_in(work, step, work.ways[step.way], begin)
    machine.time, machine.last, unit.time, unit.last = step.end, index, step.end, index
    work.resources[-1].time = 0


@inner
def retime(work: Work) -> tuple[float, int]:
    """Time the plan. Returns its cost, and the step that ends last."""
    restart(work)
    total, last = 0, signed(work.order[0])
    for index in work.order:
        append(work, signed(index))
        total += work.steps[index].duration
        last = signed(index) if work.steps[index].end > work.steps[last].end else last
    main = (
        float(work.steps[last].end - work.goal[0].now) if work.tables.shop[0].objective == MAKESPAN else _lateness(work)
    )
    return main + WORK_WEIGHT * total / len(work.tables.machines), last


@inlined
def _lateness(work: Work) -> float:
    cost, now = 0.0, work.goal[0].now
    for step in work.steps:
        job = work.tables.jobs[step.job]
        if step.operation + 1 == job.stop:
            late = job.weight * max(0, step.end - job.due) + _FLOW_WEIGHT * (step.end - now)
            cost += job.share * (late if work.tables.shop[0].objective == TARDINESS else step.end - now)
    return cost


@compiled
def adopt(work: Work, turns: Table, machines: Table, operators: Table) -> float:
    """Make a plan in the order of the steps' turns, each on that machine and with that operator if it can be."""
    steps, turns = work.steps, turns.copy()
    for index, step in enumerate(steps):
        for before in work.befores[step.first_before : step.stop_before]:
            turns[index] = max(turns[index], turns[before])
    restart(work)
    for position, index in enumerate(np.argsort(turns, kind="mergesort")):
        step, best, least = steps[index], 0, (3, 0)
        ready = ready_for(work, step)[0]
        for choice in range(step.first_way, step.stop_way):
            way = work.ways[choice]
            begin = max(ready, work.resources[way.machine].time, work.resources[way.unit].time)
            misses = int(way.machine != machines[index]) + int(way.operator != operators[index])
            rank = misses, end_in(work, step, way, begin) + way.duration
            if rank < least:
                best, least = signed(choice), rank
        assign(work, step, best)
        work.order[position], step.position = index, position
        append(work, index)
    return retime(work)[0]


@compiled
def can_begin(tables: Tables, row: int, option: int, crew: int) -> bool:
    """Whether a job is ready now, and the option's machine and that operator are free."""
    now, own = tables.shop[0].now, tables.options[option]
    is_staffed = crew == NO_CREW or available_at(tables, own, crew, now) == now
    return bool(is_ready(tables, tables.jobs[row], now) and tables.machines[own.machine].idle and is_staffed)
