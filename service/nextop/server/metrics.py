"""What the service counts about itself. docs/reference/metrics.md lists the metrics."""

from collections.abc import Iterator
from importlib.metadata import version

import prometheus_client as prometheus
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, Info, ProcessCollector
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from nextop.models.registry import Registry
from nextop.shop.model.rejection import Reason
from nextop.shop.rules.halves import PAIR_RULES, RULES
from nextop.shop.shop import ASSIGNED
from nextop.shop.state.transitions import KINDS
from nextop.strategies.second_thoughts import MOVED

_BUCKETS = (5e-5, 1e-4, 2.5e-4, 5e-4, 1e-3, 2.5e-3, 5e-3, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10)


class Metrics:
    """Each label's values are known in advance, and start at zero."""

    def __init__(self) -> None:
        prometheus.disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        Info("nextop_build", "The release of nextop.", registry=self.registry).info({"version": version("nextop")})
        self.request = self._seconds("request", "From a request's receipt to its reply.")
        stages = self._seconds("stage", "One stage of an accepted request.", "stage")
        self.decode, self.apply, self.decide, self.encode, self.journal = (
            stages.labels(stage) for stage in ("decode", "apply", "decide", "encode", "journal")
        )
        events = self._counter("events", "Events applied.", "kind")
        self.events = {kind: events.labels(name) for kind, name in KINDS.items()}
        rejections = self._counter("rejections", "Requests rejected.", "reason")
        self.rejections = {reason: rejections.labels(reason.value) for reason in Reason}
        dispatches = self._counter("dispatches", "Operations dispatched.", "rule")
        self.dispatches = {rule: dispatches.labels(rule) for rule in (*RULES, *PAIR_RULES, ASSIGNED, MOVED)}
        self.withdrawals = self._counter("withdrawals", "Dispatches taken back.")
        self.repeats = self._counter("repeated_requests", "Requests sent again, and given their first reply.")
        self.fallbacks = self._counter("fallbacks", "Dispatches that a rule made because the model failed.")
        self.model_load_failures = self._counter("model_load_failures", "Models refused.")
        self.journal_errors = self._counter("journal_errors", "Reads and writes of the journal that failed.")
        self.journal_conflicts = self._counter("journal_conflicts", "Appends that the journal fenced off.")
        self.denials = self._counter("access_denials", "Calls refused for their token or certificate.")
        shadow = self._counter("shadow_decisions", "Live decisions scored by the shadow model.", "outcome")
        self.shadow = {outcome: shadow.labels(outcome) for outcome in ("agreed", "differed", "failed")}
        self.shadow_duration = self._seconds("shadow", "The shadow model's time for one decision.")
        self.streams = Gauge("nextop_open_streams", "Open streaming calls.", registry=self.registry)
        self.ready = Gauge("nextop_ready", "1 while /readyz says ready.", registry=self.registry)

    def _counter(self, name: str, description: str, *labels: str) -> Counter:
        return Counter(f"nextop_{name}", description, labels, registry=self.registry)

    def _seconds(self, name: str, description: str, *labels: str) -> Histogram:
        return Histogram(
            f"nextop_{name}_duration_seconds", description, labels, registry=self.registry, buckets=_BUCKETS
        )


class ModelInfo(Collector):
    """Reads the models at each scrape, so that one which is gone leaves no series behind."""

    def __init__(self, models: Registry) -> None:
        self._models = models

    def collect(self) -> Iterator[Metric]:
        serving = self._models.serving
        info = GaugeMetricFamily(
            "nextop_model_info", "The live and the shadow model.", labels=["name", "version", "role"]
        )
        for role, model in (("live", serving.live), ("shadow", serving.shadow)):
            if model:
                info.add_metric([model.name, model.version, role], 1)
        yield info
