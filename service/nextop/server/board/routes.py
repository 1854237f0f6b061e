"""The board's files, and the two questions that its page asks. Only that page should rely on their JSON."""

import time
from importlib.resources import files
from itertools import islice
from pathlib import PurePath

import msgspec
from aiohttp import web

from nextop.files import chart_script, chart_style
from nextop.server.board.view import Json, summary
from nextop.server.board.views import MAX_WATCHED, Views
from nextop.server.http.guard import forbidden, grant_of
from nextop.server.monitoring.readings import Readings
from nextop.server.service import Service
from nextop.shop.model.rejection import quoted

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

    async def shop(self, request: web.Request) -> web.Response:
        shop = request.query.get("id", "")
        if not grant_of(self._service, request).covers(shop):
            raise forbidden(self._service, f"the token is not for shop {quoted(shop)}")
        if (copy := self._shops.loaded(shop)) is None:
            if damage := self._shops.damaged.get(shop):
                raise web.HTTPInternalServerError(text=f"the journal is damaged: {damage}\n")
            if not self._service.started:
                raise web.HTTPServiceUnavailable(text="the server is starting\n")
            raise web.HTTPNotFound(text=f"there is no shop {quoted(shop)}\n")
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

    def _answer(self, content: Json, problem: str = "") -> web.Response:
        body = msgspec.json.encode(content | {"problem": problem or self._service.why_not_ready()})
        return web.Response(body=body, content_type="application/json")


def _since(moment: int | None) -> float | None:
    return None if moment is None else max(0, time.time() - moment)
