"""Which planned operations can begin now."""

import numpy as np

from nextop.compiled import compiled
from nextop.shop.arrays.tables import UNPLACED, Table
from nextop.shop.shop import Shop
from nextop.shop.state.expected import timeline
from nextop.strategies.lookahead.graph import Graph


def due_now(shop: Shop, graph: Graph) -> tuple[dict[str, str], bool]:
    """The jobs to dispatch now, each with its machine; and whether a free machine is kept from work that is ready."""
    due, holds_back = _heads(graph, False)
    if holds_back and not len(due) and patient_until(shop) is None:
        due, holds_back = _heads(graph, True)
    return {shop.tables.job_ids[job]: shop.tables.machine_ids[machine] for job, machine in due.tolist()}, holds_back


def patient_until(shop: Shop) -> int | None:
    """When every operation that is now on time will be overdue by a tenth; None if no report is expected."""
    state = shop.state
    working = (machine for machine, station in state.stations.items() if station.queue and not station.outage)
    heads = (timeline(state, machine, state.clock.now)[0] for machine in working)
    return max((head.end + head.task.duration // 10 + 1 for head in heads if not head.overdue), default=None)


@compiled
def _heads(graph: Graph, impatient: bool) -> tuple[Table, bool]:
    """The job and machine rows of what is next on a free machine and ready; and whether a ready one is held back.

    A free machine whose next operation is not ready waits for it. An `impatient` one waits only for a release, whose
    time is certain, and otherwise takes its first operation that is ready.
    """
    view, now = graph.tables, graph.goal[0].now
    due, count, holds_back = np.zeros((len(view.machines), 2), np.int64), 0, False
    taken, waiting = np.zeros(len(view.machines), np.bool_), np.zeros(len(view.machines), np.bool_)
    for index in graph.order:
        node = graph.nodes[index]
        if taken[node.machine] or not view.machines[node.machine].idle:
            continue
        lane = graph.lanes[node.lane]
        job = view.jobs[lane.row]
        if index != lane.first or job.status != UNPLACED or job.ready > now:
            waiting[node.machine] |= not impatient or (job.status == UNPLACED and job.ready > now)
        elif waiting[node.machine]:
            holds_back = True
        else:
            due[count, 0], due[count, 1], taken[node.machine], count = lane.row, node.machine, True, count + 1
    return due[:count], holds_back
