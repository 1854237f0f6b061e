"""The plan that comes of following one rule, as in that rule's preview."""

import numpy as np

from nextop.compiled import compiled
from nextop.shop.arrays.tables import Table
from nextop.shop.rules.following import follow
from nextop.shop.rules.pairs import NO_WEIGHTS
from nextop.strategies.lookahead.graph import Graph


def rule_plan(graph: Graph, rule: str, weights: Table = NO_WEIGHTS) -> Table:
    """The rule's sequence for the graph's work. LEARNED needs its `weights`."""
    follow(graph.tables, rule, weights, graph.jobs["row"].copy(), graph.jobs["stop"] - graph.jobs["first"])
    chosen, begins, ends = _as_followed(graph)
    return chosen[np.lexsort((ends, begins))]  # stable, so a job's operations of no duration keep their order


@compiled
def _as_followed(graph: Graph) -> tuple[Table, Table, Table]:
    tables, count = graph.tables, len(graph.order)
    chosen, begins, ends = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)
    for index in range(count):
        run = graph.runs[index]
        operation = tables.operations[run.operation]
        begins[index], ends[index] = operation.begin, operation.end
        for choice in range(run.first_option, run.stop_option):
            if graph.options[choice].machine == tables.options[operation.option].machine:
                chosen[index] = choice
    return chosen, begins, ends
