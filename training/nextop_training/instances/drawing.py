"""What all kinds of generated shop share."""

from collections.abc import Iterable, Sequence
from dataclasses import Field
from typing import Any, Literal

from nextop.shop.model.units import MINUTE

# Each purpose has random numbers of its own, so no seed can make a test instance appear in training.
Purpose = Literal["training", "validation", "test"]


def microseconds(minutes: float) -> int:
    """Rounded to a thousandth of a minute, so that a job table shows it exactly."""
    return round(minutes * 1000) * (MINUTE // 1000)


def check_numbers(scenario: object, fields: Iterable[Field[Any]], counts: Sequence[str] = ()) -> None:
    """Raise a ValueError for a parameter that is out of range. The `counts` may not be zero."""
    for field in fields:
        value, least = getattr(scenario, field.name), int(field.name in counts)
        if isinstance(value, int | float) and not least <= value <= 100_000:
            raise ValueError(f"{field.name} must be between {least} and 100,000")
