"""What a part of the benchmark is given, and what it gives back."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple


@dataclass(frozen=True)
class Setting:
    """`folder` is empty and for this part alone."""

    folder: Path
    quick: bool
    postgres: str

    def count(self, full: int) -> int:
        """How much of something a quick run does."""
        return max(full // 50, 2) if self.quick else full


class Figure(NamedTuple):
    """One result, with the bound that it should keep if it has one."""

    key: str
    measure: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    @property
    def met(self) -> bool | None:
        if self.at_most is not None:
            return self.value <= self.at_most
        return None if self.at_least is None else self.value >= self.at_least


def percentile(seconds: Sequence[float], percent: float) -> float:
    """By nearest rank, in microseconds."""
    return sorted(seconds)[math.ceil(len(seconds) * percent / 100) - 1] * 1e6


def spread(key: str, what: str, seconds: Sequence[float]) -> Iterator[Figure]:
    """The median and the 99th percentile."""
    for percent in (50, 99):
        yield Figure(f"{key}_p{percent}", f"{what}, p{percent}", percentile(seconds, percent), "µs")


def turns(length: int, each: int) -> Iterator[slice]:
    """Targets take turns with these parts of a script, so that the machine's noise hits all alike."""
    return (slice(first, first + each) for first in range(0, length, each))
