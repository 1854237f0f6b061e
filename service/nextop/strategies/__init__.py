"""Who decides: one rule, the best preview, a policy, or the look-ahead planner."""

from nextop.strategies.names import canonical_strategy, make_strategy, pinned_model

__all__ = ["canonical_strategy", "make_strategy", "pinned_model"]
