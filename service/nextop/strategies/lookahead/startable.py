"""Which planned operations can begin now."""

import numpy as np

from nextop.compiled import compiled
from nextop.shop.arrays.tables import WAITING, Table
from nextop.shop.shop import Shop
from nextop.shop.state.expected import expected_runs
from nextop.strategies.lookahead.graph import Graph


def startable(shop: Shop, graph: Graph) -> tuple[dict[str, str], bool]:
    """The jobs to dispatch now, each with its machine; and whether a free machine is kept from work that is ready."""
    heads, holds_back = _heads(graph, False)
    if holds_back and not len(heads) and patient_until(shop) is None:
        heads, holds_back = _heads(graph, True)
    return {shop.tables.job_ids[job]: shop.tables.machine_ids[machine] for job, machine in heads.tolist()}, holds_back


def patient_until(shop: Shop) -> int | None:
    """When every operation that is now on time will be overdue by a tenth; None if no report is expected."""
    state = shop.state
    working = (machine for machine, status in state.status.items() if status.queue and not status.outage)
    heads = (expected_runs(state, machine, state.clock.now)[0] for machine in working)
    return max((head.end + head.queued.duration // 10 + 1 for head in heads if not head.overdue), default=None)


@compiled
def _heads(graph: Graph, impatient: bool) -> tuple[Table, bool]:
    """The job and machine rows of what is next on a free machine and ready; and whether a ready one is held back.

    A free machine whose next operation is not ready waits for it. An `impatient` one waits only for a release, whose
    time is certain, and otherwise takes its first operation that is ready.
    """
    tables, now = graph.tables, graph.goal[0].now
    heads, count, holds_back = np.zeros((len(tables.machines), 2), np.int64), 0, False
    taken, waiting = np.zeros(len(tables.machines), np.bool_), np.zeros(len(tables.machines), np.bool_)
    for index in graph.order:
        run = graph.runs[index]
        if taken[run.machine] or not tables.machines[run.machine].idle:
            continue
        planned = graph.jobs[run.job]
        job = tables.jobs[planned.row]
        if index != planned.first or job.status != WAITING or job.ready > now:
            waiting[run.machine] |= not impatient or (job.status == WAITING and job.ready > now)
        elif waiting[run.machine]:
            holds_back = True
        else:
            heads[count, 0], heads[count, 1], taken[run.machine], count = planned.row, run.machine, True, count + 1
    return heads[:count], holds_back
