"""An MES for a simulated floor: it plays an instance through a server."""

import time
from collections.abc import Callable, Sequence

from nextop.shop.model.events import Event
from nextop.shop.model.instance import Instance
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import SECOND
from nextop.shop.simulation.floor import Floor
from nextop_client.client import Client
from nextop_client.reply import Reply

Listener = Callable[[Sequence[Event], Reply, float], None]

_LONGEST_PAUSE = 2.0  # seconds; nobody wants to watch a weekend


def replay(
    client: Client,
    shop_id: str,
    instance: Instance,
    strategy: str = "",
    *,
    pace: float | None = None,
    listener: Listener | None = None,
) -> list[Run]:
    """Make the shop, report each instant's events as one request, follow the replies, and return the schedule.

    `pace` is the floor's speed as a multiple of real time; without it the floor waits only for the server.
    `listener` hears of each request's events, its reply, and the seconds that the reply took.
    """
    client.create_shop(shop_id, instance.layout, strategy)
    floor = Floor(instance)
    last: tuple[int, float] | None = None  # the floor's clock and ours, at the last request
    while events := floor.advance():
        if pace and last:
            pause = min((floor.now - last[0]) / SECOND / pace, _LONGEST_PAUSE)
            time.sleep(max(0.0, last[1] + pause - time.perf_counter()))
        last = floor.now, time.perf_counter()
        reply = client.send(shop_id, events, confirm_leap=True)
        if listener:
            listener(events, reply, time.perf_counter() - last[1])
        if instance.follow == "lists":
            floor.take_lists(client.forecast(shop_id).next_up)
        floor.follow(reply.dispatches, reply.withdrawals, reply.tick_at)
    return floor.runs
