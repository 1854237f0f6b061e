"""What the service counts about itself. docs/reference/metrics.md lists the metrics."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib.metadata import version

import prometheus_client as prometheus
from prometheus_client import CollectorRegistry, Counter, Gauge, Info, ProcessCollector
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from nextop.models.registry import Registry
from nextop.server.tallies import Durations, Histogram, Tally
from nextop.shop.model.answer import Answer
from nextop.shop.model.events import Event
from nextop.shop.model.rejection import Reason
from nextop.shop.rules.halves import PAIR_RULES, RULES
from nextop.shop.shop import ASSIGNED
from nextop.shop.state.transitions import KINDS
from nextop.strategies.second_thoughts import MOVED

_STAGES = "decode", "apply", "decide", "encode", "journal"

Stages = tuple[float, float, float, float]  # the seconds of all but the first


class Metrics:
    """Each label's values are known in advance, and start at zero."""

    def __init__(self) -> None:
        prometheus.disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        Info("nextop_build", "The release of nextop.", registry=self.registry).info({"version": version("nextop")})
        self.request = self._seconds("request", "From a request's receipt to its reply.")
        self.decode, self.apply, self.decide, self.encode, self.journal = stages = [Durations() for _ in _STAGES]
        by_stage: dict[tuple[str, ...], Durations] = {(name,): stages[at] for at, name in enumerate(_STAGES)}
        description = "One stage of an accepted request."
        self.registry.register(Histogram("nextop_stage_duration_seconds", description, ["stage"], by_stage))
        self.events = self._tally("events", "Events applied.", "kind", KINDS.values())
        rejections = self._counter("rejections", "Requests rejected.", "reason")
        self.rejections = {reason: rejections.labels(reason.value) for reason in Reason}
        rules = *RULES, *PAIR_RULES, ASSIGNED, MOVED
        self.dispatches = self._tally("dispatches", "Operations dispatched.", "rule", rules)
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
        self._durations = self.request, self.shadow_duration, *stages
        self._put_off: Callable[[], None] | None = None

    def put_off(self, note: Callable[[], None]) -> None:
        """Until the next `catch_up`, so that the reply need not wait for it. Only the event loop may call either."""
        self.catch_up()
        self._put_off = note

    def catch_up(self) -> None:
        if note := self._put_off:
            self._put_off = None
            note()

    def count(self, events: Sequence[Event], answer: Answer, stages: Stages) -> None:
        """An accepted request."""
        apply, decide, encode, journal = stages
        self.apply.observe(apply)
        self.decide.observe(decide)
        self.encode.observe(encode)
        self.journal.observe(journal)
        for event in events:
            self.events[KINDS[type(event)]] += 1
        for dispatch in answer.dispatches:
            self.dispatches[dispatch.rule] += 1
            if dispatch.fallback:
                self.fallbacks.inc()
        if answer.withdrawals:
            self.withdrawals.inc(len(answer.withdrawals))

    def sum_up(self) -> None:
        """Call it every few seconds, lest the durations pile up where nobody scrapes them."""
        self.catch_up()
        for durations in self._durations:
            durations.sum_up()

    def _counter(self, name: str, description: str, *labels: str) -> Counter:
        return Counter(f"nextop_{name}", description, labels, registry=self.registry)

    def _tally(self, name: str, description: str, label: str, values: Iterable[str]) -> dict[str, int]:
        self.registry.register(tally := Tally(f"nextop_{name}", description, label, values))
        return tally.counts

    def _seconds(self, name: str, description: str) -> Durations:
        durations = Durations()
        self.registry.register(Histogram(f"nextop_{name}_duration_seconds", description, [], {(): durations}))
        return durations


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
