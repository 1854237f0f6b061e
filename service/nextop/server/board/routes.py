"""The board's files, and the questions that its pages ask. Only those pages should rely on their JSON."""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from itertools import islice
from pathlib import PurePath

import msgspec
from aiohttp import web

from nextop.files import chart_script, chart_style
from nextop.forecast.prospect import Prospect
from nextop.server.access import Role
from nextop.server.board.orders import machine_screen, order_list
from nextop.server.board.view import Json, summary
from nextop.server.board.views import MAX_WATCHED, Views
from nextop.server.http.guard import forbidden, grant_of
from nextop.server.monitoring.readings import Frozen, Readings, frozen_now
from nextop.server.service import Service
from nextop.server.shops.live_shop import LiveShop
from nextop.shop.model.rejection import quoted
from nextop.shop.model.units import time_to_report

_LISTED = 200
_LIST_AGE = 2.0  # seconds for which a busy shop's line may be reused
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def board_routes(service: Service, readings: Readings) -> list[web.RouteDef]:
    """All of them only read."""
    board = _Board(service, readings)
    found = (file for file in (files(__package__) / "static").iterdir() if PurePath(file.name).suffix in _TYPES)
    static = {file.name: file.read_text("utf-8") for file in found}
    static |= {"gantt.js": f"{chart_script()}export {{ createGantt }};\n", "gantt.css": chart_style()}
    return [
        web.get("/board/shops", board.shops),
        web.get("/board/shop", board.shop),
        web.get("/board/orders", board.orders),
        web.get("/board/machine", board.machine),
        *(_file(name, text) for name, text in static.items()),
    ]


def _file(name: str, text: str) -> web.RouteDef:
    async def get(request: web.Request) -> web.Response:
        return web.Response(text=text, content_type=_TYPES[PurePath(name).suffix])

    return web.get("/" if name == "index.html" else f"/board/{name}", get)


class _Board:
    def __init__(self, service: Service, readings: Readings) -> None:
        self._service, self._shops, self._readings, self._views = service, service.shops, readings, Views()

    async def shops(self, request: web.Request) -> web.Response:
        grant, text = grant_of(self._service, request), request.query.get("find", "").casefold()

        def is_wanted(shop: str) -> bool:
            return text in shop.casefold() and grant.covers(shop)

        copies = [copy for copy in self._shops if is_wanted(copy.id)]
        shops = [
            {"id": it.shop, "silence": _since(heard), **summary(it.strategy, it.objective, it.figures)}
            for it, heard in await self._readings.of(copies[:_LISTED], _LIST_AGE)
        ]
        damaged = list(islice(filter(is_wanted, sorted(self._shops.damaged)), _LISTED))
        return self._answer({"shops": shops, "count": len(copies), "damaged": damaged})

    def _copy_for(self, request: web.Request) -> LiveShop:
        shop = request.query.get("id", "")
        if not grant_of(self._service, request).covers(shop):
            raise forbidden(self._service, f"the token is not for shop {quoted(shop)}")
        if (copy := self._shops.loaded(shop)) is None:
            if damage := self._shops.damaged.get(shop):
                raise web.HTTPInternalServerError(text=f"the journal is damaged: {damage}\n")
            if not self._service.started:
                raise web.HTTPServiceUnavailable(text="the server is starting\n")
            raise web.HTTPNotFound(text=f"there is no shop {quoted(shop)}\n")
        return copy

    async def shop(self, request: web.Request) -> web.Response:
        copy = self._copy_for(request)
        if (watched := await self._views.look(copy)) is None:
            raise web.HTTPServiceUnavailable(text=f"the board already shows {MAX_WATCHED} other shops\n")
        await self._readings.hear([copy])
        version = f"{copy.history.key}.{watched.sequence}"
        return self._answer(
            {
                "version": version,
                "view": msgspec.Raw(watched.view) if watched.view and version != request.query.get("known") else None,
                "behind": time.monotonic() - watched.true_at,
                "silence": _since(self._readings.heard(copy)),
            },
            watched.problem,
        )

    async def orders(self, request: web.Request) -> web.Response:
        return self._answer(await self._from_forecast(request, self._copy_for(request), order_list))

    async def machine(self, request: web.Request) -> web.Response:
        copy, machine = self._copy_for(request), request.query.get("machine", "")
        if (status := copy.shop.state.status.get(machine)) is None or status.retired:
            raise web.HTTPNotFound(text=f"the shop has no machine {quoted(machine)}\n")
        answer = await self._from_forecast(request, copy, partial(machine_screen, machine=machine))
        now = time.time_ns() // 1000
        report_at = time_to_report(copy.shop.state.clock.now, now)
        may_report = grant_of(self._service, request).role >= Role.SEND
        # In milliseconds, rounded up. A tablet's own clock may be wrong.
        return self._answer(
            answer | {"may_report": may_report, "time": -(-report_at // 1000), "real": report_at == now}
        )

    async def _from_forecast(
        self, request: web.Request, copy: LiveShop, draw: Callable[[Frozen, Prospect], Json]
    ) -> Json:
        async with copy.lock:
            copy.spot_checks.are_wanted = True
            version, sequence = f"{copy.history.key}.{copy.sequence}", copy.sequence
            if version == request.query.get("known"):
                return {"version": version, "sequence": sequence, "view": None}
            frozen, forecasting = await frozen_now(copy), await copy.forecasting()
        view = await asyncio.to_thread(lambda: msgspec.json.encode(draw(frozen, forecasting.result())))
        return {"version": version, "sequence": sequence, "view": msgspec.Raw(view)}

    def _answer(self, content: Json, problem: str = "") -> web.Response:
        body = msgspec.json.encode(content | {"problem": problem or self._service.why_not_ready()})
        return web.Response(body=body, content_type="application/json")


def _since(moment: int | None) -> float | None:
    return None if moment is None else max(0, time.time() - moment)
