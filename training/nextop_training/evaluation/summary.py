"""Results over many instances, as a few figures for each method."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, stdev

from nextop_training.evaluation.runner import Result, Results
from nextop_training.evaluation.student import t_95


@dataclass(frozen=True)
class Summary:
    """A figure that the instances cannot give, such as the deviation of one, is None."""

    strategy: str
    rule: str  # the one rule that `best-rule` or `best-foreman` stands for
    mean: float
    deviation: float | None
    ratio: float | None  # its mean over the reference's
    difference: float  # its mean less the reference's
    difference_low: float | None  # the 95% confidence interval of that
    difference_high: float | None
    gap: float | None  # the mean of value / bound − 1
    makespan: float
    flowtime: float
    tardiness: float
    cpu_seconds_per_decision: float
    cpu_seconds_per_instance: float
    values: tuple[float, ...]
    longest_flow: float | None = None  # over the mean flow time, in the instance where that is largest
    withdrawals: float = 0.0  # for each hundred operations


def paired_interval(values: Sequence[float], references: Sequence[float]) -> tuple[float, float] | None:
    """Student's 95% confidence interval for the mean of value − reference; None for a single pair."""
    differences = [value - reference for value, reference in zip(values, references, strict=True)]
    if len(differences) < 2:
        return None
    margin = float(t_95(len(differences) - 1)) * stdev(differences) / math.sqrt(len(differences))
    return fmean(differences) - margin, fmean(differences) + margin


def summarise(results: Results, against: str, bounds: Sequence[float] | None = None) -> dict[str, Summary]:
    """Each method beside the one named `against`. Without `bounds`, gaps are to the clairvoyant's, if it was run."""
    if bounds is None and "clairvoyant" in results:
        bounds = [result.bound or 0.0 for result in results["clairvoyant"]]
    references = [result.value for result in results[against]]
    return {name: _summary(name, own, references, bounds) for name, own in results.items()}


def _summary(name: str, results: list[Result], references: list[float], bounds: Sequence[float] | None) -> Summary:
    values = tuple(result.value for result in results)
    mean, reference = fmean(values), fmean(references)
    low, high = paired_interval(values, references) or (None, None)
    measures = [result.measures for result in results]
    seconds = sum(result.seconds for result in results)
    return Summary(
        strategy=name,
        rule=results[0].kind if name in ("best-rule", "best-foreman") else "",
        mean=mean,
        deviation=stdev(values) if len(values) > 1 else None,
        ratio=mean / reference if reference else None,
        difference=mean - reference,
        difference_low=low,
        difference_high=high,
        gap=fmean(v / bound - 1 for v, bound in zip(values, bounds, strict=True))
        if bounds and min(bounds) > 0
        else None,
        makespan=fmean(result.measures.makespan for result in results),
        flowtime=fmean(result.measures.flowtime for result in results),
        tardiness=fmean(result.measures.tardiness for result in results),
        cpu_seconds_per_decision=seconds / max(1, sum(result.decisions for result in results)),
        cpu_seconds_per_instance=seconds / len(results),
        values=values,
        withdrawals=fmean(result.withdrawals for result in results),
        longest_flow=max((m.longest_flowtime / m.flowtime for m in measures if m.flowtime), default=None),
    )
