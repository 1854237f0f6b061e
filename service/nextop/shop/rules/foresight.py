"""A preview that includes jobs which have not arrived. Training rewards use it; no strategy does."""

import numpy as np

from nextop.compiled import compiled
from nextop.shop.arrays.tables import GONE, PLACED, Table, View
from nextop.shop.rules.picking import tally
from nextop.shop.rules.preview import horizon, score
from nextop.shop.rules.roll_forward import OUTCOME, roll_out, set_stage


@compiled
def value_with_future(view: View, whole: View, received: int, choice: Table, followers: Table) -> float:
    """The mean score of following each of `followers` after the one dispatch in `choice`.

    `whole` holds every job of the instance, in the row of its number. Its first `received` rows are overwritten.
    """
    for row in range(received):
        whole.jobs[row].status = GONE
    for job in view.jobs[: view.shop[0].jobs]:
        if job.status != GONE:
            twin = whole.jobs[job.number]
            twin.status, twin.ready, twin.next = job.status, job.ready, twin.first + job.next - job.first
    whole.shop[0].now = view.shop[0].now
    future = View(whole.shop, whole.jobs, whole.operations, whole.options, view.machines.copy(), view.spans, view.pairs)
    job, machine = future.jobs[view.jobs[choice[0].job].number], future.machines[choice[0].machine]
    job.status, job.ready, job.next = PLACED, choice[0].end, job.next + 1
    machine.free_at, machine.idle, machine.family = choice[0].end, False, job.family
    tally(future)
    rows, depth = horizon(future, choice[:0])
    stage, outcome, total = set_stage(future, rows, depth), np.zeros(1, OUTCOME)[0], 0.0
    for follower in followers:
        roll_out(future, stage, follower.sequencing, follower.routing, outcome)
        outcome.work += choice[0].duration / len(view.machines)
        total += score(view.shop[0].objective, outcome)
    return total / len(followers)
