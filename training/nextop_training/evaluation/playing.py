"""One method on one instance, timed and checked."""

import time
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

from nextop.forecast.prospect import prospect_of
from nextop.models.model import Model, ModelError, shipped_model
from nextop.shop.model.instance import Instance
from nextop.shop.model.schedule import Run
from nextop.shop.rules.halves import RULES
from nextop.shop.shop import Shop, Strategy
from nextop.shop.simulation.check import check_schedule
from nextop.shop.simulation.compiled_play import play_compiled
from nextop.shop.simulation.playing import play_event_by_event, simulate
from nextop.strategies.best_preview import BestPreview
from nextop.strategies.names import make_strategy
from nextop.strategies.policy import Choice
from nextop.strategies.rule import RuleStrategy
from nextop_training.baselines.foremen import FOREMEN, Foreman
from nextop_training.baselines.solvers import SOLVERS, solve, solver_release
from nextop_training.evaluation.methods import Method
from nextop_training.instances.scenarios import Scenario


class Played(NamedTuple):
    """A decision is a strategy's dispatch, or a solver's solve."""

    runs: list[Run]
    seconds: float  # of CPU spent deciding
    decisions: int
    bound: float | None = None
    withdrawals: int = 0


def play(instance: Instance, method: Method) -> Played:
    """Raises InfeasibleSchedule unless the schedule passes the check."""
    _warm_up(replace(method, seconds=0.0))
    began = time.process_time()
    if method.kind in SOLVERS:
        runs, solves, bound = solve(method.kind, instance, method.seconds)
        played = Played(runs, time.process_time() - began, solves, bound)
    elif method.kind in RULES and (runs := play_compiled(instance, method.kind) or []):
        played = Played(runs, time.process_time() - began, len(runs))
    else:
        timed, lists = _Timed(_strategy(method)), partial(_lists, method)
        seen = replace(instance, late=0, follow="dispatches") if method.kind in FOREMEN else instance
        runs = play_event_by_event(seen, timed, lists)
        played = Played(runs, timed.seconds, timed.decisions, withdrawals=timed.withdrawals)
    check_schedule(instance, played.runs)
    return played


class _Timed:
    def __init__(self, strategy: Strategy) -> None:
        self._strategy, self.seconds, self.decisions, self.withdrawals = strategy, 0.0, 0, 0

    def decide(self, shop: Shop) -> None:
        began = time.process_time()
        self._strategy.decide(shop)
        self.seconds += time.process_time() - began
        self.decisions += len(shop.dispatches)
        self.withdrawals += len(shop.answer().withdrawals) if shop.state.withdrawals else 0


def _lists(method: Method, shop: Shop) -> dict[str, tuple[Run, ...]]:
    return prospect_of(
        shop, method.kind, _model(method.model, method.name) if method.model else shipped_model()
    ).next_up()


@lru_cache(maxsize=64)
def _warm_up(method: Method) -> None:
    """Compiling and loading libraries are no part of a decision's time."""
    if method.kind in SOLVERS:
        solver_release(method.kind)
    else:
        simulate(Scenario(initial=4, later=1).instance(0, "validation"), _strategy(method))


_model = lru_cache(maxsize=16)(Model)


def _strategy(method: Method) -> Strategy:
    if method.model:
        return make_strategy(method.kind, _model(method.model, method.name), _refuse_fallback)
    if method.kind in FOREMEN:
        return Foreman(method.kind)
    return BestPreview() if method.kind == "best-preview" else RuleStrategy(method.kind)


def _refuse_fallback(_shop: Shop, choice: Choice) -> None:
    """A live shop goes on by a rule when its model fails. Here that would credit the model with the rule's result."""
    if choice.error:
        raise ModelError(choice.model.name, choice.error)
