"""What every call goes through: the token, the role, the limit on streams, and errors as status codes."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Iterable, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager
from typing import Any, NamedTuple, TypeVar

import grpc
import structlog
from google.protobuf.descriptor import MethodDescriptor, ServiceDescriptor
from google.protobuf.message import DecodeError
from google.protobuf.message_factory import GetMessageClass

from nextop.errors import InputError
from nextop.journal.errors import Damaged, Removed, Unavailable
from nextop.models.catalog import UnknownModel
from nextop.server.access import Grant, Role, bearer
from nextop.server.service import Service
from nextop.server.shops.pages import PagesGone
from nextop.server.shops.shops import ShopExists
from nextop.shop.model.rejection import Reason, Rejection

log = structlog.get_logger()

T = TypeVar("T")
Context = grpc.aio.ServicerContext[Any, Any]

_CODES = {
    Reason.UNKNOWN_SHOP: grpc.StatusCode.NOT_FOUND,
    Reason.WRONG_STATE: grpc.StatusCode.FAILED_PRECONDITION,
    Reason.LIMIT: grpc.StatusCode.RESOURCE_EXHAUSTED,
    Reason.FORBIDDEN: grpc.StatusCode.PERMISSION_DENIED,
    Reason.UNAVAILABLE: grpc.StatusCode.UNAVAILABLE,
    Reason.INTERNAL: grpc.StatusCode.INTERNAL,
}
_HUNG_UP = grpc.aio.BaseError, asyncio.InvalidStateError
_running: set[asyncio.Task[Any]] = set()


def to_the_end(work: Coroutine[Any, Any, T]) -> Awaitable[T]:
    """A caller who hangs up must not stop a change between the journal and memory."""
    task = asyncio.create_task(work)
    _running.add(task)
    task.add_done_callback(_forget)
    return asyncio.shield(task)


def _forget(task: asyncio.Task[Any]) -> None:
    _running.discard(task)
    if not task.cancelled():
        task.exception()  # or asyncio logs the rejection that nobody stayed to hear


def as_rejection(error: Exception, service: Service) -> Rejection:
    """What to tell the caller about any error."""
    if isinstance(error, Rejection):
        return error
    if isinstance(error, Unavailable):
        return Rejection(Reason.UNAVAILABLE, "", f"the journal is unavailable ({error}); send the request again")
    if isinstance(error, Damaged):
        service.metrics.journal_errors.inc()
        log.error("journal damaged", cause=str(error))
        return Rejection(Reason.INTERNAL, "", str(error))
    if isinstance(error, InputError):
        return Rejection(Reason.INVALID, "", str(error))
    if isinstance(error, DecodeError):
        return Rejection(Reason.INVALID, "", "the request is not a well-formed message; is all its text UTF-8?")
    log.error("internal error", exc_info=error)
    return Rejection(Reason.INTERNAL, "", "an internal error; the server's log has the details")


def _code(error: Exception, rejection: Rejection) -> grpc.StatusCode:
    particular = {
        Damaged: grpc.StatusCode.DATA_LOSS,
        Removed: grpc.StatusCode.OUT_OF_RANGE,
        PagesGone: grpc.StatusCode.ABORTED,
        ShopExists: grpc.StatusCode.ALREADY_EXISTS,
        UnknownModel: grpc.StatusCode.NOT_FOUND,
    }
    return particular.get(type(error)) or _CODES.get(rejection.reason, grpc.StatusCode.INVALID_ARGUMENT)


def _grant(service: Service, metadata: Iterable[Any] | None) -> Grant | None:
    return service.access.grant(next((bearer(value) for key, value in metadata or () if key == "authorization"), ""))


class Doorman(grpc.aio.ServerInterceptor):
    """Without a known token, a caller gets the health service and nothing else."""

    def __init__(self, service: Service) -> None:
        self._service = service

    async def intercept_service(self, continuation: Callable[[Any], Awaitable[Any]], handler_call_details: Any) -> Any:
        call = handler_call_details
        if call.method.startswith("/grpc.health.v1.Health/") or _grant(self._service, call.invocation_metadata):
            return await continuation(call)
        self._service.metrics.denials.inc()
        return grpc.stream_stream_rpc_method_handler(self._refuse)

    async def _refuse(self, requests: Any, context: Context) -> None:
        await context.abort(grpc.StatusCode.UNAUTHENTICATED, "the bearer token is missing or unknown")


class Failure(Exception):
    """How a call ends that gets no response."""

    def __init__(self, code: grpc.StatusCode, message: str) -> None:
        super().__init__(code, message)
        self.code, self.message = code, message


class Method(NamedTuple):
    """The least role for a call, whose shop_id is checked too, and the function that answers it.

    A function takes the request and the grant, and returns or yields responses, as messages or serialised. One for a
    stream of requests takes the call's context instead of a request.
    """

    described: MethodDescriptor
    role: Role
    function: Any


class Calls:
    """Answers the methods of services, over gRPC or for a bridge."""

    def __init__(self, service: Service, methods: Mapping[ServiceDescriptor, dict[str, tuple[Role, Any]]]) -> None:
        self._service, self._streams = service, 0
        service.metrics.streams.set_function(lambda: self._streams)
        self.methods = {
            f"/{described.full_name}/{each.name}": Method(each, *own[each.name])
            for described, own in methods.items()
            for each in described.methods
        }

    def handlers(self) -> list[grpc.GenericRpcHandler]:
        """One for each service."""
        tables: dict[str, dict[str, Any]] = {}
        for method in self.methods.values():
            service, _, name = method.described.full_name.rpartition(".")
            tables.setdefault(service, {})[name] = self._handler(method)
        return [grpc.method_handlers_generic_handler(name, table) for name, table in tables.items()]

    async def answer(self, method: Method, raw: bytes, grant: Grant) -> bytes:
        """The serialised response of a unary call, or a Failure."""
        with self._admitted(grant, method.role, streams=0), self._service.under_way:
            return _serialised(await to_the_end(method.function(_parsed(method, raw, grant), grant)))

    def _handler(self, method: Method) -> Any:
        async def unary(raw: bytes, context: Context) -> bytes:
            async with self._over_grpc(context) as grant:
                return await self.answer(method, raw, grant)

        async def responses(raw: bytes, context: Context) -> None:
            async with self._over_grpc(context) as grant:
                with self._admitted(grant, method.role, streams=1):
                    async for response in method.function(_parsed(method, raw, grant), grant):
                        await context.write(_serialised(response))

        async def both_ways(requests: Any, context: Context) -> None:
            async with self._over_grpc(context) as grant:
                with self._admitted(grant, method.role, streams=1):
                    await to_the_end(method.function(context, grant))

        if method.described.client_streaming:
            return grpc.stream_stream_rpc_method_handler(both_ways)
        if method.described.server_streaming:
            return grpc.unary_stream_rpc_method_handler(responses)
        return grpc.unary_unary_rpc_method_handler(unary)

    @asynccontextmanager
    async def _over_grpc(self, context: Context) -> AsyncIterator[Grant]:
        grant = _grant(self._service, context.invocation_metadata())
        assert grant is not None  # the doorman has seen to that
        try:
            yield grant
        except _HUNG_UP:
            pass
        except Failure as failure:
            # A status travels %-encoded in a header, and clients drop headers of over 8 KiB.
            await context.abort(failure.code, failure.message.encode()[:2000].decode(errors="ignore"))

    @contextmanager
    def _admitted(self, grant: Grant, role: Role, streams: int) -> Iterator[None]:
        service = self._service
        self._streams += streams
        try:
            grant.require(role)
            if service.stopping:
                raise Rejection(Reason.UNAVAILABLE, "", "the server is stopping")
            if not service.started:
                raise Rejection(Reason.UNAVAILABLE, "", f"the server is {service.why_not_ready()}")
            if streams and self._streams > service.settings.limits.streams:
                raise Rejection(Reason.LIMIT, "", f"this server already has {self._streams - 1} open streams")
            yield
        except _HUNG_UP:
            raise
        except Exception as error:
            rejection = as_rejection(error, service)
            if rejection.reason is Reason.FORBIDDEN:
                service.metrics.denials.inc()
            raise Failure(_code(error, rejection), str(rejection)) from None
        finally:
            self._streams -= streams


def _parsed(method: Method, raw: bytes, grant: Grant) -> Any:
    if method.described.name == "Send":
        return raw  # its faults go into the reply, like those on a stream
    request = GetMessageClass(method.described.input_type).FromString(raw)
    grant.require(method.role, getattr(request, "shop_id", None))
    return request


def _serialised(response: Any) -> bytes:
    return response if isinstance(response, bytes) else bytes(response.SerializeToString())
