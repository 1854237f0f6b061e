"""A request's way through one shop: apply, decide, journal, reply."""

import asyncio
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from time import perf_counter, thread_time
from typing import Any, TypeVar

import structlog
from msgspec import Struct

from nextop.forecast.still import still_of
from nextop.journal.encoding import Entry
from nextop.journal.errors import Conflict, Unavailable
from nextop.journal.history import History
from nextop.models.registry import Registry
from nextop.server.metrics import Metrics
from nextop.server.shops.decisions import Witness
from nextop.server.shops.drift import timed_operations
from nextop.server.shops.effort import LARGE_REQUEST
from nextop.server.shops.forecasts import Forecasting
from nextop.server.shops.notes import Answered, Notes
from nextop.server.shops.shop_copy import ShopCopy
from nextop.server.shops.spot_checks import SpotChecks
from nextop.server.shops.wrong_units import check_units
from nextop.shop.model.answer import Answer
from nextop.shop.model.events import Event, JobArrived
from nextop.shop.model.limits import Limits
from nextop.shop.model.rejection import Reason, Rejection, quoted
from nextop.shop.shop import Strategy
from nextop.shop.state.records import ClosedJob
from nextop.strategies.names import make_strategy, pinned_model
from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.replies import write_answer

log = structlog.get_logger()

T = TypeVar("T")

_ATTEMPTS = 30
_LONG_WORK = ThreadPoolExecutor(64, "decide")  # enough that a short search never queues behind long ones


class Incoming(Struct, frozen=True, gc=False):
    """A request as it travelled, as a message, and as events."""

    id: str
    raw: bytes
    message: pb.Request
    events: Sequence[Event]
    in_a_crowd: bool = False  # many others are under way


class LiveShop(ShopCopy):
    """Its methods must run to their end: shield them from cancellation."""

    def __init__(
        self, history: History, limits: Limits, models: Registry, metrics: Metrics, checks_dates: bool
    ) -> None:
        super().__init__(history, limits)
        self._models, self._metrics = models, metrics
        self.notes, self.spot_checks = Notes(self.id, metrics), SpotChecks(checks_dates)
        self._has_warned = False
        self._forecasting: Forecasting | None = None

    async def forecasting(self) -> Forecasting:
        """The forecast as of the latest reply. The caller holds the lock."""
        serving, known = self._models.serving, self._forecasting
        model = serving.named.get(pinned_model(self.shop.state.strategy), serving.live)
        if known is None or (known.sequence, known.model_version) != (self.sequence, model.version):
            is_great = self.effort.is_great(self.shop.state)
            still = await _to_the_end(still_of, self.shop) if is_great else still_of(self.shop)
            self._forecasting = known = Forecasting(still, self.shop.state.strategy, self.sequence, model, is_great)
        return known

    async def respond(self, request: Incoming) -> bytes:
        """The serialised reply, or a Rejection.

        Nearly every request is new, meets an up-to-date copy and names open jobs only, so it is simply tried. The
        journal is read only after the shop has rejected it or the journal's keys have refused it.
        """
        async with self.lock:
            if not self.loaded:
                await self.catch_up()
            closed: Mapping[str, ClosedJob] | None = None  # once known as of the copy's own number
            for _ in range(_ATTEMPTS):
                try:
                    return await self._attempt(request, closed or {})
                except Rejection:
                    if closed is not None:
                        raise
                except Conflict:
                    self._metrics.journal_conflicts.inc()
                first = await self.history.answered(request.id)
                closed = None if first else await self.history.closed_jobs(set(_jobs_named(request.events)))
                # Last, to leave another replica the least time to get in ahead again.
                if await self.catch_up():
                    closed = None
                if first:
                    return self._repeat(request.message, first)
            raise Unavailable("other replicas keep writing to this shop")

    def get_ready(self) -> None:
        """Use a quiet moment to write into the tables what the next request would have to."""
        if self.loaded and not self.lock.locked() and not self.effort.is_great(self.shop.state):
            self.shop.tables.sync()

    async def set_strategy(self, strategy: str) -> None:
        """Record a change of strategy as a reply of its own, so that it has a place in the history."""
        async with self.lock:
            for _ in range(_ATTEMPTS):
                await self.catch_up()
                state = self.shop.state
                if state.strategy == strategy:
                    return
                state.strategy, state.memory = strategy, b""
                try:
                    return await self.commit(None, b"", self._encode("", Answer(state.clock.now)))
                except Conflict:
                    pass
                finally:
                    self.shop.rollback()
            raise Unavailable("other replicas keep writing to this shop")

    async def _attempt(self, request: Incoming, closed: Mapping[str, ClosedJob]) -> bytes:
        state, events, size = self.shop.state, request.events, len(request.raw)
        if (pinned := pinned_model(state.strategy)) and pinned not in self._models.serving.named:
            await self._models.refresh()  # another replica may have stored it a moment ago
        serving = self._models.serving
        witness = Witness(serving.shadow)
        strategy = make_strategy(state.strategy, serving.named.get(pinned, serving.live), witness)
        if size > LARGE_REQUEST:
            warnings = await asyncio.to_thread(check_units, events, state.clock.now)
        else:
            warnings = check_units(events, state.clock.now)
        try:
            self.spot_checks.note_in(state)
            if self.effort.is_great_for(state, events, size):
                applying, (answer, deciding) = await _to_the_end(self._apply_and_decide, request, closed, strategy)
            else:
                # In a crowd, all requests take each step in turn, while the processor has that step's code at hand.
                if request.in_a_crowd:
                    await asyncio.sleep(0)
                applying = self._apply(request, closed)
                if request.in_a_crowd:
                    await asyncio.sleep(0)
                answer, deciding = self._decide(strategy)
                self.effort.note(applying + deciding)
            decided = perf_counter()
            reply, timed = self._encode(request.id, answer, warnings), timed_operations(state)
            encoded = perf_counter()
            await self.commit(request.id, request.raw, reply)
        except BaseException:
            self.shop.rollback()
            raise
        stages = applying, deciding, encoded - decided, perf_counter() - encoded
        self.notes.add(Answered(self.sequence, events, answer, witness, timed, stages))
        if self.spot_checks.is_due_after(events, state):
            self.spot_checks.begin(await self.forecasting())
        else:
            self._forecasting = None  # it is out of date, and larger than the shop
        return reply

    def _apply(self, request: Incoming, closed: Mapping[str, ClosedJob]) -> float:
        """The seconds that it took."""
        began = perf_counter()
        self.shop.apply(request.events, confirm_leap=request.message.confirm_leap, closed=closed)
        return perf_counter() - began

    def _decide(self, strategy: Strategy) -> tuple[Answer, float]:
        began = perf_counter()
        strategy.decide(self.shop)
        return self.shop.answer(), perf_counter() - began

    def _apply_and_decide(
        self, request: Incoming, closed: Mapping[str, ClosedJob], strategy: Strategy
    ) -> tuple[float, tuple[Answer, float]]:
        """On a thread, whose waits for its turn say nothing of the shop."""
        used, done = thread_time(), (self._apply(request, closed), self._decide(strategy))
        self.effort.note(thread_time() - used)
        return done

    def _encode(self, request_id: str, answer: Answer, warnings: Sequence[str] = ()) -> bytes:
        response = pb.StreamResponse()
        reply = response.reply
        reply.request_id, reply.sequence = request_id, self.sequence + 1
        write_answer(reply, answer)
        if warnings:
            reply.warnings.extend(warnings)
            if not self._has_warned:
                log.warning("wrong unit", shop=self.id, request=request_id, cause=warnings[0])
            self._has_warned = True
        return response.SerializeToString()

    def _repeat(self, request: pb.Request, entry: Entry) -> bytes:
        if pb.StreamRequest.FromString(entry.request).request != request:
            message = f"{quoted(request.request_id)} was used for a request with other content; each needs its own id"
            raise Rejection(Reason.REQUEST_ID_REUSED, "request_id", message)
        self._metrics.repeats.inc()
        return entry.reply


async def _to_the_end(work: Callable[..., T], *arguments: Any) -> T:
    """On a thread. A caller that is cancelled keeps the shop's lock until the thread has let go of the shop."""
    future = asyncio.get_running_loop().run_in_executor(_LONG_WORK, work, *arguments)
    try:
        return await asyncio.shield(future)
    except asyncio.CancelledError:
        await asyncio.wait([future])
        raise


def _jobs_named(events: Sequence[Event]) -> Iterator[str]:
    for event in events:
        if job := event.job.id if isinstance(event, JobArrived) else getattr(event, "job", ""):
            yield job
