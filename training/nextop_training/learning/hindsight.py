"""What a dispatch is worth given the jobs still to come. Only rewards may know this; observations never do."""

from dataclasses import replace

from nextop.shop.arrays.tables import Table, View
from nextop.shop.model.events import JobArrived
from nextop.shop.model.instance import Instance
from nextop.shop.rules.foresight import value_with_future
from nextop.shop.rules.preview import choices_for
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
        first = instance.arrivals[0].time
        shop = Shop(instance.layout)
        shop.apply(
            [JobArrived(first, replace(a.job, release=max(a.time, a.job.release or 0))) for a in instance.arrivals]
        )
        self._whole = shop.tables.sync()
        self._followers = _FOLLOWERS[instance.layout.objective]

    def value(self, view: View, received: int, choices: Table, chosen: int) -> float:
        """The score that follows one of the choices; `received` jobs have arrived so far."""
        return value_with_future(view, self._whole, received, choices[chosen : chosen + 1], self._followers)
