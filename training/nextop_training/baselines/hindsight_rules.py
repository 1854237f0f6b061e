"""Rules chosen after the fact, from each rule's results on the same instances."""

from collections.abc import Mapping, Sequence
from statistics import fmean


def best_for_each(values: Mapping[str, Sequence[float]]) -> list[str]:
    """For each instance, the rule that did best on it: with the paper's ten rules, its Best HH."""
    return [list(values)[results.index(min(results))] for results in zip(*values.values(), strict=True)]


def best_for_all(values: Mapping[str, Sequence[float]]) -> list[str]:
    """For each instance, the one rule with the best mean."""
    rule = min(values, key=lambda rule: fmean(values[rule]))
    return [rule] * len(values[rule])
