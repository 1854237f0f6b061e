"""Tabu search for the makespan, where durations alone decide the times.

Each move takes an operation of a critical path to its best place on any of its machines. Places are judged from the
ends and tails of their neighbours, without timing the plan.
"""

import math

import numpy as np

from nextop.compiled import compiled, inlined
from nextop.shop.arrays.tables import Row, Table
from nextop.shop.model.units import NEVER
from nextop.strategies.lookahead.graph import Graph, assign, evaluate, is_critical, record, retail, retime, total_work
from nextop.strategies.lookahead.moves import below, draw, relocate

_WORK_PRICE = 0.35  # a move's rank counts this share of the work that it adds
_JITTER = 0.02  # of a mean operation, added at random to break ties


@inlined
def _critical_path(graph: Graph, makespan: int, path: Table, luck: Table) -> int:
    """Fill in one longest path, drawn at random, from its end; returns its length."""
    nodes, count = graph.nodes, len(graph.order)
    index, ties = count, 0
    for ring in nodes[count + len(graph.tables.machines) :]:
        if nodes[ring.job_prev].end + ring.tail == makespan:
            ties += 1
            if below(luck, ties) == 0:
                index = ring.job_prev
    length = 0
    while index < count:
        path[length], length = index, length + 1
        node = nodes[index]
        lead = nodes[node.prev].end - nodes[node.job_prev].end
        index = node.prev if lead > 0 or (lead == 0 and draw(luck) < 0.5) else node.job_prev
    return length


@inlined
def _may_follow(nodes: Table, node: Row, other: int, count: int) -> bool:
    """True only if no path leads from the job's next operation to `other`."""
    successor, there = nodes[node.job_next], nodes[other]
    return bool(
        node.job_next >= count
        or there.position < successor.position
        or (
            other != node.job_next
            and (there.end - there.duration < successor.end or there.tail > successor.tail - successor.duration)
        )
    )


@inlined
def _may_precede(nodes: Table, node: Row, other: int, count: int) -> bool:
    """True only if no path leads from `other` to the job's previous operation."""
    predecessor, there = nodes[node.job_prev], nodes[other]
    return bool(
        node.job_prev >= count
        or there.position > predecessor.position
        or (
            other != node.job_prev
            and (there.end > predecessor.end - predecessor.duration or there.tail - there.duration < predecessor.tail)
        )
    )


@inlined
def _place_elsewhere(nodes: Table, node: Row, option: Row, count: int) -> tuple[int, int]:
    """The shortest path through the operation on another machine, and the node that it would follow there."""
    ready, rest = nodes[node.job_prev].end, nodes[node.job_next].tail
    after, best, best_after = count + option.machine, NEVER, -1
    while True:
        before = nodes[after].next
        if before >= count or (nodes[before].end > ready and _may_precede(nodes, node, before, count)):
            length = max(ready, nodes[after].end) + option.duration + max(rest, nodes[before].tail)
            if length < best:
                best, best_after = length, after
            if nodes[before].tail <= rest:
                break
        if before >= count or not _may_follow(nodes, node, before, count):
            break
        after = before
    return best, best_after


@inlined
def _place_in_block(nodes: Table, node: Row, count: int, makespan: int) -> tuple[int, int]:
    """The same on its own machine, among the critical operations next to it."""
    ready, rest = nodes[node.job_prev].end, nodes[node.job_next].tail
    best, best_after = NEVER, -1
    other, end, passed = node.next, nodes[node.prev].end, 0
    while other < count and is_critical(nodes[other], makespan) and _may_follow(nodes, node, other, count):
        there = nodes[other]
        end = max(end, nodes[there.job_prev].end) + there.duration
        passed = max(passed, end + nodes[there.job_next].tail)
        length = max(passed, max(end, ready) + node.duration + max(rest, nodes[there.next].tail))
        if length < best and not (length == makespan and is_critical(nodes[there.next], makespan)):
            best, best_after = length, other
        other = there.next
    other, tail, passed = node.prev, nodes[node.next].tail, 0
    while other < count and is_critical(nodes[other], makespan) and _may_precede(nodes, node, other, count):
        there = nodes[other]
        tail = max(tail, nodes[there.job_next].tail) + there.duration
        passed = max(passed, tail + nodes[there.job_prev].end)
        length = max(passed, max(nodes[there.prev].end, ready) + node.duration + max(rest, tail))
        if length < best and not (length == makespan and is_critical(nodes[there.prev], makespan)):
            best, best_after = length, there.prev
        other = there.prev
    return best, best_after


@inlined
def _best_move(
    graph: Graph, path: Table, frozen_until: Table, move: int, makespan: int, shortest: int, luck: Table
) -> tuple[int, int]:
    """The option and the place of the best move that is allowed; a frozen one counts last, unless it sets a record."""
    nodes, count, goal = graph.nodes, len(graph.order), graph.goal[0]
    best, best_option, best_after = math.inf, -1, -1
    for index in path:
        node = nodes[index]
        frozen = frozen_until[index] > move
        closed_up = nodes[node.prev].end + nodes[node.next].tail
        shortest_stay = nodes[node.job_prev].end + nodes[node.job_next].tail
        for choice in range(node.first_option, node.end_option):
            option = graph.options[choice]
            extra = _WORK_PRICE * (option.duration - node.duration)
            if choice == node.option:
                length, after = _place_in_block(nodes, node, count, makespan)
            elif max(closed_up, shortest_stay + option.duration) - goal.now + extra < best:
                length, after = _place_elsewhere(nodes, node, option, count)
                length = max(length, closed_up)
            else:
                continue
            rank = length - goal.now + extra + _JITTER * goal.scale * draw(luck)
            if frozen and length >= shortest:
                rank = (2 + draw(luck)) * NEVER
            if after >= 0 and rank < best:
                best, best_option, best_after = rank, choice, after
    return best_option, best_after


@inlined
def _lower_bound(graph: Graph) -> int:
    """No plan ends before a job that has the shop to itself, or before the work that only one machine can do."""
    nodes, count, machines, bound = graph.nodes, len(graph.order), len(graph.tables.machines), 0
    for i in range(len(graph.lanes)):
        ring = nodes[count + machines + i]
        end = ring.end
        for node in nodes[graph.lanes[i].first : graph.lanes[i].stop]:
            ready, end = end, NEVER
            for option in graph.options[node.first_option : node.end_option]:
                end = min(end, max(ready, nodes[count + option.machine].end) + option.duration)
        bound = max(bound, end + ring.tail)
    for machine in range(count, count + machines):
        end, index = nodes[machine].end, nodes[machine].next
        while index < count:
            if nodes[index].end_option - nodes[index].first_option == 1:
                end += nodes[index].duration
                bound = max(bound, end)
            index = nodes[index].next
    return bound


@compiled
def tabu_search(graph: Graph, best: Table, moves: int, luck: Table) -> None:
    """Search from the graph's plan, which is `best`, and leave there the cheapest one met."""
    nodes, count = graph.nodes, len(graph.order)
    path, frozen_until = np.empty(count, np.int64), np.zeros(count, np.int64)
    work = total_work(graph)
    least, makespan = evaluate(graph, work)
    shortest, bound = makespan, _lower_bound(graph)
    for move in range(moves):
        if shortest <= bound:
            break
        length = _critical_path(graph, makespan, path, luck)
        choice, after = _best_move(graph, path[:length], frozen_until, move, makespan, shortest, luck)
        if choice < 0:
            break  # nothing on a longest path can move, so no plan is shorter
        index = graph.options[choice].node
        frozen_until[index] = move + 2 + length // 3 + below(luck, 2 * length // 3 + 3)
        first, last = relocate(nodes, graph.order, graph.spare, index, after)
        work += graph.options[choice].duration - nodes[index].duration
        assign(graph, choice)
        retime(graph, first)
        retail(nodes, graph.order, last)
        cost, makespan = evaluate(graph, work)
        shortest = min(shortest, makespan)
        if cost < least:
            least = cost
            record(graph, best)
