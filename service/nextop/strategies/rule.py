"""One rule makes every decision."""

from nextop.shop.arrays.tables import Table
from nextop.shop.rules.halves import LEARNED, PAIR_RULES, halves
from nextop.shop.shop import Shop


class RuleStrategy:
    """Dispatches by a rule such as "MWR+MINC". LEARNED needs a model's `learned` weights."""

    def __init__(self, rule: str, learned: Table | None = None) -> None:
        if rule not in PAIR_RULES:
            halves(rule)
            self.fixed_rule = rule
        if rule == LEARNED and learned is None:
            raise ValueError(f"{LEARNED} needs the weights of a model")
        self.rule, self._learned = rule, learned if rule == LEARNED else None

    def decide(self, shop: Shop) -> None:
        while shop.has_candidate():
            if not (pair := shop.pick(self.rule) if self._learned is None else shop.pick_learned(self._learned)):
                return shop.wait_for_a_report()
            shop.dispatch(*pair, self.rule)
