"""Simulated annealing on the whole cost, for any objective, calendar and changeover."""

import math

from nextop.compiled import compiled, inlined
from nextop.shop.view import MAKESPAN, Row, Table
from nextop.strategies.lookahead.graph import Graph, assign, evaluate, record, retail, retime, total_work
from nextop.strategies.lookahead.moves import below, draw, relocate


@inlined
def _draw_option(graph: Graph, node: Row, luck: Table) -> int:
    """The quicker of two of the operation's options."""
    one = node.first_option + below(luck, node.end_option - node.first_option)
    other = node.first_option + below(luck, node.end_option - node.first_option)
    return int(one if graph.options[one].duration <= graph.options[other].duration else other)


@inlined
def _draw_place(graph: Graph, index: int, machine: int, makespan: int, luck: Table, P: Table) -> int:
    """The node to follow on a machine, at a time between the job's previous operation and the latest that is useful."""
    nodes, count, scale = graph.nodes, len(graph.order), graph.goal[0].scale
    node = nodes[index]
    earliest = nodes[node.job_prev].end
    latest = node.end + int(P[9] * scale)
    if graph.goal[0].objective == MAKESPAN:
        latest = max(node.end, makespan - nodes[node.job_next].tail)
    time = earliest + int(draw(luck) * (latest - earliest + scale) - scale / 2)
    after, other = count + machine, nodes[count + machine].next
    while other < count and nodes[other].end - nodes[other].duration // 2 < time:
        after, other = after if other == index else other, nodes[other].next
    return after


@inlined
def _option_on(graph: Graph, index: int, machine: int) -> int:
    """The node's option on a machine, or -1."""
    for choice in range(graph.nodes[index].first_option, graph.nodes[index].end_option):
        if graph.options[choice].machine == machine:
            return choice
    return -1


@inlined
def _path_through(nodes: Table, option: Row, after: int, before: int) -> int:
    node = nodes[option.node]
    begin = max(nodes[node.job_prev].end, nodes[after].end)
    return int(begin + option.duration + max(nodes[node.job_next].tail, nodes[before].tail))


@compiled
def anneal(graph: Graph, best: Table, moves: int, luck: Table, P: Table) -> None:
    """Search from the graph's plan, which is `best`, and leave there the cheapest one met."""
    nodes, order, spare, options, goal = graph.nodes, graph.order, graph.spare, graph.options, graph.goal[0]
    count = len(order)
    work = total_work(graph)
    cost, makespan = evaluate(graph, work)
    least = cost
    price = (goal.work_weight + P[10] * goal.end_weight) / len(graph.tables.machines)
    temperature, cooling = P[6] * goal.scale, (P[7] / P[6]) ** (1 / max(moves, 1))
    for _ in range(moves):
        temperature *= cooling
        index = below(luck, count)
        node = nodes[index]
        choice = _draw_option(graph, node, luck)
        option = options[choice]
        after = _draw_place(graph, index, option.machine, makespan, luck, P)
        if after == node.prev:
            continue
        origin, old_choice, before = node.prev, node.option, nodes[after].next
        extra = option.duration - node.duration
        partner, partner_choice = before, -1
        if choice != old_choice and partner < count and draw(luck) < P[8]:
            partner_choice = _option_on(graph, partner, node.machine)
        if partner_choice >= 0:
            extra += options[partner_choice].duration - nodes[partner].duration
            before = nodes[partner].next
        allowed = -temperature * math.log(1 - draw(luck))
        if goal.objective == MAKESPAN and choice != old_choice:
            length = _path_through(nodes, option, after, before)
            critical = node.end - node.duration + node.tail == makespan
            if partner_choice >= 0:
                length = max(length, _path_through(nodes, options[partner_choice], origin, node.next))
                critical |= nodes[partner].end - nodes[partner].duration + nodes[partner].tail == makespan
            if (length - makespan if critical else max(0, length - makespan)) + price * extra > allowed:
                continue
        first, last = relocate(nodes, order, spare, index, after)
        if first < 0:
            continue
        partner_old = nodes[partner].option
        if partner_choice >= 0:
            also_first, also_last = relocate(nodes, order, spare, partner, origin)
            if also_first < 0:
                relocate(nodes, order, spare, index, origin)
                continue
            first, last = min(first, also_first), max(last, also_last)
            assign(graph, partner_choice)
        assign(graph, choice)
        retime(graph, first)
        new_cost, new_makespan = evaluate(graph, work + extra)
        if new_cost - cost <= allowed:
            cost, makespan, work = new_cost, new_makespan, work + extra
            if goal.objective == MAKESPAN:
                retail(nodes, order, last)
            if cost < least:
                least = cost
                record(graph, best)
        else:
            for other in order[first:]:
                nodes[other].end = nodes[other].kept
            if partner_choice >= 0:
                relocate(nodes, order, spare, partner, index)
                assign(graph, partner_old)
            relocate(nodes, order, spare, index, origin)
            assign(graph, old_choice)
