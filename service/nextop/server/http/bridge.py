"""Every unary call as a POST of JSON, in the form of the Connect protocol. The gRPC handlers answer them."""

import asyncio
from collections.abc import Callable
from importlib.resources import files
from typing import TypeVar

from aiohttp import web
from grpc import StatusCode

from nextop.models.model import MAX_BYTES
from nextop.server.access import Grant
from nextop.server.grpc.calls import Calls, Failure, Method
from nextop.server.http.guard import CALLS, grant_of
from nextop.server.service import Service
from nextop.shop.model.rejection import Reason, Rejection, quoted
from nextop.wire.json_messages import from_json, to_json

T = TypeVar("T")

_JSON = "application/json"
_ON_THE_LOOP = 4_096  # bytes; more are converted on a thread
_STATUSES = {
    StatusCode.INVALID_ARGUMENT: 400,
    StatusCode.FAILED_PRECONDITION: 400,
    StatusCode.OUT_OF_RANGE: 400,
    StatusCode.PERMISSION_DENIED: 403,
    StatusCode.NOT_FOUND: 404,
    StatusCode.ALREADY_EXISTS: 409,
    StatusCode.ABORTED: 409,
    StatusCode.RESOURCE_EXHAUSTED: 429,
    StatusCode.UNIMPLEMENTED: 501,
    StatusCode.UNAVAILABLE: 503,
}


def bridge_routes(service: Service, calls: Calls) -> list[web.RouteDef]:
    """The calls, and their description."""
    description = (files("nextop.v1") / "openapi.json").read_bytes()

    async def describe(request: web.Request) -> web.Response:
        return web.Response(body=description, content_type=_JSON)

    async def call(request: web.Request) -> web.Response:
        if (method := calls.methods.get(request.path)) is None:
            return _error(StatusCode.UNIMPLEMENTED, f"there is no call {quoted(request.path)}; see /openapi.json", 404)
        if request.method != "POST":
            return _error(StatusCode.UNIMPLEMENTED, "a call must be a POST", 405, {"Allow": "POST"})
        if method.described.client_streaming or method.described.server_streaming:
            return _error(StatusCode.UNIMPLEMENTED, f"{method.described.name} is a stream, which needs gRPC", 415)
        if request.content_type != _JSON:  # which also keeps a form on another site from posting
            message = f"the header Content-Type must be {_JSON}"
            return _error(StatusCode.INVALID_ARGUMENT, message, 415, {"Accept-Post": _JSON})
        try:
            body = await _answer(service, calls, method, request, grant_of(service, request))
        except Failure as failure:
            return _error(failure.code, failure.message, _STATUSES.get(failure.code, 500))
        return web.Response(body=body, content_type=_JSON)

    return [web.get("/openapi.json", describe), web.route("*", CALLS + "{call:.*}", call)]


async def _answer(service: Service, calls: Calls, method: Method, request: web.Request, grant: Grant) -> bytes:
    if not service.started:
        raise Failure(StatusCode.UNAVAILABLE, "the server is starting")
    described, limit, raw = method.described, service.settings.limits.request_bytes, b""
    if described.name == "PushModel":
        limit = max(limit, MAX_BYTES * 4 // 3 + 65_536)  # in base64
    if grant.role >= method.role:  # or else it is refused below, unread
        try:
            body = await _read(request, limit)
            raw = await _converted(len(body), lambda: from_json(body, described.input_type))
        except Rejection as rejection:
            if described.name == "Send":
                service.metrics.rejections[rejection.reason].inc()
            code = StatusCode.RESOURCE_EXHAUSTED if rejection.reason is Reason.LIMIT else StatusCode.INVALID_ARGUMENT
            raise Failure(code, str(rejection)) from None
    response = await calls.answer(method, raw, grant)
    return await _converted(4 * len(response), lambda: to_json(response, described.output_type))


async def _read(request: web.Request, limit: int) -> bytes:
    body = bytearray()
    try:
        while max(len(body), request.content_length or 0) <= limit:
            if not (chunk := await request.content.readany()):
                return bytes(body)
            body += chunk
    except (web.RequestPayloadError, ConnectionError):
        raise Rejection(Reason.INVALID, "body", "is cut short, or not in its Content-Encoding") from None
    raise Rejection(Reason.LIMIT, "body", f"is over the limit of {limit} bytes; send fewer events at a time")


async def _converted(size: int, convert: Callable[[], T]) -> T:
    return convert() if size <= _ON_THE_LOOP else await asyncio.to_thread(convert)


def _error(code: StatusCode, message: str, status: int, headers: dict[str, str] | None = None) -> web.Response:
    return web.json_response({"code": code.name.lower(), "message": message}, status=status, headers=headers)
