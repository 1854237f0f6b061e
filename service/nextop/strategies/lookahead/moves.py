"""The one move that both searches make, and the random numbers that steer them."""

import numpy as np

from nextop.compiled import inlined, inner
from nextop.shop.arrays.tables import Table
from nextop.strategies.lookahead.graph import attach, detach


@inlined
def draw(rng: Table) -> float:
    """A number in [0, 1), from the upper bits of a 64-bit linear congruential generator whose state is `rng[0]`."""
    rng[0] = rng[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(rng[0] >> np.uint64(11))) * 2.0**-53


@inlined
def below(rng: Table, count: int) -> int:
    """One of the first `count` whole numbers."""
    return int(draw(rng) * count)


@inner
def _carry(runs: Table, order: Table, spare: Table, start: int, goal: int) -> bool:
    """Carry the operation at `start` just past `goal` in the order, with all that is tied to it on that side.

    If the one at `goal` is so tied, the graph has a cycle: nothing changes, and the answer is False.
    """
    step = 1 if goal > start else -1
    spare[0], runs[order[start]].marked, carried = order[start], True, 1
    for at in range(start + step, goal + step, step):
        run = runs[order[at]]
        of_job, on_machine = (run.job_prev, run.prev) if step > 0 else (run.job_next, run.next)
        if runs[of_job].marked or runs[on_machine].marked:
            spare[carried], run.marked, carried = order[at], True, carried + 1
    possible = not runs[order[goal]].marked
    to = start
    if possible:
        for at in range(start + step, goal + step, step):
            if not runs[order[at]].marked:
                order[to], runs[order[at]].position, to = order[at], to, to + step
    for index in spare[:carried]:
        runs[index].marked = False
        if possible:
            order[to], runs[index].position, to = index, to, to + step
    return possible


@inner
def relocate(runs: Table, order: Table, spare: Table, index: int, after: int) -> tuple[int, int]:
    """Put an operation behind the run `after`, on that run's machine, and mend the order.

    Returns the first position whose end, and the last whose tail, may have changed; or (-1, -1), with nothing
    changed, if the operation would have to wait for itself.
    """
    run = runs[index]
    origin, first, last = run.prev, run.position, run.position
    detach(runs, index)
    attach(runs, index, after)
    if after < len(order) and runs[after].position > last:
        goal = last = runs[after].position
    elif run.next < len(order) and runs[run.next].position < first:
        goal = first = runs[run.next].position
    else:
        return first, last
    if _carry(runs, order, spare, run.position, goal):
        return first, last
    detach(runs, index)
    attach(runs, index, origin)
    return -1, -1
