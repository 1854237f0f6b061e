"""Simulated annealing on the whole cost, for any objective, calendar and changeover."""

import math

from nextop.compiled import compiled, inlined
from nextop.shop.arrays.tables import MAKESPAN, Row, Table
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


@inlined
def _draw_option(graph: Graph, run: Row, rng: Table) -> int:
    """The quicker of two of the operation's options."""
    one = run.first_option + below(rng, run.stop_option - run.first_option)
    other = run.first_option + below(rng, run.stop_option - run.first_option)
    return int(one if graph.options[one].duration <= graph.options[other].duration else other)


@inlined
def _draw_place(graph: Graph, index: int, machine: int, makespan: int, rng: Table) -> int:
    """The run to follow on a machine, at a time between the job's previous operation and the latest that is useful."""
    runs, count, scale = graph.runs, len(graph.order), graph.goal[0].scale
    run = runs[index]
    earliest = runs[run.job_prev].end
    latest = run.end + int(2 * scale)
    if graph.goal[0].objective == MAKESPAN:
        latest = max(run.end, makespan - runs[run.job_next].tail)
    time = earliest + int(draw(rng) * (latest - earliest + scale) - scale / 2)
    after, other = count + machine, runs[count + machine].next
    while other < count and runs[other].end - runs[other].duration // 2 < time:
        after, other = after if other == index else other, runs[other].next
    return after


@inlined
def _least_rise(graph: Graph, option: Row, after: int, makespan: int) -> float:
    """About the least that a move to another machine adds to a makespan's cost, judged from its neighbours."""
    runs, goal = graph.runs, graph.goal[0]
    run = runs[option.run]
    begin = max(runs[run.job_prev].end, runs[after].end)
    rise = begin + option.duration + max(runs[run.job_next].tail, runs[runs[after].next].tail) - makespan
    if rise < 0 and goal.plain and not is_critical(run, makespan):
        rise = 0
    price = (goal.work_weight + goal.end_weight / 2) / len(graph.tables.machines)
    return float(rise + price * (option.duration - run.duration))


@inlined
def _take_back(graph: Graph, index: int, choice: int, after: int, first: int) -> None:
    for other in graph.order[first:]:
        graph.runs[other].end = graph.runs[other].kept
    relocate(graph.runs, graph.order, graph.spare, index, after)
    assign(graph, choice)


@compiled
def anneal(graph: Graph, best: Table, moves: int, hot: float, cold: float, rng: Table) -> None:
    """Search from the graph's plan, which is `best`, and leave there the cheapest one met.

    The temperature falls from `hot` to `cold`, both positive.
    """
    runs, order, by_makespan = graph.runs, graph.order, graph.goal[0].objective == MAKESPAN
    work = total_work(graph)
    cost, makespan = evaluate(graph, work)
    least, temperature, cooling = cost, hot, (cold / hot) ** (1 / max(moves, 1))
    for _ in range(moves):
        temperature *= cooling
        index = below(rng, len(order))
        origin, old_choice = runs[index].prev, runs[index].option
        choice = _draw_option(graph, runs[index], rng)
        option = graph.options[choice]
        after = _draw_place(graph, index, option.machine, makespan, rng)
        if after == origin:
            continue
        allowed = -temperature * math.log(1 - draw(rng))
        if by_makespan and choice != old_choice and _least_rise(graph, option, after, makespan) > allowed:
            continue
        first, last = relocate(runs, order, graph.spare, index, after)
        if first < 0:
            continue
        new_work = work + option.duration - runs[index].duration
        assign(graph, choice)
        retime(graph, first)
        new_cost, new_makespan = evaluate(graph, new_work)
        if new_cost - cost > allowed:
            _take_back(graph, index, old_choice, origin, first)
            continue
        cost, makespan, work = new_cost, new_makespan, new_work
        if by_makespan:
            update_tails(runs, order, last)
        if cost < least:
            least = cost
            record(graph, best)
