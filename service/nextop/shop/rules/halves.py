"""The halves that rules are made of. To add one, write its function and add a line at the end of its table."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

from nextop.compiled import inlined
from nextop.shop.arrays.tables import Row
from nextop.shop.model.units import NEVER

# A sequencing half ranks a job by its next operation: the lowest goes first, and of equals the job received first.


@inlined
def _shortest(shop: Row, job: Row, operation: Row, now: int) -> float:
    return float(operation.mean)


@inlined
def _longest(shop: Row, job: Row, operation: Row, now: int) -> float:
    return -float(operation.mean)


@inlined
def _first_in(shop: Row, job: Row, operation: Row, now: int) -> float:
    return float(job.number)


@inlined
def _last_in(shop: Row, job: Row, operation: Row, now: int) -> float:
    return -float(job.number)


@inlined
def _most_work(shop: Row, job: Row, operation: Row, now: int) -> float:
    return -float(operation.mean_left)


@inlined
def _least_work(shop: Row, job: Row, operation: Row, now: int) -> float:
    return float(operation.least_left)


@inlined
def _longest_tail(shop: Row, job: Row, operation: Row, now: int) -> float:
    return float(operation.least - operation.least_left)


@inlined
def _earliest_due(shop: Row, job: Row, operation: Row, now: int) -> float:
    return math.inf if job.due == NEVER else float(job.due - shop.now)


@inlined
def _least_slack(shop: Row, job: Row, operation: Row, now: int) -> float:
    return math.inf if job.due == NEVER else float(job.due - shop.now - operation.mean_left)


@inlined
def _apparent_tardiness_cost(shop: Row, job: Row, operation: Row, now: int) -> float:
    """Minus the logarithm of (weight / mean) × exp(−slack / (2 × the mean of the jobs' next operations))."""
    if job.due == NEVER or job.weight == 0:
        return math.inf
    slack = max(0.0, job.due - now - operation.mean_left)
    return float(math.log((operation.mean + 1) / job.weight) + slack / (2 * shop.mean_duration + 1))


# A routing half ranks a machine by two figures: the lowest wins, and of equals the machine declared first.


@inlined
def _shortest_stay(machine: Row, duration: int, begin: int, end: int) -> tuple[int, int]:
    """The duration, with any changeover and closed time."""
    return end - begin, end


@inlined
def _earliest_end(machine: Row, duration: int, begin: int, end: int) -> tuple[int, int]:
    return end, duration


@inlined
def _least_load(machine: Row, duration: int, begin: int, end: int) -> tuple[int, int]:
    return end + duration + machine.reserved // 2, end


@inlined
def _spare_the_favourite(machine: Row, duration: int, begin: int, end: int) -> tuple[int, int]:
    return end + duration + machine.favoured // 2, end


class Sequencing(NamedTuple):
    """A sequencing half."""

    rank: Callable[[Row, Row, Row, int], float]
    needs_due: bool = False  # where no job has a due date it is FIFO, and shares FIFO's preview
    timed: bool = False  # the order of waiting jobs changes as time passes


SEQUENCING = {
    "FIFO": Sequencing(_first_in),
    "LIFO": Sequencing(_last_in),
    "SPT": Sequencing(_shortest),
    "LPT": Sequencing(_longest),
    "MWR": Sequencing(_most_work),
    "LWR": Sequencing(_least_work),
    "TAIL": Sequencing(_longest_tail),
    "EDD": Sequencing(_earliest_due, needs_due=True),
    "SLACK": Sequencing(_least_slack, needs_due=True),
    "ATC": Sequencing(_apparent_tardiness_cost, needs_due=True, timed=True),
}
ROUTING = {
    "MIN": _shortest_stay,
    "MINC": _earliest_end,
    "LOAD": _least_load,
    "SPARE": _spare_the_favourite,
}

RULES = tuple(f"{sequencing}+{routing}" for sequencing in SEQUENCING for routing in ROUTING)
ATCS, LEARNED = PAIR_RULES = "ATCS", "LEARNED"  # these have no halves: see pairs.py
PAPER_RULES = tuple(f"{s}+{r}" for s in ("SPT", "LPT", "FIFO", "LIFO", "MWR") for r in ("MIN", "MINC"))


@cache
def halves(rule: str) -> tuple[int, int]:
    """The positions of a rule's halves in their tables, or a ValueError."""
    sequencing, _, routing = rule.partition("+")
    if sequencing not in SEQUENCING or routing not in ROUTING:
        with_halves = f"one of {', '.join(SEQUENCING)}, then +, then one of {', '.join(ROUTING)}"
        raise ValueError(f"a rule is {', '.join(PAIR_RULES)}, or {with_halves}")
    return list(SEQUENCING).index(sequencing), list(ROUTING).index(routing)


def check_rule(rule: str) -> None:
    """Raise a ValueError unless there is such a rule."""
    if rule not in PAIR_RULES:
        halves(rule)


def _switch(functions: Sequence[Callable[..., Any]]) -> Callable[..., Any]:
    """A compiled function that calls the one of `functions` at a given position."""
    first = functions[0]
    if len(functions) == 1:
        return inlined(lambda position, a, b, c, d: first(a, b, c, d))
    rest = _switch(functions[1:])
    return inlined(lambda position, a, b, c, d: first(a, b, c, d) if position == 0 else rest(position - 1, a, b, c, d))


rank_job = _switch([half.rank for half in SEQUENCING.values()])
rank_machine = _switch(list(ROUTING.values()))
FIFO = list(SEQUENCING).index("FIFO")
NEEDS_DUE = tuple(half.needs_due for half in SEQUENCING.values())
ROUTING_HALVES = len(ROUTING)
TIMED = tuple(half.timed for half in SEQUENCING.values())
