"""An instance played in process, with no server between the floor and the shop."""

from collections.abc import Callable, Mapping, Sequence

from nextop.shop.model.instance import Instance
from nextop.shop.model.schedule import Run
from nextop.shop.shop import Shop, Strategy
from nextop.shop.simulation.compiled_play import play_compiled
from nextop.shop.simulation.floor import Floor
from nextop.shop.state.records import ClosedJob

Lists = Callable[[Shop], Mapping[str, Sequence[Run]]]


def simulate(instance: Instance, strategy: Strategy) -> list[Run]:
    """The schedule that a strategy gives, the same as through a server."""
    rule = getattr(strategy, "fixed_rule", None)
    return (rule and play_compiled(instance, rule)) or play_event_by_event(instance, strategy)


def play_event_by_event(instance: Instance, strategy: Strategy, lists: Lists | None = None) -> list[Run]:
    """Let a shop answer each request of the simulated floor. A floor that follows lists gets them from `lists`."""
    if instance.follow == "lists" and lists is None:
        raise ValueError("a floor that follows lists needs a forecast: play it with `replay` or `nextop evaluate`")
    shop, floor = Shop(instance.layout), Floor(instance)
    closed: dict[str, ClosedJob] = {}  # late reports may be about them
    while events := floor.advance():
        shop.apply(events, confirm_leap=True, closed=closed)
        strategy.decide(shop)
        answer = shop.answer()
        closed |= shop.state.closing()
        shop.commit()
        if lists and instance.follow == "lists":
            floor.take_lists(lists(shop))
        floor.follow(answer.dispatches, answer.withdrawals, answer.tick_at)
    return floor.runs
