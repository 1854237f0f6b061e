"""Always the rule with the best preview: what a policy has to beat to earn its place."""

from nextop.shop.rules.preview import DEFAULT_RULES, choices_for, preview, scores
from nextop.shop.shop import Shop


class BestPreview:
    """Chooses among the shipped model's rules, with no network."""

    def decide(self, shop: Shop) -> None:
        choices = choices_for(DEFAULT_RULES)
        while shop.has_candidate():
            tables = shop.tables.sync()
            rule = DEFAULT_RULES[scores(tables, preview(tables, choices)).argmin()]
            shop.dispatch(*shop.pick(rule), rule)
