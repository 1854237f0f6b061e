"""The yardstick of `nextop run`: the best single rule for an instance, in hindsight."""

import threading
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace

from nextop.shop.model.events import JobArrived
from nextop.shop.model.instance import Instance
from nextop.shop.model.schedule import Run, measure

_ALL_RULES_UP_TO = 1_000  # operations


@dataclass(frozen=True, slots=True)
class BestRule:
    """The best of the rules `tried`, by the shop's objective."""

    rule: str
    runs: list[Run]
    tried: int


def best_rule(instance: Instance) -> BestRule:
    """Simulate every hand rule, with prompt reports. For a large instance, choose the halves one after the other."""
    from nextop.shop.rules.halves import ATCS, ROUTING, SEQUENCING
    from nextop.shop.simulation.playing import simulate
    from nextop.strategies.rule import RuleStrategy

    instance = replace(instance, late=0, follow="dispatches")
    jobs = [arrival.job for arrival in instance.arrivals]
    has_due = any(job.due is not None for job in jobs)
    sequencings = [name for name, half in SEQUENCING.items() if has_due or not half.needs_due]
    schedules: dict[str, list[Run]] = {}

    def score(rule: str) -> float:
        if rule not in schedules:
            schedules[rule] = simulate(instance, RuleStrategy(rule))
        return measure(instance, schedules[rule]).of(instance.layout.objective)

    routings = list(ROUTING)
    if sum(len(job.operations) for job in jobs) > _ALL_RULES_UP_TO:
        routings = [min(routings, key=lambda routing: score(f"FIFO+{routing}"))]
    best = min([*(f"{sequencing}+{routing}" for sequencing in sequencings for routing in routings), ATCS], key=score)
    return BestRule(best, schedules[best], len(schedules))


def best_rules(instances: Sequence[Instance], helps_a_server: bool) -> list[Future[BestRule]]:
    """On a thread, which uses the time in which a server starts, and does not keep the program from ending."""
    futures: list[Future[BestRule]] = [Future() for _ in instances]

    def work() -> None:
        for instance, future in zip(instances, futures, strict=True):
            try:
                if helps_a_server and instance is instances[0]:
                    _compile_for_the_server(instance)
                future.set_result(best_rule(instance))
            except Exception as error:
                future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return futures


def _compile_for_the_server(instance: Instance) -> None:
    from nextop.shop.rules.outlook import compile_the_second_half
    from nextop.shop.shop import Shop

    shop, first = Shop(instance.layout), instance.arrivals[0]
    shop.apply([JobArrived(first.time, first.job)])
    compile_the_second_half(shop.tables.sync())
