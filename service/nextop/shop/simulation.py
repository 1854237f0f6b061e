"""An instance played in process, with no server between the floor and the shop."""

from nextop.shop.floor import Floor
from nextop.shop.instance import Instance
from nextop.shop.schedule import Run
from nextop.shop.shop import Shop, Strategy


def simulate(instance: Instance, strategy: Strategy) -> list[Run]:
    """The schedule that a strategy gives, the same as through a server."""
    shop, floor = Shop(instance.layout), Floor(instance)
    while events := floor.advance():
        answer = shop.respond(events, strategy, confirm_leap=True)
        floor.follow(answer.dispatches, answer.withdrawals, answer.tick_at)
    return floor.runs
