"""Compiles what requests may need, or loads it from the cache. `python -m nextop.server.warm_up` fills that."""

import subprocess
import sys
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import structlog

from nextop.compiled import cache_folder
from nextop.compiling import build_name
from nextop.forecast.prospect import prospect_of
from nextop.forecast.quotes import quote_for
from nextop.models.model import shipped_model
from nextop.models.trial import trial_jobs, try_out
from nextop.server.settings import WARM_UPS
from nextop.shop.model.events import JobArrived
from nextop.shop.model.instance import Arrival, Instance
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import OBJECTIVES, Layout, Machine, Operator
from nextop.shop.model.units import MINUTE
from nextop.shop.rules.halves import PAIR_RULES, PAPER_RULES
from nextop.shop.rules.observations import PAPER, PREVIEWS, Observer
from nextop.shop.rules.outlook import compile_the_second_half
from nextop.shop.shop import Shop
from nextop.shop.simulation.floor import Floor
from nextop.strategies import make_strategy
from nextop.strategies.lookahead.trials import try_dispatches

log = structlog.get_logger()

_MACHINES = tuple(map(Machine, "ABC"))


def warm_up(parts: Collection[str] = WARM_UPS) -> None:
    """For a whole server, two other processes fill a cold cache, as compiling leaves some 60 MB behind for good."""
    if set(parts) == set(WARM_UPS) and (mark := _mark()) and not mark.exists():
        log.info("compiling")
        statuses = [helper.wait() for helper in list(map(_start, _HALVES))]
        if not any(statuses):
            with suppress(OSError):
                mark.touch()
    for part in parts:
        _PARTS[part]()


def _start(parts: Sequence[str]) -> subprocess.Popen[bytes]:
    """Whatever it fails to compile, this process does afterwards."""
    nowhere = subprocess.DEVNULL
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __spec__.name, *parts], stdin=nowhere, stdout=nowhere, stderr=nowhere
    )


def _mark() -> Path | None:
    """The file that says that the cache is full. This file reaches all the compiled code of a server."""
    folder = cache_folder(Path(__file__))
    return Path(folder, f"full-{build_name()}") if folder else None


def _play(name: str, afterwards: Callable[[Shop], object] = lambda shop: None) -> None:
    jobs = [arrived.job for arrived in trial_jobs()] * 2  # enough to outgrow the first tables
    arrivals = tuple(Arrival(i // 4 * MINUTE, replace(job, id=str(i))) for i, job in enumerate(jobs))
    for objective in OBJECTIVES:
        shop, floor = Shop(Layout(_MACHINES, objective)), Floor(Instance("", Layout(_MACHINES), arrivals))
        for _ in range(4):
            answer = shop.respond(floor.advance(), make_strategy(name, shipped_model()))
            floor.follow(answer.dispatches, answer.withdrawals, answer.tick_at)
            afterwards(shop)


def _undecided() -> Shop:
    shop = Shop(Layout(_MACHINES))
    shop.apply(trial_jobs())
    return shop


def _assembly(name: str) -> Shop:
    parts = (Operation.from_options(machine.id, [(machine.id, "operator", MINUTE)], ()) for machine in _MACHINES)
    job = Job("assembly", (*parts, Operation("join", {"A": MINUTE}, tuple("ABC"), MINUTE)))
    shop = Shop(Layout(_MACHINES, operators=(Operator("operator"),)))
    shop.respond([JobArrived(0, job)], make_strategy(name, shipped_model()))
    return shop


def _policy() -> None:
    _play("policy")
    try_out(shipped_model())


def _rules() -> None:
    for name in "best-preview", PAPER_RULES[0], *PAIR_RULES:
        _play(name)
    _assembly(PAPER_RULES[0])
    for observation in PAPER, PREVIEWS:
        Observer(observation, PAPER_RULES).observe(_undecided().tables.sync())


def _forecasts() -> None:
    def ask(shop: Shop) -> None:
        (prospect := prospect_of(shop, "policy", shipped_model())).forecast()
        quote_for(trial_jobs()[0].job, prospect)

    _play(PAIR_RULES[0], ask)
    ask(_assembly(PAIR_RULES[0]))


def _plans() -> None:
    _play("lookahead:quick", lambda shop: prospect_of(shop, "lookahead:quick", shipped_model()).forecast())


def _routed_plans() -> None:
    prospect_of(_assembly("lookahead:quick"), "lookahead:quick", shipped_model()).forecast()


def _trials() -> None:
    if (learned := shipped_model().learned) is not None:
        try_dispatches(_undecided().tables.sync(), learned[0], 1, 0)


def _lookahead() -> None:
    for part in _plans, _routed_plans, _trials:
        part()


_PARTS = {"policy": _policy, "rules": _rules, "forecasts": _forecasts, "lookahead": _lookahead}
_PARTS |= {"plans": _plans, "routed plans": _routed_plans, "trials": _trials}
_PARTS["second half"] = lambda: compile_the_second_half(_undecided().tables.sync())
# They share little, and each finds in the cache what the other has finished.
_HALVES = ("policy", "trials", "forecasts"), ("second half", "rules", "plans", "routed plans")

if __name__ == "__main__":
    for name in sys.argv[1:]:
        _PARTS[name]()
    if not sys.argv[1:]:
        warm_up()
