"""How hard to search, and for what."""

import math

import numpy as np

from nextop.shop.arrays.tables import MAKESPAN, Table
from nextop.shop.model.units import NEVER
from nextop.strategies.lookahead.annealing import anneal
from nextop.strategies.lookahead.graph import Graph, adopt
from nextop.strategies.lookahead.tabu import tabu_search
from nextop.strategies.lookahead.ties import in_order_received

EFFORTS = {"quick": 1, "thorough": 14}

# Moves for each unit of a search's size.
_TABU_MOVES, _POLISHING_MOVES, _ANNEALING_MOVES = 20, 40, 250
_TABU_RUN = 25_000  # moves, after which tabu search returns to its best plan
_DEAREST = 100  # operations; with more a move takes longer, so there are fewer moves

_LIGHT_WEIGHT = 0.05  # little more than a tie-break
_RISK_WEIGHT = 1.0  # once jobs have been seen to come later than the first ones
_MARGIN = 1.0  # mean operations
_QUIET_GAPS = 2.5  # after so many mean gaps with no arrival, none is expected


def leave_room(graph: Graph, partial: bool) -> int:
    """Weigh machine ends and total work by how much other work is to come. Returns until when that holds."""
    tables, goal = graph.tables, graph.goal[0]
    shop = tables.shop[0]
    until, pressure = int(shop["last_arrival"] + _QUIET_GAPS * shop["mean_gap"]), 0.0
    if partial:
        until, pressure = NEVER, 1.0
    elif shop["gaps"] and shop["now"] <= until:
        work = tables.operations["least_left"][tables.jobs["first"][graph.jobs["row"]]].mean()
        load = work / len(tables.machines) / (shop["mean_gap"] + 1)
        pressure = min(1.0, max(0.0, load - 0.5))  # a shop that is half idle has room enough
    goal["end_weight"] = goal["work_weight"] = _LIGHT_WEIGHT + pressure
    goal["risk_weight"], goal["margin"] = _RISK_WEIGHT * bool(shop["gaps"]), _MARGIN * goal["scale"]
    return until if pressure else NEVER


def improve(graph: Graph, starts: list[Table], effort: int, novelty: float, seed: int) -> int:
    """Give the graph the best plan found from the best of `starts`, and return the next seed.

    `novelty` is about how many operations have no good place yet.
    """
    count, goal, rng = len(graph.order), graph.goal[0], np.array([seed], np.uint64)
    best = min(starts, key=lambda sequence: adopt(graph, sequence))
    size = effort * math.sqrt(novelty) * min(count, _DEAREST**2 / count)
    moves, heat = _ANNEALING_MOVES, 0.5
    if goal["objective"] == MAKESPAN:
        heat = min(0.1, 0.6 / len(graph.tables.machines))  # a move's effect on the mean end shrinks with more machines
        if goal["plain"]:
            moves, runs = _POLISHING_MOVES, math.ceil(_TABU_MOVES * size / _TABU_RUN)
            for _ in range(runs):
                adopt(graph, best)
                tabu_search(graph, best, int(_TABU_MOVES * size / runs), rng)
    heat *= goal["scale"] + 1
    adopt(graph, best)
    anneal(graph, best, int(moves * size), heat * math.sqrt(effort), heat / 10, rng)  # more time allows more heat
    adopt(graph, best)
    adopt(graph, in_order_received(graph))
    return int(rng[0])
