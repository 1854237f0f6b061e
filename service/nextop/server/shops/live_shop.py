"""A request's way through one shop: apply, decide, journal, reply."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

import structlog

from nextop.forecast.still import still_of
from nextop.journal.encoding import Entry
from nextop.journal.errors import Conflict, Unavailable
from nextop.journal.history import History
from nextop.models.registry import Registry, Serving
from nextop.server.metrics import Metrics
from nextop.server.shops.decisions import Decision, Witness
from nextop.server.shops.drift import Drift, timed_operations
from nextop.server.shops.effort import LARGE_REQUEST
from nextop.server.shops.forecasts import Forecasting
from nextop.server.shops.shop_copy import ShopCopy
from nextop.server.shops.spot_checks import SpotChecks
from nextop.server.shops.wrong_units import check_units
from nextop.shop.model.answer import Answer
from nextop.shop.model.events import Event, JobArrived
from nextop.shop.model.limits import Limits
from nextop.shop.model.rejection import Reason, Rejection, quoted
from nextop.shop.state.records import ClosedJob
from nextop.strategies.names import make_strategy, pinned_model
from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.replies import write_answer

log = structlog.get_logger()

T = TypeVar("T")

_ATTEMPTS = 30
_DECISIONS_KEPT = 10
_LONG_WORK = ThreadPoolExecutor(64, "decide")  # enough that a short search never queues behind long ones


class Incoming(NamedTuple):
    """A request as it travelled, as a message, and as events."""

    raw: bytes
    message: pb.Request
    events: Sequence[Event]


class LiveShop(ShopCopy):
    """Its methods must run to their end: shield them from cancellation."""

    def __init__(
        self, history: History, limits: Limits, models: Registry, metrics: Metrics, checks_dates: bool
    ) -> None:
        super().__init__(history, limits)
        self.decisions: deque[Decision] = deque(maxlen=_DECISIONS_KEPT)
        self.drift = Drift()
        self._models, self._metrics = models, metrics
        self._falling_back, self.spot_checks = False, SpotChecks(checks_dates)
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
                first = await self.history.answered(request.message.request_id)
                closed = None if first else await self.history.closed_jobs(set(_jobs_named(request.events)))
                # Last, to leave another replica the least time to get in ahead again.
                if await self.catch_up():
                    closed = None
                if first:
                    return self._repeat(request.message, first)
            raise Unavailable("other replicas keep writing to this shop")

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
        strategy, request_id = self.shop.state.strategy, request.message.request_id
        if (pinned := pinned_model(strategy)) and pinned not in self._models.serving.named:
            await self._models.refresh()  # another replica may have stored it a moment ago
        serving = self._models.serving
        witness = Witness(serving.shadow)
        if len(request.raw) > LARGE_REQUEST:
            warnings = await asyncio.to_thread(check_units, request.events, self.shop.state.clock.now)
        else:
            warnings = check_units(request.events, self.shop.state.clock.now)
        try:
            self.spot_checks.note_in(self.shop.state)
            if self.effort.is_great_for(self.shop.state, request.events, len(request.raw)):
                answer, applying, deciding = await _to_the_end(self._decide, request, closed, serving, witness)
            else:
                answer, applying, deciding = self._decide(request, closed, serving, witness)
            decided = time.perf_counter()
            reply, timed = self._encode(request_id, answer, warnings), timed_operations(self.shop.state)
            encoded = time.perf_counter()
            await self.commit(request_id, request.raw, reply)
        except BaseException:
            self.shop.rollback()
            raise
        stages = applying, deciding, encoded - decided, time.perf_counter() - encoded
        # The reply leaves first. The counting still comes before any later call, as the loop keeps its order.
        asyncio.get_running_loop().call_soon(self._count, request.events, answer, witness, stages)
        self.drift.add(timed)
        arrived = [event.job for event in request.events if isinstance(event, JobArrived)]
        if self.spot_checks.is_due_after(arrived, self.shop.state):
            self.spot_checks.begin(await self.forecasting())
        else:
            self._forecasting = None  # it is out of date, and larger than the shop
        return reply

    def _decide(
        self, request: Incoming, closed: Mapping[str, ClosedJob], serving: Serving, witness: Witness
    ) -> tuple[Answer, float, float]:
        """The answer, and the seconds spent applying and deciding."""
        shop, began, used = self.shop, time.perf_counter(), time.thread_time()
        shop.apply(request.events, confirm_leap=request.message.confirm_leap, closed=closed)
        applied, strategy = time.perf_counter(), shop.state.strategy
        make_strategy(strategy, serving.named.get(pinned_model(strategy), serving.live), witness).decide(shop)
        answer = shop.answer()
        self.effort.note(time.thread_time() - used)
        return answer, applied - began, time.perf_counter() - applied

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

    def _count(self, events: Sequence[Event], answer: Answer, witness: Witness, stages: Sequence[float]) -> None:
        metrics = self._metrics
        for stage, seconds in zip(
            (metrics.apply, metrics.decide, metrics.encode, metrics.journal), stages, strict=True
        ):
            stage.observe(seconds)
        for event in events:
            metrics.events[type(event)].inc()
        if answer.withdrawals:
            metrics.withdrawals.inc(len(answer.withdrawals))
        for dispatch in answer.dispatches:
            metrics.dispatches[dispatch.rule].inc()
            if dispatch.fallback:
                metrics.fallbacks.inc()
        for outcome, seconds in witness.shadowed:
            metrics.shadow[outcome].inc()
            metrics.shadow_duration.observe(seconds)
        told = set(map(id, answer.dispatches))
        for weighed in witness.weighed:
            dispatch = witness.dispatches[weighed.position]
            if id(dispatch) in told:
                self.decisions.append(Decision(self.sequence, answer.time, dispatch, weighed))
            if weighed.error and not self._falling_back:
                log.error("fallback", shop=self.id, model=dispatch.model, rule=dispatch.rule, cause=weighed.error)
            self._falling_back = bool(weighed.error)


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
