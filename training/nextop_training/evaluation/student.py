"""The one figure of Student's distribution that intervals need. SciPy would double the size of an install for it."""

import math
from functools import cache


@cache
def t_95(degrees: int) -> float:
    """The t within ± which 95% of the distribution lies."""
    low, high = 0.0, math.pi / 2
    for _ in range(50):
        angle = (low + high) / 2
        low, high = (angle, high) if _share_within(angle, degrees) < 0.95 else (low, angle)
    return math.sqrt(degrees) * math.tan(low)


def _share_within(angle: float, degrees: int) -> float:
    """Whole degrees of freedom give a finite series in the angle, whose tangent is t over their root."""
    total, term = 0.0, math.cos(angle) if degrees % 2 else 1.0
    for power in range(degrees % 2, degrees - 1, 2):
        total, term = total + term, term * math.cos(angle) ** 2 * (power + 1) / (power + 2)
    return 2 / math.pi * (angle + math.sin(angle) * total) if degrees % 2 else math.sin(angle) * total
