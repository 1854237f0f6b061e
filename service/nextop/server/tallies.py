"""The metrics that every request adds to. The library's own would take a tenth of a reply's time."""

import threading
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from prometheus_client.core import CounterMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

_BUCKETS = (5e-5, 1e-4, 2.5e-4, 5e-4, 1e-3, 2.5e-3, 5e-3, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10)
_BOUNDS = [*map(floatToGoString, _BUCKETS), "+Inf"]


class Durations:
    """One series of a histogram. What it observes waits in a list until someone sums it up, from any thread."""

    def __init__(self) -> None:
        self._fresh: list[float] = []
        self.observe = self._fresh.append
        self._counts, self._seconds, self._summing = np.zeros(len(_BOUNDS), np.int64), 0.0, threading.Lock()

    def sum_up(self) -> tuple[list[int], float]:
        """How many there have been up to each bound, and their sum."""
        with self._summing:
            taken = self._fresh[:]
            del self._fresh[: len(taken)]
            self._counts += np.bincount(np.searchsorted(_BUCKETS, taken), minlength=len(_BOUNDS))
            self._seconds += sum(taken)
            return self._counts.cumsum().tolist(), self._seconds


class Histogram(Collector):
    """`series` are by the values of the labels."""

    def __init__(self, name: str, description: str, labels: list[str], series: Mapping[tuple[str, ...], Durations]):
        self._name, self._description, self._labels, self._series = name, description, labels, series

    def collect(self) -> Iterator[Metric]:
        family = HistogramMetricFamily(self._name, self._description, labels=self._labels)
        for values, durations in self._series.items():
            counts, seconds = durations.sum_up()
            family.add_metric(values, list(zip(_BOUNDS, counts, strict=True)), seconds)
        yield family


class Tally(Collector):
    """A counter with one label. Add to its `counts`, which are by the label's values."""

    def __init__(self, name: str, description: str, label: str, values: Iterable[str]) -> None:
        self._name, self._description, self._label = name, description, label
        self.counts = dict.fromkeys(values, 0)

    def collect(self) -> Iterator[Metric]:
        family = CounterMetricFamily(self._name, self._description, labels=[self._label])
        for value, count in self.counts.items():
            family.add_metric([value], count)
        yield family
