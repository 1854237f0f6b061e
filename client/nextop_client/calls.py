"""Every call, written once. `AsyncClient` awaits these coroutines, and `Client` runs them to their end."""

import logging
import math
import secrets
from collections.abc import AsyncGenerator, Iterable, Sequence
from contextlib import aclosing
from typing import Any, ClassVar, cast

import grpc

from nextop.errors import InputError
from nextop.shop.model.answer import Forecast, Quote
from nextop.shop.model.events import Event
from nextop.shop.model.jobs import Job
from nextop.shop.model.layout import Layout
from nextop.shop.model.rejection import Reason, Rejection, quoted
from nextop.shop.model.schedule import Run
from nextop.v1 import admin_pb2 as admin
from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.events import write_request
from nextop.wire.forecasts import read_forecast, read_quote
from nextop.wire.jobs import write_job
from nextop.wire.layout import write_layout
from nextop.wire.replies import read_run
from nextop_client.connection import DEFAULT_ADDRESS, Pem, parse_addresses, tls_credentials, token_metadata
from nextop_client.errors import CallError, Unavailable
from nextop_client.habits import checked
from nextop_client.link import Link
from nextop_client.replicas import Replicas
from nextop_client.reply import Reply, read_reply

# Not a Python warning, which some programs turn into an error. Unless a program sets up logging, it goes to stderr.
log = logging.getLogger("nextop_client")

_PAGE = 5_000  # jobs or shops; a server ends a page sooner if it grows too large


class Connected:
    """What both clients are made from."""

    _link: ClassVar[type[Link]]

    def __init__(
        self,
        servers: str | Sequence[str] = DEFAULT_ADDRESS,
        *,
        token: str | None = None,
        tls: bool = False,
        ca: Pem | None = None,
        cert: Pem | None = None,
        key: Pem | None = None,
        timeout: float = 60.0,
    ) -> None:
        """`servers` is HOST:PORT, or several replicas of one store, as a list or with commas.

        `ca`, `cert` and `key` are PEM files, and each implies `tls`. A call goes on trying for `timeout` seconds.
        """
        if not 0 < timeout < math.inf:
            raise InputError(f"the timeout must be a positive number of seconds, not {timeout}")
        credentials, metadata = tls_credentials(tls, ca, cert, key), token_metadata(token)
        self._warned: set[str] = set()  # shops
        self._replicas = Replicas(parse_addresses(servers), lambda to: self._link(to, credentials, metadata), timeout)


def _id(shop_id: str) -> str:
    return checked(shop_id, str, "shop_id")


async def close(self: Connected) -> None:
    """End all calls."""
    await self._replicas.close()


async def reach(self: Connected, timeout: float | None = None) -> str:
    """The address of a server that answers, or raise Unavailable after `timeout` seconds."""
    return (await self._replicas.answering(timeout)).address


async def create_shop(self: Connected, shop_id: str, layout: Layout, strategy: str = "") -> pb.CreateShopResponse:
    """Make a shop. If it exists with the same layout nothing changes, so call this at every start."""
    request = pb.CreateShopRequest(
        shop_id=_id(shop_id), layout=write_layout(checked(layout, Layout, "layout")), strategy=strategy
    )
    return cast(pb.CreateShopResponse, await self._replicas.call("CreateShop", request))


async def send(
    self: Connected, shop_id: str, events: Iterable[Event], request_id: str | None = None, confirm_leap: bool = False
) -> Reply:
    """Report what happened together, and get the reply. A refused request raises Rejection and changes nothing.

    Resending is safe and automatic. To be safe across your own restarts too, choose the `request_id` yourself.
    """
    request_id = secrets.token_urlsafe(12) if request_id is None else request_id
    events = checked(cast(tuple[Event, ...], events), tuple[Event, ...], "events")
    request = write_request(_id(shop_id), checked(request_id, str, "request_id"), events, confirm_leap)

    async def attempt(link: Link, patience: float) -> pb.Reply:
        reply = await link.send(request, patience)
        if reply.rejection.reason == pb.REASON_UNAVAILABLE:
            raise CallError(grpc.StatusCode.UNAVAILABLE, reply.rejection.message)
        return reply

    try:
        reply = read_reply(await self._replicas.persist(attempt))
    except Unavailable as error:
        error.request_id = request_id
        raise
    except CallError as error:
        if error.code == grpc.StatusCode.RESOURCE_EXHAUSTED:  # so large that gRPC itself refused it
            raise Rejection(Reason.LIMIT, "events", error.message) from None
        raise
    if reply.warnings and shop_id not in self._warned:
        self._warned.add(shop_id)
        log.warning("nextop: in shop %s, %s", quoted(shop_id), reply.warnings[0])
    return reply


async def watch(self: Connected, shop_id: str, from_sequence: int | None = None) -> AsyncGenerator[Reply, None]:
    """A shop's replies, each once and in order, across lost connections.

    Without `from_sequence`, they begin with the first one made after the iteration has begun.
    """
    first = from_sequence
    if first is None:
        first = (
            await self._replicas.call("GetState", pb.GetStateRequest(shop_id=_id(shop_id), page_size=1))
        ).shop.sequence + 1
    responses = self._replicas.follow(
        "Watch", lambda number: pb.WatchRequest(shop_id=_id(shop_id), from_sequence=number), first, endless=True
    )
    async with aclosing(responses):
        async for response in responses:
            yield read_reply(response.reply)


async def _all_pages(self: Connected, method: str, request: Any) -> Any:
    """The whole response. If its pages expire, as when the client has moved to another replica, it begins again."""
    whole = await self._replicas.call(method, request)
    while token := whole.next_page_token:
        request.page_token, whole.next_page_token = token, ""
        try:
            whole.MergeFrom(await self._replicas.call(method, request))
        except CallError as error:
            if error.code != grpc.StatusCode.ABORTED:
                raise
            request.page_token, request.page_size = "", 0
            whole = await self._replicas.call(method, request)
    return whole


async def state(self: Connected, shop_id: str) -> pb.GetStateResponse:
    """A shop's open jobs, queues and plan. Watch from `shop.sequence + 1` to keep up."""
    return cast(
        pb.GetStateResponse,
        await _all_pages(self, "GetState", pb.GetStateRequest(shop_id=_id(shop_id), page_size=_PAGE)),
    )


async def forecast(self: Connected, shop_id: str) -> Forecast:
    """What each machine should take next, and when each job should end."""
    return read_forecast(
        await _all_pages(self, "GetForecast", pb.GetForecastRequest(shop_id=_id(shop_id), page_size=_PAGE))
    )


async def quote(self: Connected, shop_id: str, job: Job) -> Quote:
    """When a job would end if it arrived now, and which others it would make late, or later. It changes nothing."""
    return read_quote(
        await self._replicas.call(
            "Quote", pb.QuoteRequest(shop_id=_id(shop_id), job=write_job(checked(job, Job, "job")))
        )
    )


async def schedule(self: Connected, shop_id: str) -> list[Run]:
    """All operations that have ended, in the order reported."""
    return list(
        map(read_run, (await _all_pages(self, "GetSchedule", pb.GetScheduleRequest(shop_id=_id(shop_id)))).runs)
    )


async def shops(self: Connected) -> list[pb.Shop]:
    """The shops that the token may read."""
    return list((await _all_pages(self, "ListShops", pb.ListShopsRequest(page_size=_PAGE))).shops)


async def set_strategy(self: Connected, shop_id: str, strategy: str) -> pb.Shop:
    """Pin a shop to a model ("policy:NAME") or a rule, or return it to the live model ("policy")."""
    request = admin.SetStrategyRequest(shop_id=_id(shop_id), strategy=strategy)
    return cast(pb.Shop, (await self._replicas.call("SetStrategy", request)).shop)


async def explain(self: Connected, shop_id: str, limit: int = 0) -> list[admin.Decision]:
    """A model's latest decisions for a shop, oldest first, with what it weighed."""
    return list(
        (await self._replicas.call("Explain", admin.ExplainRequest(shop_id=_id(shop_id), limit=limit))).decisions
    )


async def export_shop(self: Connected, shop_id: str) -> AsyncGenerator[admin.ExportShopResponse, None]:
    """What makes the shop, then each request with its reply: each once, across lost connections."""
    responses = self._replicas.follow(
        "ExportShop", lambda _: admin.ExportShopRequest(shop_id=_id(shop_id)), 0, endless=False
    )
    async with aclosing(responses):
        async for response in responses:
            yield response


async def delete_shop(self: Connected, shop_id: str) -> None:
    """Remove a shop and its whole history."""
    await self._replicas.call("DeleteShop", admin.DeleteShopRequest(shop_id=_id(shop_id)))


async def models(self: Connected) -> list[admin.Model]:
    """The stored models, by name and then oldest first."""
    return list((await self._replicas.call("ListModels", admin.ListModelsRequest())).models)


async def push_model(self: Connected, name: str, content: bytes, promote: bool = False) -> admin.Model:
    """Check and store an ONNX file. A new version takes over wherever its name is in use."""
    request = admin.PushModelRequest(name=name, content=content, promote=promote)
    return cast(admin.Model, (await self._replicas.call("PushModel", request)).model)


async def promote_model(self: Connected, model: str) -> admin.Model:
    """Make NAME or NAME@VERSION the live model."""
    return cast(admin.Model, (await self._replicas.call("PromoteModel", admin.PromoteModelRequest(model=model))).live)


async def rollback_model(self: Connected, from_version: str = "") -> admin.Model:
    """Go back one step from `from_version`, by default the one that is live. A resent call never goes back twice."""
    from_version = from_version or next((f"{m.name}@{m.version}" for m in await models(self) if m.live), "")
    request = admin.RollbackModelRequest(from_version=from_version)
    return cast(admin.Model, (await self._replicas.call("RollbackModel", request)).live)


async def remove_model(self: Connected, model: str) -> None:
    """Remove NAME@VERSION, or all versions of NAME, unless in use."""
    await self._replicas.call("RemoveModel", admin.RemoveModelRequest(model=model))


async def shadow_model(self: Connected, name: str) -> None:
    """Let a model score live decisions without affecting them. An empty name stops that."""
    await self._replicas.call("ShadowModel", admin.ShadowModelRequest(name=name))
