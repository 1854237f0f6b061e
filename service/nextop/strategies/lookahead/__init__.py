"""The look-ahead planner; docs/lookahead.md says how it works."""

from nextop.strategies.lookahead.reading import read_plan
from nextop.strategies.lookahead.strategy import LookaheadStrategy

__all__ = ["LookaheadStrategy", "read_plan"]
