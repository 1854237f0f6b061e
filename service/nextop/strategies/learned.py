"""A model's learned rule alone, with no actor."""

from nextop.models.model import Model, shipped_model
from nextop.shop.model.layout import OBJECTIVES
from nextop.shop.rules.grounds import contest_now
from nextop.shop.rules.halves import LEARNED
from nextop.shop.shop import Shop
from nextop.strategies.reasons import learned_reason


class LearnedStrategy:
    """A model of format 1 has no learned rule, and then the shipped model's serves."""

    def __init__(self, model: Model) -> None:
        self._model = shipped_model() if model.learned is None else model

    def decide(self, shop: Shop) -> None:
        model = self._model
        assert model.learned is not None
        while shop.has_candidate():
            if not (pair := shop.pick_learned(model.learned)):
                return shop.wait_for_a_report()
            contest = contest_now(shop.tables.sync(), model.learned[OBJECTIVES.index(shop.state.objective)])
            reason = learned_reason(shop, contest, pair[0])
            shop.dispatch(*pair, LEARNED, model=model.name, model_version=model.version, reason=reason)
