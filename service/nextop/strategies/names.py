"""Strategies by name."""

from functools import lru_cache

from nextop.errors import InputError
from nextop.models.model import Model
from nextop.shop.model.rejection import quoted
from nextop.shop.rules.halves import LEARNED, check_rule
from nextop.shop.shop import Strategy
from nextop.strategies.best_preview import BestPreview
from nextop.strategies.learned import LearnedStrategy
from nextop.strategies.lookahead import LookaheadStrategy
from nextop.strategies.policy import Listener, PolicyStrategy
from nextop.strategies.rule import RuleStrategy

_PLAIN = ("policy", "best-preview", "lookahead:quick", "lookahead:thorough")


@lru_cache(maxsize=256)
def canonical_strategy(text: str) -> str:
    """The one spelling of a strategy's name, or an InputError."""
    kind, colon, detail = text.strip().partition(":")
    if kind.lower() == "policy" and detail:
        return f"policy:{detail}"
    name = (kind + colon + detail).lower() or "policy"
    if name == "lookahead":
        return "lookahead:quick"
    if name in _PLAIN:
        return name
    try:
        check_rule(name.upper())
    except ValueError as error:
        choices = "policy, policy:MODEL, lookahead, lookahead:thorough, best-preview or a rule"
        raise InputError(f"strategy {quoted(text)} is not {choices}; {error}") from None
    return name.upper()


def pinned_model(strategy: str) -> str:
    """The model that a canonical name is pinned to; empty if there is none."""
    return strategy.removeprefix("policy:") if strategy.startswith("policy:") else ""


def make_strategy(name: str, model: Model, listener: Listener | None = None) -> Strategy:
    """The strategy of that name. Those that need a model use `model`, and tell `listener` what it chose."""
    name = canonical_strategy(name)
    kind, _, detail = name.partition(":")
    if kind == "lookahead":
        return LookaheadStrategy(model, detail, listener)
    if kind == "policy":
        return PolicyStrategy(model, listener)
    if name == LEARNED:
        return LearnedStrategy(model)
    return BestPreview() if name == "best-preview" else RuleStrategy(name)
