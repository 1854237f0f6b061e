"""The plan that comes of following one rule, as in that rule's preview."""

import numpy as np

from nextop.compiled import compiled
from nextop.shop.arrays.tables import Table
from nextop.shop.rules.halves import FIFO, LEARNED, PAIR_RULES, halves
from nextop.shop.rules.pairs import NO_WEIGHTS, ranker_for
from nextop.shop.rules.picking import tally
from nextop.shop.rules.roll_forward import roll_forward
from nextop.shop.rules.sandbox import Sandbox, sandbox_for
from nextop.strategies.lookahead.graph import Graph


def rule_plan(graph: Graph, rule: str, weights: Table = NO_WEIGHTS) -> Table:
    """The rule's sequence for the graph's work. LEARNED needs its `weights`."""
    sandbox = sandbox_for(graph.tables, graph.jobs["row"].copy(), graph.jobs["stop"] - graph.jobs["first"])
    sequencing, routing = (FIFO, -1) if rule in PAIR_RULES else halves(rule)
    chosen, begins, ends = _follow(graph, sandbox, sequencing, routing, weights if rule == LEARNED else NO_WEIGHTS)
    return chosen[np.lexsort((ends, begins))]  # stable, so a job's operations of no duration keep their order


@compiled
def _follow(
    graph: Graph, sandbox: Sandbox, sequencing: int, routing: int, weights: Table
) -> tuple[Table, Table, Table]:
    tables, count = graph.tables, len(graph.order)
    tally(tables)
    if routing < 0:
        roll_forward(tables, sandbox, sequencing, routing, ranker_for(tables, weights), False)
    else:
        roll_forward(tables, sandbox, sequencing, routing, None, False)
    chosen, begins, ends = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)
    for index in range(count):
        run = graph.runs[index]
        operation = tables.operations[run.operation]
        begins[index], ends[index] = operation.begin, operation.end
        for choice in range(run.first_option, run.stop_option):
            if graph.options[choice].machine == tables.options[operation.option].machine:
                chosen[index] = choice
    return chosen, begins, ends
