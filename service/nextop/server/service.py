"""The parts of a running server, and whether it is fit to serve."""

import time

import structlog

from nextop.journal.database import Database
from nextop.journal.store import Store
from nextop.models.registry import Registry
from nextop.server.access import Access
from nextop.server.metrics import Metrics, ModelInfo
from nextop.server.settings import Settings
from nextop.server.shops.pages import KeptPages
from nextop.server.shops.shops import Shops

log = structlog.get_logger()

_BLIP = 1.5  # seconds in which a lost connection is usually made again


class UnderWay:
    """Counts the requests inside its `with`, for a stop to wait for."""

    count = 0

    def __enter__(self) -> None:
        self.count += 1

    def __exit__(self, *_: object) -> None:
        self.count -= 1


class Service:
    """What the gRPC handlers and the HTTP routes share."""

    def __init__(self, settings: Settings, access: Access, database: Database) -> None:
        self.settings, self.access, self.metrics = settings, access, Metrics()
        self.store = Store(database, self._note_fault)
        self.models = Registry(self.store, self.metrics.model_load_failures.inc)
        self.shops = Shops(self.store, settings.limits, self.models, self.metrics, "forecasts" in settings.warm_up)
        self.started = self.draining = self.stopping = False
        self.pages = KeptPages()
        self.under_way = UnderWay()
        self.metrics.registry.register(ModelInfo(self.models))
        self.metrics.ready.set_function(lambda: not self.why_not_ready())

    def why_not_ready(self) -> str:
        """Empty while requests can be served. It names no shop and no address, as anyone may ask."""
        if self.draining:
            return "stopping"
        if not self.started:
            return "waiting for the journal" if self.store.fault else "starting"
        return "the journal cannot be written" if self.store.fault else ""

    def is_cut_off(self) -> bool:
        """Whether it has lost a store that other replicas may still have, so that its callers had better go there."""
        store = self.store
        return bool(store.fault) and store.database.shared and time.monotonic() - store.fault_since > _BLIP

    def _note_fault(self, fault: str) -> None:
        self.metrics.journal_errors.inc()
        if not self.store.fault:
            log.error("journal unavailable", store=self.store.database.name, cause=fault)
