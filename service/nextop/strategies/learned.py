"""A model's learned rule alone, with no actor."""

from nextop.models.model import Model, shipped_model
from nextop.shop.model.layout import OBJECTIVES
from nextop.shop.rules.grounds import pick_with_contest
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
        live, weights = shop.tables, model.learned[OBJECTIVES.index(shop.state.objective)]
        while shop.has_candidate():
            row, machine, contest = pick_with_contest(live.sync(), weights)
            if row < 0:
                return shop.wait_for_a_report()
            pair = live.job_ids[row], live.machine_ids[machine]
            reason = learned_reason(shop, contest, pair[0])
            shop.dispatch(*pair, LEARNED, model=model.name, model_version=model.version, reason=reason)
