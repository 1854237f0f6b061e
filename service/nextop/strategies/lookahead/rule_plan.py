"""The plan that comes of following one rule, as in that rule's preview."""

import numpy as np

from nextop.compiled import compiled
from nextop.shop.arrays.tables import Table
from nextop.shop.rules.halves import halves
from nextop.shop.rules.picking import tally
from nextop.shop.rules.roll_forward import OUTCOME, Stage, roll_out, set_stage
from nextop.strategies.lookahead.graph import Graph


def rule_plan(graph: Graph, rule: str) -> Table:
    """The rule's sequence for the graph's work."""
    stage = set_stage(graph.tables, graph.lanes["row"].copy(), 0)
    chosen, begins, ends = _follow(graph, stage, *halves(rule))
    return chosen[np.lexsort((ends, begins))]  # stable, so a job's operations of no duration keep their order


@compiled
def _follow(graph: Graph, stage: Stage, sequencing: int, routing: int) -> tuple[Table, Table, Table]:
    view, count = graph.tables, len(graph.order)
    for i in range(len(graph.lanes)):
        stage.lanes[i].stop += graph.lanes[i].stop - graph.lanes[i].first
    tally(view)
    roll_out(view, stage, sequencing, routing, np.zeros(1, OUTCOME)[0])
    chosen, begins, ends = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)
    for index in range(count):
        node = graph.nodes[index]
        operation = view.operations[node.operation]
        begins[index], ends[index] = operation.planned_begin, operation.planned_end
        for choice in range(node.first_option, node.end_option):
            if graph.options[choice].machine == view.options[operation.planned_option].machine:
                chosen[index] = choice
    return chosen, begins, ends
