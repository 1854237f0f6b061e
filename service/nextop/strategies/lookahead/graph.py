"""A plan as a graph: each operation follows one of its job and one on its machine.

Nodes are the operations, then one for each machine, then one for each job. A machine's or a job's node closes the ring
of its operations: its `end` is when the first may begin, and its `tail` is the work that follows the last.
Outside the search a plan is a *sequence*: each operation's chosen option, predecessors first.
"""

from typing import NamedTuple

import numpy as np

from nextop.compiled import compiled, inlined, inner
from nextop.shop.arrays.tables import MAKESPAN, TARDINESS, Row, Table, View, columns
from nextop.shop.arrays.timing import changeover, finish
from nextop.shop.model.units import NEVER

# Links are unsigned, which spares the test for a negative index in the hottest loops.
_LINKS = "job_prev job_next prev next machine option"
# `tail` is the longest path from its begin on, in durations alone. `kept` is its end before the latest timing.
_FIGURES = "end kept duration tail position marked first_option end_option family lane operation"
NODE = np.dtype([(name, "u4") for name in _LINKS.split()] + [(name, "i8") for name in _FIGURES.split()], align=True)
OPTION = columns("node machine duration")
LANE = columns("row first stop due", "weight")  # a job: its row in the view, and its range of nodes
# `plain` says that no machine has a calendar or a changeover. `scale` is the mean of the operations' least durations.
# The cost is the objective plus the machines' mean end and mean work, each times its weight.
GOAL = columns("objective now plain", "scale end_weight work_weight")

_FLOW_WEIGHT = 0.1  # beside tardiness, so that jobs which are not late still move on


class Graph(NamedTuple):
    """The work to plan, and one plan for it."""

    nodes: Table
    order: Table  # the operations, predecessors first
    spare: Table  # room for as many
    options: Table
    lanes: Table
    goal: Table
    tables: View  # Numba takes any attribute named `view` for the array method


@inlined
def attach(nodes: Table, node: int, after: int) -> None:
    """Put an operation into a machine's ring."""
    before = nodes[after].next
    nodes[node].prev, nodes[node].next = after, before
    nodes[after].next = nodes[before].prev = node


@inlined
def detach(nodes: Table, node: int) -> None:
    """Take an operation out of its machine's ring."""
    after, before = nodes[node].prev, nodes[node].next
    nodes[after].next, nodes[before].prev = before, after


@inlined
def assign(graph: Graph, index: int) -> None:
    """Give an operation one of its options."""
    option = graph.options[index]
    node = graph.nodes[option.node]
    node.option, node.machine, node.duration = index, option.machine, option.duration


@inner
def end_after(graph: Graph, option: Row, after: int) -> int:
    """When an option would end if it followed the node `after` on its machine."""
    node, last, machine = graph.nodes[option.node], graph.nodes[after], graph.tables.machines[option.machine]
    work = changeover(graph.tables, machine, last.family, node.family) + option.duration
    return finish(graph.tables, machine, max(last.end, graph.nodes[node.job_prev].end), work)


@inlined
def retime(graph: Graph, position: int) -> None:
    """Work out the ends from a position in the order on."""
    nodes = graph.nodes
    if graph.goal[0].plain:
        for index in graph.order[position:]:
            node = nodes[index]
            node.kept, node.end = node.end, max(nodes[node.prev].end, nodes[node.job_prev].end) + node.duration
    else:
        for index in graph.order[position:]:
            node = nodes[index]
            node.kept, node.end = node.end, end_after(graph, graph.options[node.option], node.prev)


@inner
def retail(nodes: Table, order: Table, position: int) -> None:
    """Work out the tails from a position in the order back."""
    for at in range(position, -1, -1):
        node = nodes[order[at]]
        node.tail = max(nodes[node.next].tail, nodes[node.job_next].tail) + node.duration


@inlined
def is_critical(node: Row, makespan: int) -> bool:
    """Whether an operation is on a longest path, in a plain shop."""
    return bool(node.end - node.duration + node.tail == makespan)


@inlined
def evaluate(graph: Graph, work: int) -> tuple[float, int]:
    """The plan's cost, given its total work, and the end of its last job."""
    nodes, goal, machines = graph.nodes, graph.goal[0], len(graph.tables.machines)
    count = len(graph.order)
    last, main, ends = goal.now, 0.0, 0.0
    for lane in range(len(graph.lanes)):
        ring = nodes[count + machines + lane]
        end = nodes[ring.job_prev].end + ring.tail
        last = max(last, end)
        if goal.objective == TARDINESS:
            main += graph.lanes[lane].weight * max(0, end - graph.lanes[lane].due) + _FLOW_WEIGHT * (end - goal.now)
        elif goal.objective != MAKESPAN:
            main += end - goal.now
    for machine in range(count, count + machines):
        end = nodes[nodes[machine].prev].end
        ends += end - goal.now if end < NEVER else 0
    if goal.objective == MAKESPAN:
        main = last - goal.now
    return main + (goal.end_weight * ends + goal.work_weight * work) / machines, last


@inlined
def total_work(graph: Graph) -> int:
    """The sum of the chosen durations."""
    work = 0
    for index in graph.order:
        work += graph.nodes[index].duration
    return work


@inner
def clear(graph: Graph) -> None:
    """Take every operation off its machine."""
    for machine in range(len(graph.order), len(graph.order) + len(graph.tables.machines)):
        graph.nodes[machine].prev = graph.nodes[machine].next = machine


@inner
def append(graph: Graph, index: int, position: int) -> None:
    """Put an option last on its machine, at a position in the order."""
    option = graph.options[index]
    after = graph.nodes[len(graph.order) + option.machine].prev
    assign(graph, index)
    attach(graph.nodes, option.node, after)
    graph.order[position], graph.nodes[option.node].position = option.node, position
    graph.nodes[option.node].end = end_after(graph, option, after)


@compiled
def adopt(graph: Graph, sequence: Table) -> float:
    """Make a sequence the graph's plan, and return its cost."""
    clear(graph)
    for position in range(len(sequence)):
        append(graph, sequence[position], position)
    retail(graph.nodes, graph.order, len(sequence) - 1)
    return evaluate(graph, total_work(graph))[0]


@inlined
def record(graph: Graph, sequence: Table) -> None:
    """Write the graph's plan into a sequence."""
    for position in range(len(sequence)):
        sequence[position] = graph.nodes[graph.order[position]].option
