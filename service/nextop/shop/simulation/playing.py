"""An instance played in process, with no server between the floor and the shop."""

from nextop.shop.model.instance import Instance
from nextop.shop.model.schedule import Run
from nextop.shop.shop import Shop, Strategy
from nextop.shop.simulation.compiled_play import play_compiled
from nextop.shop.simulation.floor import Floor


def simulate(instance: Instance, strategy: Strategy) -> list[Run]:
    """The schedule that a strategy gives, the same as through a server."""
    rule = getattr(strategy, "fixed_rule", None)
    return (rule and play_compiled(instance, rule)) or play_event_by_event(instance, strategy)


def play_event_by_event(instance: Instance, strategy: Strategy) -> list[Run]:
    """Let a shop answer each instant of the simulated floor."""
    shop, floor = Shop(instance.layout), Floor(instance)
    while events := floor.advance():
        answer = shop.respond(events, strategy, confirm_leap=True)
        floor.follow(answer.dispatches, answer.withdrawals, answer.tick_at)
    return floor.runs
