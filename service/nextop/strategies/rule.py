"""One rule makes every decision."""

from nextop.shop.rules.halves import halves
from nextop.shop.shop import Shop


class RuleStrategy:
    """Dispatches by a rule such as "MWR+MINC"."""

    def __init__(self, rule: str) -> None:
        halves(rule)
        self.rule = self.fixed_rule = rule

    def decide(self, shop: Shop) -> None:
        while shop.has_candidate():
            shop.dispatch(*shop.pick(self.rule), self.rule)
