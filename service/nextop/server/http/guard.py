"""Who gets an answer over HTTP, and what a browser may do with it."""

import base64
import ipaddress
import json

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from nextop.server.access import Grant, bearer
from nextop.server.service import Service
from nextop.server.settings import Address

CALLS = "/nextop.v1."  # how the path of each call begins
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
    is_open = not (service.settings.tokens or service.settings.tls_client_ca)
    checks_host = is_open and address.is_loopback()

    @web.middleware
    async def middleware(request: web.Request, handler: Handler) -> web.StreamResponse:
        if request.path in _PROBES:
            return await handler(request)
        try:
            host, posts = request.headers.get("Host", "localhost"), request.method not in ("GET", "HEAD")
            # Beyond loopback the same holds for what a browser posts, though any name may be used to look.
            if (checks_host and not _is_local(host, address)) or (
                is_open and posts and "Origin" in request.headers and not _is_local(host, address, any_address=True)
            ):
                raise forbidden(service, "without --tokens, ask for this server as localhost or by its address")
            if posts and _is_from_another_site(request):
                raise forbidden(service, "a page of another site may not post to this server")
            grant_of(service, request)
        except web.HTTPError as refusal:
            if request.path.startswith(CALLS):
                code = "unauthenticated" if refusal.status == 401 else "permission_denied"
                refusal.text = json.dumps({"code": code, "message": (refusal.text or "").strip()})
                refusal.content_type = "application/json"
            raise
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


def _is_from_another_site(request: web.Request) -> bool:
    """Browsers send Origin with every post, and Sec-Fetch-Site over TLS and to localhost. Programs send neither."""
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("Origin")
    return origin is not None and origin.partition("://")[2].lower() != request.headers.get("Host", "?").lower()


def _is_local(host: str, address: Address, any_address: bool = False) -> bool:
    name = (host[1:].partition("]") if host.startswith("[") else host.partition(":"))[0].lower()
    try:
        return ipaddress.ip_address(name).is_loopback or any_address
    except ValueError:
        return name in ("localhost", address.host.lower())


def _password(header: str) -> str:
    """A browser gives the token as the password, with any user name."""
    scheme, _, credentials = header.partition(" ")
    try:
        return base64.b64decode(credentials).partition(b":")[2].decode() if scheme.lower() == "basic" else ""
    except ValueError:
        return ""
