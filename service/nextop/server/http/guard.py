"""Who gets an answer over HTTP, and what a browser may do with it."""

import base64
import ipaddress

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from nextop.server.access import Grant, bearer
from nextop.server.service import Service
from nextop.server.settings import Address

_PROBES = ("/healthz", "/readyz")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


def guard(service: Service, address: Address) -> Middleware:
    """Probes are for anyone. All else needs the token or the certificate, if the server asks for one."""
    # Unguarded loopback is safe from other sites only while no site can point a name of its own at it.
    checks_host = not (service.settings.tokens or service.settings.tls_client_ca) and address.is_loopback()

    @web.middleware
    async def middleware(request: web.Request, handler: Handler) -> web.StreamResponse:
        if request.path not in _PROBES:
            if checks_host and not _is_local(request.headers.get("Host", "localhost"), address):
                raise forbidden(service, "without --tokens, ask for this server as localhost or by its address")
            grant_of(service, request)
        return await handler(request)

    return middleware


def grant_of(service: Service, request: web.Request) -> Grant:
    """What the caller may do, or raise a 401."""
    header = request.headers.get("Authorization", "")
    grant = service.access.grant(bearer(header) or _password(header))
    if grant is None or (service.settings.tls_client_ca and not request.get_extra_info("peercert")):
        service.metrics.denials.inc()
        challenge = {"WWW-Authenticate": 'Basic realm="nextop"'}
        raise web.HTTPUnauthorized(text="the token or the certificate is missing or unknown\n", headers=challenge)
    return grant


def forbidden(service: Service, why: str) -> web.HTTPForbidden:
    """A 403 to raise, already counted."""
    service.metrics.denials.inc()
    return web.HTTPForbidden(text=f"{why}\n")


async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
    """For every response, errors included."""
    response.headers.update(_HEADERS)


def _is_local(host: str, address: Address) -> bool:
    name = (host[1:].partition("]") if host.startswith("[") else host.partition(":"))[0].lower()
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name in ("localhost", address.host.lower())


def _password(header: str) -> str:
    """A browser gives the token as the password, with any user name."""
    scheme, _, credentials = header.partition(" ")
    try:
        return base64.b64decode(credentials).partition(b":")[2].decode() if scheme.lower() == "basic" else ""
    except ValueError:
        return ""
