"""What follows if one rule makes every decision and no further job arrives."""

from typing import NamedTuple

import numpy as np

from nextop.compiled import compiled, inlined, inner
from nextop.shop.arrays.tables import UNPLACED, Row, Table, View, columns
from nextop.shop.model.units import NEVER
from nextop.shop.rules.halves import TIMED, rank_job
from nextop.shop.rules.picking import choose_option, count_toward_load, has_free_machine

_LANE = columns("row next stop")  # a job that is followed, up to operation `stop`
_WAITING = columns("lane eligible", "rank")
_WAKE = columns("time lane machine")  # a job becomes ready, a machine may become free, or both; -1 for none
# Times count from now. `mean_end` and `work` are means over the machines; `flow` and `tardiness` sums over the jobs.
OUTCOME = columns("", "makespan mean_end work flow tardiness")


class Stage(NamedTuple):
    """Room for roll-outs: `copy` is the view with a machine table of its own."""

    copy: View
    lanes: Table
    waiting: Table  # sorted with the first choice last
    wakes: Table  # sorted with the earliest last


@compiled
def set_stage(view: View, rows: Table, depth: int) -> Stage:
    """Prepare to follow the jobs in `rows` (ascending), each for at most `depth` operations."""
    lanes = np.empty(len(rows), _LANE)
    for lane, row in enumerate(rows):
        lanes[lane].row = row
        lanes[lane].stop = min(view.jobs[row].end, view.jobs[row].next + depth)
    machines = np.empty(len(view.machines), view.machines.dtype)
    copy = View(view.shop, view.jobs, view.operations, view.options, machines, view.spans, view.pairs)
    return Stage(copy, lanes, np.empty(len(rows), _WAITING), np.empty(len(rows) + len(machines), _WAKE))


@inlined
def _add_wake(wakes: Table, count: int, time: int, lane: int, machine: int) -> int:
    at = count
    while at > 0 and wakes[at - 1].time < time:
        wakes[at] = wakes[at - 1]
        at -= 1
    wakes[at].time, wakes[at].lane, wakes[at].machine = time, lane, machine
    return count + 1


@inlined
def _add_waiting(stage: Stage, count: int, lane: int, sequencing: int, now: int) -> int:
    view, waiting = stage.copy, stage.waiting
    operation = view.operations[stage.lanes[lane].next]
    rank = rank_job(sequencing, view.shop[0], view.jobs[stage.lanes[lane].row], operation, now)
    at = count
    while at > 0 and (waiting[at - 1].rank < rank or (waiting[at - 1].rank == rank and waiting[at - 1].lane < lane)):
        waiting[at] = waiting[at - 1]
        at -= 1
    waiting[at].lane, waiting[at].eligible, waiting[at].rank = lane, operation.eligible, rank
    return count + 1


@inlined
def _take_candidate(stage: Stage, count: int, free: int) -> int:
    """Remove the best waiting job that has a free machine, and return its lane; -1 if there is none."""
    view, waiting = stage.copy, stage.waiting
    bits_are_exact = len(view.machines) <= 64
    for at in range(count - 1 if free else -1, -1, -1):
        lane = waiting[at].lane
        if waiting[at].eligible & free and (
            bits_are_exact or has_free_machine(view, view.operations[stage.lanes[lane].next])
        ):
            for later in range(at, count - 1):
                waiting[later] = waiting[later + 1]
            return int(lane)
    return -1


@inlined
def _conclude(view: View, lane: Row, end: int, outcome: Row) -> None:
    """Count a job whose last followed operation ends at `end`; any rest is taken to run without waiting."""
    job = view.jobs[lane.row]
    if lane.stop < job.end:
        end += view.operations[lane.stop].least_left
    outcome.makespan = max(outcome.makespan, end - view.shop[0].now)
    outcome.flow += end - view.shop[0].now
    outcome.tardiness += job.weight * max(0, end - job.due)


@inlined
def _begin(view: View, stage: Stage, sequencing: int, outcome: Row) -> tuple[int, int, int]:
    """Reset the stage; returns how many jobs wait, how many wakes there are, and the bits of the free machines."""
    now = view.shop[0].now
    outcome.makespan = outcome.mean_end = outcome.work = outcome.flow = outcome.tardiness = 0.0
    waiting = wakes = free = 0
    for m in range(len(view.machines)):
        stage.copy.machines[m] = view.machines[m]
        if view.machines[m].idle:
            free |= 1 << (m & 63)
        elif view.machines[m].free_at < NEVER:
            wakes = _add_wake(stage.wakes, wakes, view.machines[m].free_at, -1, m)
    for index in range(len(stage.lanes) - 1, -1, -1):
        lane = stage.lanes[index]
        job = view.jobs[lane.row]
        lane.next = job.next
        if lane.next == lane.stop:
            _conclude(view, lane, job.ready, outcome)
        elif job.status == UNPLACED and job.ready <= now:
            waiting = _add_waiting(stage, waiting, index, sequencing, now)
        else:
            wakes = _add_wake(stage.wakes, wakes, job.ready, index, -1)
    return waiting, wakes, free


@inlined
def _place(view: View, lane: Row, routing: int, now: int, outcome: Row) -> tuple[int, int]:
    """Dispatch the lane's next operation; returns its machine and its end."""
    job, operation = view.jobs[lane.row], view.operations[lane.next]
    index, begin, end = choose_option(view, routing, job, operation, now)
    operation.planned_option, operation.planned_begin, operation.planned_end = index, begin, end
    machine = view.machines[view.options[index].machine]
    machine.free_at, machine.idle, machine.family = end, False, job.family
    count_toward_load(view, operation, -1)
    outcome.work += view.options[index].duration / len(view.machines)
    lane.next += 1
    if lane.next == lane.stop:
        _conclude(view, lane, end, outcome)
    return view.options[index].machine, end


@inner
def roll_out(view: View, stage: Stage, sequencing: int, routing: int, outcome: Row) -> None:
    """Follow a rule over the stage's jobs. The view must have been tallied."""
    machines, now = stage.copy.machines, view.shop[0].now
    waiting, wakes, free = _begin(view, stage, sequencing, outcome)
    while waiting or wakes:
        lane = _take_candidate(stage, waiting, free)
        if lane >= 0:
            waiting -= 1
            machine, end = _place(stage.copy, stage.lanes[lane], routing, now, outcome)
            free &= ~(1 << machine) if len(machines) <= 64 else -1
            wakes = _add_wake(
                stage.wakes, wakes, end, lane if stage.lanes[lane].next < stage.lanes[lane].stop else -1, machine
            )
            continue
        if not wakes:
            break  # what still waits has no machine that works
        now = stage.wakes[wakes - 1].time
        if TIMED[sequencing]:
            for at in range(waiting):
                _add_waiting(stage, at, stage.waiting[at].lane, sequencing, now)
        while wakes and stage.wakes[wakes - 1].time == now:
            wakes -= 1
            wake = stage.wakes[wakes]
            if wake.machine >= 0 and machines[wake.machine].free_at <= now:
                machines[wake.machine].idle = True
                free |= 1 << (wake.machine & 63)
            if wake.lane >= 0:
                waiting = _add_waiting(stage, waiting, wake.lane, sequencing, now)
    for m in range(len(machines)):
        if machines[m].free_at < NEVER:
            outcome.mean_end += max(0, machines[m].free_at - view.shop[0].now) / len(machines)
