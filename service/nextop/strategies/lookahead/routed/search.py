"""Simulated annealing whose one move takes a step out of the plan, and puts it back where it fits best.

For the makespan the step is mostly one of a longest path, and a place is judged by the longest path through it there.
For other objectives both are drawn at random. The order is kept by begin, so any place between a step's predecessors
and its successors is a feasible one.
"""

import math

import numpy as np

from nextop.compiled import compiled, inlined, inner
from nextop.shop.arrays.tables import MAKESPAN, Row, Table, signed
from nextop.strategies.lookahead.moves import below, draw
from nextop.strategies.lookahead.routed.work import WORK_WEIGHT, Work, assign, restart, retime

_OFF_THE_PATH = 0.4  # the share of moves whose step is drawn from all
_JITTER = 0.35  # of a mean operation, added at random to a place's length
_WORK_PRICE = 0.15  # a place's length counts this share of the step's duration again


@inlined
def _draw_step(work: Work, last: int, rng: Table) -> int:
    if work.tables.shop[0].objective != MAKESPAN or draw(rng) < _OFF_THE_PATH:
        return below(rng, len(work.steps))
    length, index = 0, last
    while index >= 0:
        length, index = length + 1, work.steps[index].bound_by
    for _ in range(below(rng, length)):
        last = work.steps[last].bound_by
    return last


@inlined
def _heads_without(work: Work, out: int) -> int:
    """When each step would end by durations alone, if one took no time and held nothing. Returns the last end."""
    steps, resources, longest = work.steps, work.resources, 0
    restart(work)
    for index in work.order:
        step = steps[index]
        step.head, step.tail = step.ready, 0
        for link in range(step.first_before, step.stop_before):
            step.head = max(step.head, steps[work.befores[link]].head + step.wait)
        if index != out:
            machine, unit = resources[step.machine], resources[step.unit]
            machine.time = unit.time = step.head = max(step.head, machine.time, unit.time) + step.duration
            resources[-1].time, longest = 0, max(longest, step.head)
    return longest


@inlined
def _tails_without(work: Work, out: int) -> tuple[int, int]:
    """The same from each step's begin to the plan's end. Returns the positions between which the step may go."""
    steps, resources, low, high = work.steps, work.resources, -1, len(work.order)
    for resource in resources:
        resource.time, resource.first = 0, -1
    for position in range(len(work.order) - 1, -1, -1):
        index = work.order[position]
        step = steps[index]
        if index != out:
            machine, unit = resources[step.machine], resources[step.unit]
            machine.time = unit.time = step.tail = max(step.tail, machine.time, unit.time) + step.duration
            step.next_on_machine, step.next_with_operator = machine.first, unit.first
            machine.first = unit.first = index
            resources[-1].time, resources[-1].first = 0, -1
        for link in range(step.first_before, step.stop_before):
            before = steps[work.befores[link]]
            before.tail = max(before.tail, step.tail + step.wait)
            high = position if work.befores[link] == out else high
            low = max(low, before.position) if index == out else low
    return low, high


@inlined
def _best_place(work: Work, step: Row, way: Row, between: tuple[int, int], rng: Table) -> tuple[float, int, int]:
    """A rank, the longest path through the step, and the position before which it goes; -1 if there is no other."""
    steps, (low, high), scale = work.steps, between, work.goal[0].scale
    on_machine, with_operator = work.resources[way.machine].first, work.resources[way.unit].first
    head = max(step.head, work.resources[way.machine].free_at, work.resources[way.unit].free_at)
    best, best_length, best_place, passed = math.inf, 0, -1, -1
    is_own, by_makespan = (
        way.machine == step.machine and way.unit == step.unit,
        work.tables.shop[0].objective == MAKESPAN,
    )
    while True:
        place, tail = high, step.tail
        if on_machine >= 0:
            place, tail = min(place, steps[on_machine].position), max(tail, steps[on_machine].tail)
        if with_operator >= 0:
            place, tail = min(place, steps[with_operator].position), max(tail, steps[with_operator].tail)
        if place > low and not (is_own and way.duration == step.duration and passed < step.position < place):
            length = head + way.duration + tail
            rank = length - work.goal[0].now + _JITTER * scale * draw(rng) if by_makespan else 4 * scale * draw(rng)
            if rank < best:
                best, best_length, best_place = rank, length, place
        if place == high:
            return best + _WORK_PRICE * way.duration, best_length, best_place
        index, passed = signed(work.order[place]), place
        head = max(head, steps[index].head)
        on_machine = steps[index].next_on_machine if index == on_machine else on_machine
        with_operator = steps[index].next_with_operator if index == with_operator else with_operator


@inner
def _shift(work: Work, source: int, goal: int) -> None:
    """Move the step at one position of the order to another."""
    order, index, direction = work.order, work.order[source], 1 if goal > source else -1
    for at in range(source, goal, direction):
        order[at] = order[at + direction]
        work.steps[order[at]].position = at
    order[goal], work.steps[index].position = index, goal


@inlined
def _sort_by_begin(work: Work) -> None:
    for at in range(1, len(work.order)):
        goal, begin = at, work.steps[work.order[at]].begin
        while goal and work.steps[work.order[goal - 1]].begin > begin:
            goal -= 1
        if goal < at:
            _shift(work, at, goal)


@inlined
def _propose(work: Work, index: int, rng: Table) -> tuple[int, int, int]:
    """The step's best other way and position, or -1 twice; and the makespan that comes of it, by durations alone."""
    step, longest = work.steps[index], _heads_without(work, index)
    between, best, found = _tails_without(work, index), math.inf, (-1, -1, 0)
    by_makespan, least = work.tables.shop[0].objective == MAKESPAN, step.head + step.tail - work.goal[0].now
    for choice in range(step.first_way, step.stop_way):
        way = work.ways[choice]
        if not by_makespan or least + (1 + _WORK_PRICE) * way.duration < best:
            rank, length, place = _best_place(work, step, way, between, rng)
            if rank < best:
                best, found = rank, (signed(choice), place - (place > step.position), max(longest, length))
    return found


@compiled
def anneal(work: Work, moves: int, hot: float, cold: float, rng: Table) -> None:
    """Search from the work's plan, and leave it with the cheapest one met. The temperature falls from hot to cold."""
    steps, (cost, last) = work.steps, retime(work)
    _sort_by_begin(work)
    least, best, temperature, cooling = (
        cost,
        np.empty((2, len(steps)), np.int64),
        hot,
        (cold / hot) ** (1 / max(moves, 1)),
    )
    _record(work, best)
    exact = work.goal[0].plain and work.tables.shop[0].objective == MAKESPAN
    for _ in range(moves):
        temperature *= cooling
        index = _draw_step(work, last, rng)
        (way, goal, makespan), step = _propose(work, index, rng), steps[index]
        if way < 0:
            continue
        allowed, more_work = -temperature * math.log(1 - draw(rng)), work.ways[way].duration - step.duration
        if exact and makespan - steps[last].end + WORK_WEIGHT * more_work / len(work.tables.machines) > allowed:
            continue
        source, old_way = step.position, signed(step.way)
        _shift(work, source, goal)
        assign(work, step, way)
        new_cost, last = retime(work)
        if new_cost - cost > allowed:
            _shift(work, goal, source)
            assign(work, step, old_way)
            new_cost, last = retime(work)
        cost = new_cost
        _sort_by_begin(work)
        if cost < least:
            least = cost
            _record(work, best)
    for position in range(len(steps)):
        work.order[position], steps[best[0, position]].position = best[0, position], position
        assign(work, steps[best[0, position]], best[1, position])
    retime(work)


@inner
def _record(work: Work, best: Table) -> None:
    for position, index in enumerate(work.order):
        best[0, position], best[1, position] = index, work.steps[index].way
