"""Compiles all that a request may need, or loads it from the cache. `python -m nextop.server.warm_up` fills that."""

import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import structlog

from nextop.compiled import cache_folder
from nextop.forecast.prospect import prospect_of
from nextop.forecast.quotes import quote_for
from nextop.models.model import shipped_model
from nextop.models.trial import trial_jobs, try_out
from nextop.shop.model.events import JobArrived
from nextop.shop.model.instance import Arrival, Instance
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import OBJECTIVES, Layout, Machine, Operator
from nextop.shop.model.units import MINUTE
from nextop.shop.rules.halves import PAIR_RULES, PAPER_RULES
from nextop.shop.rules.observations import PAPER, PREVIEWS, Observer
from nextop.shop.shop import Shop
from nextop.shop.simulation.floor import Floor
from nextop.strategies import make_strategy
from nextop.strategies.lookahead.trials import try_dispatches

log = structlog.get_logger()


def warm_up() -> None:
    """A cold cache is filled by another process, as compiling leaves some 60 MB behind for good."""
    if (mark := _mark()) and not mark.exists():
        log.info("compiling")
        subprocess.run([sys.executable, "-P", "-m", __name__], stdin=subprocess.DEVNULL, capture_output=True)
    _exercise()


def _mark() -> Path | None:
    """The file that says that the cache is full. This file reaches all the compiled code of a server."""
    folder = cache_folder(Path(__file__))
    return Path(folder, "full") if folder else None


def _exercise() -> None:
    """Run a small shop under each kind of strategy."""
    jobs = [arrived.job for arrived in trial_jobs()] * 2  # enough to outgrow the first tables
    arrivals = tuple(Arrival(i // 4 * MINUTE, replace(job, id=str(i))) for i, job in enumerate(jobs))
    machines = tuple(map(Machine, "ABC"))
    for objective in OBJECTIVES:
        for name in ("policy", "best-preview", "lookahead:quick", PAPER_RULES[0], *PAIR_RULES):
            shop, floor = Shop(Layout(machines, objective)), Floor(Instance("", Layout(machines), arrivals))
            shop.state.strategy = name
            for _ in range(4):
                answer = shop.respond(floor.advance(), make_strategy(name, shipped_model()))
                floor.follow(answer.dispatches, answer.withdrawals, answer.tick_at)
                (prospect := prospect_of(shop, name, shipped_model())).forecast()
            quote_for(jobs[0], prospect)
    _exercise_routings(machines)
    shop = Shop(Layout(machines))
    shop.apply(trial_jobs())
    for observation in PAPER, PREVIEWS:
        Observer(observation, PAPER_RULES).observe(shop.tables.sync())
    if (learned := shipped_model().learned) is not None:
        try_dispatches(shop.tables.sync(), learned[0], 1, 0)
    try_out(shipped_model())


def _exercise_routings(machines: tuple[Machine, ...]) -> None:
    parts = (Operation.from_options(machine.id, [(machine.id, "operator", MINUTE)], ()) for machine in machines)
    job = Job("assembly", (*parts, Operation("join", {"A": MINUTE}, tuple("ABC"), MINUTE)))
    for name in "policy", "lookahead:quick":
        shop = Shop(Layout(machines, operators=(Operator("operator"),)))
        shop.respond([JobArrived(0, job)], make_strategy(name, shipped_model()))
        prospect_of(shop, name, shipped_model()).forecast()


if __name__ == "__main__":
    _exercise()
    if mark := _mark():
        with suppress(OSError):
            mark.touch()
