"""The HTTP listener: probes for anyone, and metrics for those with the read role."""

import asyncio
from collections.abc import Awaitable, Callable

from aiohttp import BasicAuth, web
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from nextop.errors import InputError
from nextop.server.access import Grant, bearer
from nextop.server.service import Service
from nextop.server.settings import Address

SERVICE = web.AppKey("service", Service)

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


async def start_http(service: Service, address: Address) -> tuple[web.AppRunner, Address]:
    """Start listening. Returns the runner to clean up, and the address taken."""
    app = web.Application(middlewares=[_guard])
    app[SERVICE] = service
    app.add_routes([web.get("/healthz", _healthz), web.get("/readyz", _readyz), web.get("/metrics", _metrics)])
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        await web.TCPSite(runner, *address, ssl_context=service.settings.ssl_context()).start()
    except OSError:
        await runner.cleanup()
        raise InputError(f"--http: cannot listen on {address}; is another server there?") from None
    return runner, address._replace(port=runner.addresses[0][1])


def grant_of(request: web.Request) -> Grant | None:
    """What the caller may do. A browser gives the token as the password, with any user name."""
    service, header = request.app[SERVICE], request.headers.get("Authorization", "")
    if service.settings.tls_client_ca and not request.get_extra_info("peercert"):
        return None
    try:
        return service.access.grant(bearer(header) or (header and BasicAuth.decode(header).password))
    except ValueError:
        return service.access.grant("")


@web.middleware
async def _guard(request: web.Request, handler: Handler) -> web.StreamResponse:
    if request.path not in ("/healthz", "/readyz") and grant_of(request) is None:
        request.app[SERVICE].metrics.denials.inc()
        challenge = {"WWW-Authenticate": 'Basic realm="nextop"'}
        raise web.HTTPUnauthorized(text="the token or the certificate is missing or unknown\n", headers=challenge)
    return await handler(request)


async def _healthz(request: web.Request) -> web.Response:
    return web.Response(text="alive\n")


async def _readyz(request: web.Request) -> web.Response:
    why = request.app[SERVICE].why_not_ready()
    return web.Response(status=503 if why else 200, text=f"{why or 'ready'}\n")


async def _metrics(request: web.Request) -> web.Response:
    grant = grant_of(request)
    if grant is None or "*" not in grant.shops:
        raise web.HTTPForbidden(text="metrics name every shop, so they need a token for all shops\n")
    body = await asyncio.to_thread(generate_latest, request.app[SERVICE].metrics.registry)
    return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})
