"""The look-ahead planner; docs/reference/lookahead.md says how it works."""

from nextop.strategies.lookahead.strategy import LookaheadStrategy

__all__ = ["LookaheadStrategy"]
