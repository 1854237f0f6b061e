"""A trained model chooses the rule for each dispatch."""

from collections.abc import Callable

from msgspec import Struct

from nextop.models.model import Model
from nextop.shop.arrays.tables import Table
from nextop.shop.model.answer import Dispatch
from nextop.shop.model.layout import Objective
from nextop.shop.rules.halves import LEARNED
from nextop.shop.rules.observations import Observation
from nextop.shop.rules.outlook import WAITS
from nextop.shop.shop import Shop
from nextop.strategies.reasons import learned_reason, preview_reason, rule_in_words
from nextop.strategies.second_thoughts import with_second_thoughts

FALLBACK_RULES: dict[Objective, str] = {"makespan": "MWR+LOAD", "tardiness": "ATC+LOAD", "flowtime": "LWR+LOAD"}


class Choice(Struct, frozen=True, gc=False):
    """A model's tables of one decision. If the model failed, `error` says how and `rule` is the fallback."""

    model: Model
    rule: str
    observation: Observation | None = None
    probabilities: Table | None = None
    error: str = ""

    def pick(self, shop: Shop) -> tuple[str, str] | None:
        """The job and the machine of the rule's dispatch; None if the learned rule leaves every candidate to wait."""
        if self.observation is None or self.observation.choices is None:
            return shop.pick(self.rule)
        _, _, job, machine, *_ = self.observation.choices.item(self.model.positions[self.rule])
        if job < 0:
            return None if job == WAITS else shop.pick(self.rule)
        return shop.tables.job_ids[job], shop.tables.machine_ids[machine]

    def dispatch(
        self, shop: Shop, job: str, machine: str, departure: str = "", reason: str = "", operator: str = ""
    ) -> Dispatch:
        """Make a dispatch in this choice's name."""
        probability = None if self.probabilities is None else self.probabilities.item(self.model.positions[self.rule])
        return shop.dispatch(
            job,
            machine,
            self.rule,
            operator=operator,
            probability=probability,
            model=self.model.name,
            model_version=self.model.version,
            fallback=bool(self.error),
            departure=departure,
            reason=reason or ("" if departure else self._reason(shop, job)),
        )

    def _reason(self, shop: Shop, job: str) -> str:
        if (seen := self.observation) and seen.contest:
            return learned_reason(shop, seen.contest, job) if self.rule == LEARNED else rule_in_words(self.rule)
        if seen and seen.choices is not None and seen.outcomes is not None and seen.outcomes["jobs"].item(0):
            position = self.model.positions[self.rule]
            return preview_reason(shop, self.rule, position, seen.choices, seen.outcomes) or rule_in_words(self.rule)
        return rule_in_words(self.rule)


# Told of each choice, before its dispatch is made.
Listener = Callable[[Shop, Choice], None]


def choose(model: Model, shop: Shop, observation: Observation | None = None) -> Choice:
    """Ask the model. Whatever goes wrong with it, a rule answers and the floor goes on."""
    tables = shop.tables.sync()
    try:
        observation = observation or model.observer.observe(tables)
        best, probabilities = model.infer(observation.features)
    except Exception as error:
        rule = FALLBACK_RULES[shop.state.objective]
        return Choice(model, rule, error=str(error) or type(error).__name__)
    return Choice(model, model.rules[best], observation, probabilities)


class PolicyStrategy:
    """Takes the model's most probable rule."""

    def __init__(self, model: Model, listener: Listener | None = None) -> None:
        self._model, self._listener = model, listener

    def decide(self, shop: Shop) -> None:
        if self._model.learned is None:
            return self._dispatch(shop)  # a model of format 1 makes the dispatches that it always has
        with_second_thoughts(shop, self._dispatch)

    def _dispatch(self, shop: Shop) -> None:
        dispatch_by_policy(shop, self._model, self._listener)


def dispatch_by_policy(shop: Shop, model: Model, listener: Listener | None) -> None:
    """One round of the model's dispatches."""
    while shop.has_candidate():
        choice = choose(model, shop)
        if not (pair := choice.pick(shop)):
            return shop.wait_for_a_report()
        if listener:
            listener(shop, choice)
        choice.dispatch(shop, *pair)
