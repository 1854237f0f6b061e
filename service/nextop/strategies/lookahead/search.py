"""How hard to search, and for what."""

import math

import numpy as np

from nextop.shop.units import NEVER
from nextop.shop.view import MAKESPAN, Table
from nextop.strategies.lookahead.annealing import anneal
from nextop.strategies.lookahead.graph import Graph, adopt
from nextop.strategies.lookahead.tabu import tabu_search

EFFORTS = {"quick": 1, "thorough": 25}
T = dict(
    extra=0.3,
    jitter=0.01,
    t1=0.3,
    t2=0.5,
    t3=3,
    noasp=0,
    hot=0.1,
    cold=0.01,
    swap=0.5,
    late=2,
    endp=0.5,
    we=1.0,
    ww=0.5,
    we0=0.05,
    ww0=0.05,
    tabu=10,
    sa=100,
    quiet=3,
    load=1.0,
    final=4,
    idle=1.0,
    rounds=1,
)


def leave_room(graph: Graph) -> int:
    shop, goal = graph.tables.shop[0], graph.goal[0]
    until = int(shop["last_arrival"] + T["quiet"] * shop["mean_gap"])
    expects = shop["gaps"] and shop["now"] <= until
    if expects:
        load = min(1.0, T["load"] * goal["scale"] / (shop["mean_gap"] + 1))
    else:
        load = 0
    goal["end_weight"], goal["work_weight"] = T["we0"] + load * T["we"], T["ww0"] + load * T["ww"]
    if not shop["gaps"] and "first" in T:
        goal["end_weight"], goal["work_weight"] = T["first"], T["first"]
    return until if expects else NEVER


def improve(graph: Graph, starts: list[Table], effort: float, novelty: float, seed: int) -> int:
    P = np.array(list(T.values()), float)
    count, goal = len(graph.order), graph.goal[0]
    best = min(starts, key=lambda sequence: adopt(graph, sequence))
    luck = np.array([seed], np.uint64)
    size = effort * math.sqrt(novelty) * min(count, 100 * 100 / count) / T["rounds"]
    for _ in range(int(T["rounds"])):
        if goal["objective"] == MAKESPAN and goal["plain"]:
            adopt(graph, best)
            tabu_search(graph, best, int(T["tabu"] * size), luck, P)
        adopt(graph, best)
        anneal(graph, best, int(T["sa"] * size), luck, P)
    adopt(graph, best)
    return int(luck[0])
