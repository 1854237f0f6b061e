"""The calls of DispatchService."""

import asyncio
import re
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from typing import Any

import structlog

from nextop.server.access import Grant, Role
from nextop.server.grpc.calls import Context, as_rejection
from nextop.server.service import Service
from nextop.server.shops.effort import LARGE_REQUEST
from nextop.server.shops.forecasts import Forecasting
from nextop.server.shops.live_shop import Incoming, LiveShop
from nextop.server.shops.pages import PAGE_BYTES, Pages, PagesGone, Token
from nextop.server.shops.status import write_shop, write_state
from nextop.server.shops.wrong_units import check_units
from nextop.shop.model.events import ClockCorrected, JobArrived
from nextop.shop.model.rejection import Reason, Rejection
from nextop.shop.state.job_events import duplicate_job
from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.events import read_events
from nextop.wire.fields import read_part
from nextop.wire.jobs import read_job
from nextop.wire.layout import read_layout
from nextop.wire.replies import write_rejection, write_run

log = structlog.get_logger()

_RUNS_A_PAGE = 2000
_CROWD = 4  # requests under way


class DispatchCalls:
    """Stream, Send and Watch wrap a request or a reply alike, so one serialised form serves all three."""

    def __init__(self, service: Service) -> None:
        self._service, self._shops, self._metrics = service, service.shops, service.metrics

    def methods(self) -> dict[str, tuple[Role, Any]]:
        return {
            "CreateShop": (Role.SEND, self.create_shop),
            "Stream": (Role.SEND, self.stream),
            "Send": (Role.SEND, self.send),
            "Watch": (Role.READ, self.watch),
            "GetState": (Role.READ, self.get_state),
            "GetForecast": (Role.READ, self.get_forecast),
            "Quote": (Role.READ, self.quote),
            "GetSchedule": (Role.READ, self.get_schedule),
            "ListShops": (Role.READ, self.list_shops),
        }

    async def create_shop(self, request: pb.CreateShopRequest, grant: Grant) -> pb.CreateShopResponse:
        layout = await asyncio.to_thread(read_part, "layout", request, read_layout)
        copy, created = await self._shops.create(request.shop_id, layout, request.strategy, grant)
        async with copy.current():
            return pb.CreateShopResponse(shop=write_shop(copy), created=created)

    async def stream(self, context: Context, grant: Grant) -> None:
        # The next request is read only once this reply is on its way, which holds back a client that stops reading.
        while isinstance(raw := await context.read(), bytes):
            if self._service.stopping:
                raise Rejection(Reason.UNAVAILABLE, "", "the server is stopping")
            with self._service.under_way:
                reply = await self.send(raw, grant)
            await context.write(reply)
            if not self._service.under_way.count:  # once the next read is posted, the loop has nothing else to do
                asyncio.get_running_loop().call_soon(self._shops.get_ready)

    async def send(self, raw: bytes, grant: Grant) -> bytes:
        began, request = time.perf_counter(), None
        try:
            request = pb.StreamRequest.FromString(raw).request
            if len(raw) > (limit := self._service.settings.limits.request_bytes):
                raise Rejection(Reason.LIMIT, "events", f"the request has {len(raw)} bytes, and the limit is {limit}")
            grant.require(Role.SEND, shop_id := request.shop_id)
            self._shops.valid.id("request_id", request_id := request.request_id)
            events = (
                read_events(request) if len(raw) <= LARGE_REQUEST else await asyncio.to_thread(read_events, request)
            )
            if grant.role < Role.ADMIN and any(isinstance(event, ClockCorrected) for event in events):
                grant.require(Role.ADMIN)
            self._metrics.decode.observe(time.perf_counter() - began)
            incoming = Incoming(request_id, raw, request, events, self._service.under_way.count > _CROWD)
            reply = await self._shops.respond(shop_id, incoming, grant)
        except Exception as error:
            reply = self._reject(request or pb.Request(), as_rejection(error, self._service))
        self._metrics.request.observe(time.perf_counter() - began)
        return reply

    def _reject(self, request: pb.Request, rejection: Rejection) -> bytes:
        self._metrics.rejections[rejection.reason].inc()
        if rejection.reason is Reason.FORBIDDEN:
            self._metrics.denials.inc()
        about = {"shop": request.shop_id[:200], "request": request.request_id[:200]}
        log.warning("rejected", **about, reason=rejection.reason, field=rejection.field, cause=rejection.message)
        reply = pb.Reply(request_id=request.request_id, rejection=write_rejection(rejection))
        return pb.StreamResponse(reply=reply).SerializeToString()

    async def watch(self, request: pb.WatchRequest, grant: Grant) -> AsyncIterator[bytes]:
        copy = await self._shops.find(request.shop_id, grant)
        async with copy.current():
            sent = max(request.from_sequence - 1, 0) if request.HasField("from_sequence") else copy.sequence
        async for reply in copy.replies(sent, self._service.is_cut_off):
            yield reply

    async def get_state(self, request: pb.GetStateRequest, grant: Grant) -> bytes:
        def whole(copy: LiveShop, forecasting: Forecasting) -> Callable[[], Awaitable[bytes]]:
            as_it_is = write_shop(copy), copy.shop.state.layout, copy.shop.state.snapshot()

            async def write() -> bytes:
                prospect = await forecasting.prospect()
                return await asyncio.to_thread(lambda: write_state(*as_it_is, prospect).SerializeToString())

            return write

        return await self._in_pages(request, grant, pb.GetStateResponse, whole)

    async def get_forecast(self, request: pb.GetForecastRequest, grant: Grant) -> bytes:
        def whole(copy: LiveShop, forecasting: Forecasting) -> Callable[[], Awaitable[bytes]]:
            copy.spot_checks.are_wanted = True
            return forecasting.response

        return await self._in_pages(request, grant, pb.GetForecastResponse, whole)

    async def _in_pages(
        self,
        request: pb.GetStateRequest | pb.GetForecastRequest,
        grant: Grant,
        kind: type[pb.GetStateResponse | pb.GetForecastResponse],
        whole: Callable[[LiveShop, Forecasting], Callable[[], Awaitable[bytes]]],
    ) -> bytes:
        """`whole` is called with the shop's lock held, and what it gives is called after."""
        copy, kept = await self._shops.find(request.shop_id, grant), self._service.pages
        asked = Token.parse(request.page_token) if request.page_token else None
        if asked and asked.shop == copy.history.key and (pages := kept.get(kind.__name__, asked)):
            return pages.page(asked, request.page_size)
        async with copy.current() as shop:
            forecasting, jobs = await copy.forecasting(), len(shop.state.jobs)
            token = Token(copy.history.key, copy.sequence, forecasting.model_version, asked.part if asked else 0)
            if asked and asked != token:
                raise PagesGone
            write = whole(copy, forecasting)
        response = await write()
        if not asked and (not request.page_size or (jobs <= request.page_size and len(response) <= PAGE_BYTES)):
            return response
        pages = await asyncio.to_thread(lambda: Pages(kind.FromString(response)))
        kept.keep(kind.__name__, token, pages)
        return pages.page(token, request.page_size)

    async def quote(self, request: pb.QuoteRequest, grant: Grant) -> bytes:
        if (size := request.ByteSize()) > (limit := self._service.settings.limits.request_bytes):
            raise Rejection(Reason.LIMIT, "job", f"the request has {size} bytes, and the limit is {limit}")
        job = await asyncio.to_thread(read_part, "job", request, read_job)
        copy = await self._shops.find(request.shop_id, grant)
        async with copy.current() as shop:
            self._shops.valid.job(job, shop.state.machines, shop.state.operators)
            check_units([JobArrived(max(0, shop.state.clock.now), job)], shop.state.clock.now)
            if job.id in shop.state.jobs:
                raise duplicate_job(job.id)
            forecasting, copy.spot_checks.are_wanted = await copy.forecasting(), True
        return await forecasting.quote(job)

    async def get_schedule(self, request: pb.GetScheduleRequest, grant: Grant) -> pb.GetScheduleResponse:
        token = re.fullmatch(r"([0-9]{1,18})\.([0-9]{1,18})", request.page_token or "0.0")
        if token is None:
            raise Rejection(Reason.INVALID, "page_token", "is not one that a response gave")
        size = min(request.page_size or _RUNS_A_PAGE, _RUNS_A_PAGE)
        copy = await self._shops.find(request.shop_id, grant)
        runs = await copy.history.runs((int(token[1]), int(token[2])), size + 1)
        page = _within_a_page(write_run(run) for _, run in runs[:size])
        following = "{}.{}".format(*runs[len(page) - 1][0]) if len(runs) > len(page) else ""
        return pb.GetScheduleResponse(runs=page, next_page_token=following)

    async def list_shops(self, request: pb.ListShopsRequest, grant: Grant) -> pb.ListShopsResponse:
        await self._shops.follow()
        damaged = self._shops.damaged.items()
        shops = [pb.Shop(id=shop_id, damage=damage) for shop_id, damage in damaged if grant.covers(shop_id)]
        for copy in self._shops:
            if grant.covers(copy.id):
                async with copy.lock:
                    shops.append(write_shop(copy))
        shops = sorted((shop for shop in shops if shop.id > request.page_token), key=lambda shop: shop.id)
        page = _within_a_page(shops[: request.page_size]) if request.page_size else shops
        return pb.ListShopsResponse(shops=page, next_page_token=page[-1].id if len(page) < len(shops) else "")


def _within_a_page(messages: Iterable[Any]) -> list[Any]:
    page, size = [], 0
    for message in messages:
        if (size := size + message.ByteSize() + 4) > PAGE_BYTES:
            break
        page.append(message)
    return page
