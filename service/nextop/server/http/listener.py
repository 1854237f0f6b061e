"""The HTTP listener: probes for anyone; and metrics, the board and the calls for those with a role."""

import asyncio

from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from nextop.errors import InputError
from nextop.server.board import board_routes
from nextop.server.grpc.calls import Calls
from nextop.server.http.bridge import bridge_routes
from nextop.server.http.guard import add_headers, forbidden, grant_of, guard
from nextop.server.monitoring.gauges import Gauges
from nextop.server.monitoring.readings import Readings
from nextop.server.service import Service
from nextop.server.settings import Address

_SERVICE = web.AppKey("service", Service)
_GAUGES = web.AppKey("gauges", Gauges)


async def start_http(service: Service, calls: Calls, address: Address) -> tuple[web.AppRunner, Address]:
    """Start listening. Returns the runner to clean up, and the address taken."""
    app, readings = web.Application(middlewares=[_let_go, guard(service, address)]), Readings(service.store)
    app[_SERVICE], app[_GAUGES] = service, Gauges(service.shops, readings)
    app.on_response_prepare.append(add_headers)
    app.add_routes([web.get("/healthz", _healthz), web.get("/readyz", _readyz), web.get("/metrics", _metrics)])
    app.add_routes(board_routes(service, readings))
    app.add_routes(bridge_routes(service, calls))
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        await web.TCPSite(runner, *address, ssl_context=service.settings.ssl_context()).start()
    except OSError:
        await runner.cleanup()
        raise InputError(f"--http: cannot listen on {address}; is another server there?") from None
    return runner, address._replace(port=runner.addresses[0][1])


@web.middleware
async def _let_go(request: web.Request, handler: Handler) -> web.StreamResponse:
    """A balancer sends only new connections to the replicas that are well."""
    response = await handler(request)
    if request.app[_SERVICE].is_cut_off():
        response.force_close()
    return response


async def _healthz(request: web.Request) -> web.Response:
    return web.Response(text="alive\n")


async def _readyz(request: web.Request) -> web.Response:
    why = request.app[_SERVICE].why_not_ready()
    return web.Response(status=503 if why else 200, text=f"{why or 'ready'}\n")


async def _metrics(request: web.Request) -> web.Response:
    service = request.app[_SERVICE]
    if "*" not in grant_of(service, request).shops:
        raise forbidden(service, "metrics name every shop, so they need a token for all shops")
    service.metrics.catch_up()
    of_shops = await request.app[_GAUGES].text()
    body = await asyncio.to_thread(lambda: generate_latest(service.metrics.registry) + of_shops)
    return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})
