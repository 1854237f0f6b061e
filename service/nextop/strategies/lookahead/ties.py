"""Of jobs that nothing tells apart, the one received first goes first."""

import numpy as np

from nextop.compiled import compiled
from nextop.shop.arrays.tables import Table
from nextop.shop.rules.picking import are_alike, is_ready
from nextop.strategies.lookahead.graph import Graph, record


@compiled
def in_order_received(graph: Graph) -> Table:
    """The graph's sequence, in which like jobs that are ready swap places wherever the later one began first."""
    tables, runs, sequence = graph.tables, graph.runs, np.empty(len(graph.order), np.int64)
    record(graph, sequence)
    for index in graph.order:  # `kept` is free between searches, and holds when each run takes its machine
        runs[index].kept = max(runs[runs[index].prev].end, runs[runs[index].job_prev].end)
    for i, one in enumerate(graph.jobs):
        job = tables.jobs[one.row]
        if one.first == one.stop or not is_ready(tables, job, graph.goal[0].now):
            continue
        for other in graph.jobs[i + 1 :]:
            twin = tables.jobs[other.row]
            if not (is_ready(tables, twin, graph.goal[0].now) and are_alike(tables, job, twin)):
                continue
            if runs[other.first].kept < runs[one.first].kept:
                for step in range(one.stop - one.first):
                    mine, theirs = runs[one.first + step], runs[other.first + step]
                    sequence[mine.position] += theirs.first_option - mine.first_option
                    sequence[theirs.position] += mine.first_option - theirs.first_option
                    mine.position, theirs.position = theirs.position, mine.position
                    mine.kept, theirs.kept = theirs.kept, mine.kept
    return sequence
