"""The one move that both searches make, and the random numbers that steer them."""

import numpy as np

from nextop.compiled import inlined, inner
from nextop.shop.arrays.tables import Table
from nextop.strategies.lookahead.graph import attach, detach


@inlined
def draw(luck: Table) -> float:
    """A number in [0, 1), from the upper bits of a 64-bit linear congruential generator whose state is `luck[0]`."""
    luck[0] = luck[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(luck[0] >> np.uint64(11))) * 2.0**-53


@inlined
def below(luck: Table, count: int) -> int:
    """One of the first `count` whole numbers."""
    return int(draw(luck) * count)


@inner
def _carry(nodes: Table, order: Table, spare: Table, start: int, goal: int) -> bool:
    """Carry the operation at `start` just past `goal` in the order, with all that is tied to it on that side.

    If the one at `goal` is so tied, the graph has a cycle: nothing changes, and the answer is False.
    """
    step = 1 if goal > start else -1
    spare[0], nodes[order[start]].marked, carried = order[start], True, 1
    for at in range(start + step, goal + step, step):
        node = nodes[order[at]]
        of_job, on_machine = (node.job_prev, node.prev) if step > 0 else (node.job_next, node.next)
        if nodes[of_job].marked or nodes[on_machine].marked:
            spare[carried], node.marked, carried = order[at], True, carried + 1
    possible = not nodes[order[goal]].marked
    to = start
    if possible:
        for at in range(start + step, goal + step, step):
            if not nodes[order[at]].marked:
                order[to], nodes[order[at]].position, to = order[at], to, to + step
    for index in spare[:carried]:
        nodes[index].marked = False
        if possible:
            order[to], nodes[index].position, to = index, to, to + step
    return possible


@inner
def relocate(nodes: Table, order: Table, spare: Table, index: int, after: int) -> tuple[int, int]:
    """Put an operation behind the node `after`, on that node's machine, and mend the order.

    Returns the first position whose end, and the last whose tail, may have changed; or (-1, -1), with nothing
    changed, if the operation would have to wait for itself.
    """
    node = nodes[index]
    origin, first, last = node.prev, node.position, node.position
    detach(nodes, index)
    attach(nodes, index, after)
    if after < len(order) and nodes[after].position > last:
        goal = last = nodes[after].position
    elif node.next < len(order) and nodes[node.next].position < first:
        goal = first = nodes[node.next].position
    else:
        return first, last
    if _carry(nodes, order, spare, node.position, goal):
        return first, last
    detach(nodes, index)
    attach(nodes, index, origin)
    return -1, -1
