"""Simulated annealing on the whole cost, for any objective, calendar and changeover."""

import math

from nextop.compiled import compiled, inlined
from nextop.shop.arrays.tables import MAKESPAN, Row, Table
from nextop.strategies.lookahead.graph import Graph, assign, evaluate, is_critical, record, retail, retime, total_work
from nextop.strategies.lookahead.moves import below, draw, relocate


@inlined
def _draw_option(graph: Graph, node: Row, luck: Table) -> int:
    """The quicker of two of the operation's options."""
    one = node.first_option + below(luck, node.end_option - node.first_option)
    other = node.first_option + below(luck, node.end_option - node.first_option)
    return int(one if graph.options[one].duration <= graph.options[other].duration else other)


@inlined
def _draw_place(graph: Graph, index: int, machine: int, makespan: int, luck: Table) -> int:
    """The node to follow on a machine, at a time between the job's previous operation and the latest that is useful."""
    nodes, count, scale = graph.nodes, len(graph.order), graph.goal[0].scale
    node = nodes[index]
    earliest = nodes[node.job_prev].end
    latest = node.end + int(2 * scale)
    if graph.goal[0].objective == MAKESPAN:
        latest = max(node.end, makespan - nodes[node.job_next].tail)
    time = earliest + int(draw(luck) * (latest - earliest + scale) - scale / 2)
    after, other = count + machine, nodes[count + machine].next
    while other < count and nodes[other].end - nodes[other].duration // 2 < time:
        after, other = after if other == index else other, nodes[other].next
    return after


@inlined
def _least_rise(graph: Graph, option: Row, after: int, makespan: int) -> float:
    """About the least that a move to another machine adds to a makespan's cost, judged from its neighbours."""
    nodes, goal = graph.nodes, graph.goal[0]
    node = nodes[option.node]
    begin = max(nodes[node.job_prev].end, nodes[after].end)
    rise = begin + option.duration + max(nodes[node.job_next].tail, nodes[nodes[after].next].tail) - makespan
    if rise < 0 and goal.plain and not is_critical(node, makespan):
        rise = 0
    price = (goal.work_weight + goal.end_weight / 2) / len(graph.tables.machines)
    return float(rise + price * (option.duration - node.duration))


@inlined
def _take_back(graph: Graph, index: int, choice: int, after: int, first: int) -> None:
    for other in graph.order[first:]:
        graph.nodes[other].end = graph.nodes[other].kept
    relocate(graph.nodes, graph.order, graph.spare, index, after)
    assign(graph, choice)


@compiled
def anneal(graph: Graph, best: Table, moves: int, hot: float, cold: float, luck: Table) -> None:
    """Search from the graph's plan, which is `best`, and leave there the cheapest one met.

    The temperature falls from `hot` to `cold`, both positive.
    """
    nodes, order, by_makespan = graph.nodes, graph.order, graph.goal[0].objective == MAKESPAN
    work = total_work(graph)
    cost, makespan = evaluate(graph, work)
    least, temperature, cooling = cost, hot, (cold / hot) ** (1 / max(moves, 1))
    for _ in range(moves):
        temperature *= cooling
        index = below(luck, len(order))
        origin, old_choice = nodes[index].prev, nodes[index].option
        choice = _draw_option(graph, nodes[index], luck)
        option = graph.options[choice]
        after = _draw_place(graph, index, option.machine, makespan, luck)
        if after == origin:
            continue
        allowed = -temperature * math.log(1 - draw(luck))
        if by_makespan and choice != old_choice and _least_rise(graph, option, after, makespan) > allowed:
            continue
        first, last = relocate(nodes, order, graph.spare, index, after)
        if first < 0:
            continue
        new_work = work + option.duration - nodes[index].duration
        assign(graph, choice)
        retime(graph, first)
        new_cost, new_makespan = evaluate(graph, new_work)
        if new_cost - cost > allowed:
            _take_back(graph, index, old_choice, origin, first)
            continue
        cost, makespan, work = new_cost, new_makespan, new_work
        if by_makespan:
            retail(nodes, order, last)
        if cost < least:
            least = cost
            record(graph, best)
