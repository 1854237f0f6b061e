"""What a dispatch is worth given the jobs still to come. Only rewards may know this; observations never do."""

from dataclasses import replace

import numpy as np

from nextop.compiled import compiled
from nextop.errors import InputError
from nextop.shop.arrays.tables import DISPATCHED, GONE, Table, Tables
from nextop.shop.model.events import JobArrived
from nextop.shop.model.instance import Instance
from nextop.shop.model.routes import is_simple
from nextop.shop.rules.picking import tally
from nextop.shop.rules.preview import choices_for, horizon, score
from nextop.shop.rules.roll_forward import roll_forward
from nextop.shop.rules.sandbox import sandbox_for
from nextop.shop.shop import Shop

# The mean over a few good rules is a steadier guide than any one of them.
_FOLLOWERS = {
    "makespan": choices_for(["MWR+MINC", "TAIL+MINC", "FIFO+MINC", "MWR+LOAD", "TAIL+LOAD", "FIFO+LOAD"]),
    "tardiness": choices_for(["ATC+MINC", "ATC+LOAD", "EDD+MINC", "EDD+LOAD"]),
    "flowtime": choices_for(["LWR+MINC", "LWR+LOAD", "SPT+MINC", "SPT+LOAD"]),
}


class Hindsight:
    """Sees an instance's jobs all announced at the start, each released at its arrival."""

    def __init__(self, instance: Instance) -> None:
        if not all(is_simple(each.job) for each in instance.arrivals):
            problem = "has operators, waits or assemblies, on which a model of format 1 cannot be trained"
            raise InputError(f"{instance.name} {problem}; start from the shipped model")
        arrivals, shop = instance.in_order(), Shop(instance.layout)
        announced = (replace(each.job, release=max(each.time, each.job.release or 0)) for each in arrivals)
        shop.apply([JobArrived(arrivals[0].time, job) for job in announced])
        self._whole, self._families = shop.tables.sync(), shop.tables.families
        self._followers = _FOLLOWERS[instance.layout.objective]

    def value(self, shop: Shop, choices: Table, chosen: int) -> float:
        """The score that follows one of the choices in a shop that plays the instance."""
        tables = shop.tables.sync()
        whole = self._whole._replace(machines=tables.machines.copy(), spans=tables.spans)
        numbers = np.array([*map(self._families.__getitem__, shop.tables.families), -1])
        whole.machines["family"] = numbers[tables.machines["family"]]
        return _value(tables, whole, shop.state.clock.received, choices[chosen : chosen + 1], self._followers)


@compiled
def _value(tables: Tables, whole: Tables, received: int, choice: Table, followers: Table) -> float:
    """The mean score of following each of `followers` after the one dispatch in `choice`.

    `whole` holds every job of the instance, in the row of its number. Its first `received` rows are overwritten.
    """
    for row in range(received):
        whole.jobs[row].status = GONE
    for job in tables.jobs[: tables.shop[0].jobs]:
        if job.status != GONE:
            twin = whole.jobs[job.number]
            twin.status, twin.ready, twin.next = job.status, job.ready, twin.first + job.next - job.first
    whole.shop[0].now = tables.shop[0].now
    job, machine = whole.jobs[tables.jobs[choice[0].job].number], whole.machines[choice[0].machine]
    job.status, job.ready, job.next = DISPATCHED, choice[0].end, job.next + 1
    machine.free_at, machine.idle, machine.family = choice[0].end, False, job.family
    tally(whole)
    rows, depths = horizon(whole, choice[:0])
    sandbox, total = sandbox_for(whole, rows, depths), 0.0
    for follower in followers:
        roll_forward(whole, sandbox, follower.sequencing, follower.routing, None, False)
        sandbox.outcome[0].work += choice[0].duration / len(whole.machines)
        total += score(whole.shop[0].objective, sandbox.outcome[0])
    return total / len(followers)
