"""Tabu search for the makespan, where durations alone decide the times.

Each move takes an operation of a critical path to its best place on any of its machines. Places are judged from the
ends and tails of their neighbours, without timing the plan.
"""

import math

import numpy as np

from nextop.compiled import compiled, inlined
from nextop.shop.arrays.tables import Row, Table
from nextop.shop.model.units import NEVER
from nextop.strategies.lookahead.graph import (
    Graph,
    assign,
    evaluate,
    is_critical,
    record,
    retime,
    total_work,
    update_tails,
)
from nextop.strategies.lookahead.moves import below, draw, relocate

_WORK_PRICE = 0.35  # a move's rank counts this share of the work that it adds
_JITTER = 0.02  # of a mean operation, added at random to break ties


@inlined
def _critical_path(graph: Graph, makespan: int, path: Table, rng: Table) -> int:
    """Fill in one longest path, drawn at random, from its end; returns its length."""
    runs, count = graph.runs, len(graph.order)
    index, ties = count, 0
    for ring in runs[count + len(graph.tables.machines) :]:
        if runs[ring.job_prev].end + ring.tail == makespan:
            ties += 1
            if below(rng, ties) == 0:
                index = ring.job_prev
    length = 0
    while index < count:
        path[length], length = index, length + 1
        run = runs[index]
        lead = runs[run.prev].end - runs[run.job_prev].end
        index = run.prev if lead > 0 or (lead == 0 and draw(rng) < 0.5) else run.job_prev
    return length


@inlined
def _may_follow(runs: Table, run: Row, other: int, count: int) -> bool:
    """True only if no path leads from the job's next operation to `other`."""
    successor, there = runs[run.job_next], runs[other]
    return bool(
        run.job_next >= count
        or there.position < successor.position
        or (
            other != run.job_next
            and (there.end - there.duration < successor.end or there.tail > successor.tail - successor.duration)
        )
    )


@inlined
def _may_precede(runs: Table, run: Row, other: int, count: int) -> bool:
    """True only if no path leads from `other` to the job's previous operation."""
    predecessor, there = runs[run.job_prev], runs[other]
    return bool(
        run.job_prev >= count
        or there.position > predecessor.position
        or (
            other != run.job_prev
            and (there.end > predecessor.end - predecessor.duration or there.tail - there.duration < predecessor.tail)
        )
    )


@inlined
def _place_elsewhere(runs: Table, run: Row, option: Row, count: int) -> tuple[int, int]:
    """The shortest path through the operation on another machine, and the run that it would follow there."""
    ready, rest = runs[run.job_prev].end, runs[run.job_next].tail
    after, best, best_after = count + option.machine, NEVER, -1
    while True:
        before = runs[after].next
        if before >= count or (runs[before].end > ready and _may_precede(runs, run, before, count)):
            length = max(ready, runs[after].end) + option.duration + max(rest, runs[before].tail)
            if length < best:
                best, best_after = length, after
            if runs[before].tail <= rest:
                break
        if before >= count or not _may_follow(runs, run, before, count):
            break
        after = before
    return best, best_after


@inlined
def _place_in_block(runs: Table, run: Row, count: int, makespan: int) -> tuple[int, int]:
    """The same on its own machine, among the critical operations next to it."""
    ready, rest = runs[run.job_prev].end, runs[run.job_next].tail
    best, best_after = NEVER, -1
    other, end, passed = run.next, runs[run.prev].end, 0
    while other < count and is_critical(runs[other], makespan) and _may_follow(runs, run, other, count):
        there = runs[other]
        end = max(end, runs[there.job_prev].end) + there.duration
        passed = max(passed, end + runs[there.job_next].tail)
        length = max(passed, max(end, ready) + run.duration + max(rest, runs[there.next].tail))
        if length < best and not (length == makespan and is_critical(runs[there.next], makespan)):
            best, best_after = length, other
        other = there.next
    other, tail, passed = run.prev, runs[run.next].tail, 0
    while other < count and is_critical(runs[other], makespan) and _may_precede(runs, run, other, count):
        there = runs[other]
        tail = max(tail, runs[there.job_next].tail) + there.duration
        passed = max(passed, tail + runs[there.job_prev].end)
        length = max(passed, max(runs[there.prev].end, ready) + run.duration + max(rest, tail))
        if length < best and not (length == makespan and is_critical(runs[there.prev], makespan)):
            best, best_after = length, there.prev
        other = there.prev
    return best, best_after


@inlined
def _best_move(
    graph: Graph, path: Table, frozen_until: Table, move: int, makespan: int, shortest: int, rng: Table
) -> tuple[int, int]:
    """The option and the place of the best move that is allowed; a frozen one counts last, unless it sets a record."""
    runs, count, goal = graph.runs, len(graph.order), graph.goal[0]
    best, best_option, best_after = math.inf, -1, -1
    for index in path:
        run = runs[index]
        frozen = frozen_until[index] > move
        closed_up = runs[run.prev].end + runs[run.next].tail
        shortest_stay = runs[run.job_prev].end + runs[run.job_next].tail
        for choice in range(run.first_option, run.stop_option):
            option = graph.options[choice]
            extra = _WORK_PRICE * (option.duration - run.duration)
            if choice == run.option:
                length, after = _place_in_block(runs, run, count, makespan)
            elif max(closed_up, shortest_stay + option.duration) - goal.now + extra < best:
                length, after = _place_elsewhere(runs, run, option, count)
                length = max(length, closed_up)
            else:
                continue
            rank = length - goal.now + extra + _JITTER * goal.scale * draw(rng)
            if frozen and length >= shortest:
                rank = (2 + draw(rng)) * NEVER
            if after >= 0 and rank < best:
                best, best_option, best_after = rank, choice, after
    return best_option, best_after


@inlined
def _lower_bound(graph: Graph) -> int:
    """No plan ends before a job that has the shop to itself, or before the work that only one machine can do."""
    runs, count, machines, bound = graph.runs, len(graph.order), len(graph.tables.machines), 0
    for i in range(len(graph.jobs)):
        ring = runs[count + machines + i]
        end = ring.end
        for run in runs[graph.jobs[i].first : graph.jobs[i].stop]:
            ready, end = end, NEVER
            for option in graph.options[run.first_option : run.stop_option]:
                end = min(end, max(ready, runs[count + option.machine].end) + option.duration)
        bound = max(bound, end + ring.tail)
    for machine in range(count, count + machines):
        end, index = runs[machine].end, runs[machine].next
        while index < count:
            if runs[index].stop_option - runs[index].first_option == 1:
                end += runs[index].duration
                bound = max(bound, end)
            index = runs[index].next
    return bound


@compiled
def tabu_search(graph: Graph, best: Table, moves: int, rng: Table) -> None:
    """Search from the graph's plan, which is `best`, and leave there the cheapest one met."""
    runs, count = graph.runs, len(graph.order)
    path, frozen_until = np.empty(count, np.int64), np.zeros(count, np.int64)
    work = total_work(graph)
    least, makespan = evaluate(graph, work)
    shortest, bound = makespan, _lower_bound(graph)
    for move in range(moves):
        if shortest <= bound:
            break
        length = _critical_path(graph, makespan, path, rng)
        choice, after = _best_move(graph, path[:length], frozen_until, move, makespan, shortest, rng)
        if choice < 0:
            break  # nothing on a longest path can move, so no plan is shorter
        index = graph.options[choice].run
        frozen_until[index] = move + 2 + length // 3 + below(rng, 2 * length // 3 + 3)
        first, last = relocate(runs, graph.order, graph.spare, index, after)
        work += graph.options[choice].duration - runs[index].duration
        assign(graph, choice)
        retime(graph, first)
        update_tails(runs, graph.order, last)
        cost, makespan = evaluate(graph, work)
        shortest = min(shortest, makespan)
        if cost < least:
            least = cost
            record(graph, best)
