"""One address, and single attempts at calls to it. Subclasses bring the blocking and the asyncio I/O."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import AsyncGenerator
from contextlib import suppress
from typing import Any, Protocol

import grpc
from grpc_health.v1.health_pb2_grpc import HealthStub

from nextop.v1 import dispatch_pb2 as pb
from nextop.v1.admin_pb2_grpc import AdminServiceStub
from nextop.v1.dispatch_pb2_grpc import DispatchServiceStub
from nextop_client.connection import Metadata, channel_options
from nextop_client.errors import CallError

_IDLE_STREAMS = 16


class Stream(Protocol):
    """An open Stream call, which carries one request at a time."""

    async def exchange(self, request: pb.StreamRequest, timeout: float) -> pb.StreamResponse | None:
        """The response, None if the stream broke, or a TimeoutError."""

    def close(self) -> None:
        """End the call."""


class Link(ABC):
    """Each sender borrows a stream of its own, so a slow shop never holds up another's replies."""

    _grpc: Any  # the module grpc, or grpc.aio

    def __init__(self, address: str, credentials: grpc.ChannelCredentials | None, metadata: Metadata) -> None:
        if credentials is None:
            channel = self._grpc.insecure_channel(address, channel_options(address))
        else:
            channel = self._grpc.secure_channel(address, credentials, channel_options(address))
        self.address, self._channel, self._metadata = address, channel, metadata
        self._methods = vars(DispatchServiceStub(channel)) | vars(AdminServiceStub(channel))
        self._methods["Check"] = HealthStub(channel).Check
        self._idle: deque[Stream] = deque()

    async def send(self, request: pb.Request, timeout: float) -> pb.Reply:
        """The reply to a request, or a CallError."""
        try:
            stream = self._idle.pop()
        except IndexError:
            stream = self._open_stream()
        response: pb.StreamResponse | pb.SendResponse | None = None
        try:
            response = await stream.exchange(pb.StreamRequest(request=request), timeout)
        except TimeoutError:
            raise CallError(grpc.StatusCode.DEADLINE_EXCEEDED, f"no reply in {timeout:.1f} s") from None
        finally:
            if response is None or len(self._idle) >= _IDLE_STREAMS:
                stream.close()
            else:
                self._idle.append(stream)
        if response is None:
            # A broken stream may only be stale, or one too many, and its status is often lost. A unary call tells.
            self._close_idle()
            response = await self.call("Send", pb.SendRequest(request=request), timeout)
        return response.reply

    def _close_idle(self) -> None:
        with suppress(IndexError):
            while True:
                self._idle.pop().close()

    @abstractmethod
    def _open_stream(self) -> Stream: ...

    @abstractmethod
    async def call(self, method: str, request: Any, timeout: float) -> Any:
        """The response of a unary call, or a CallError."""

    @abstractmethod
    def read(self, method: str, request: Any) -> AsyncGenerator[Any, None]:
        """The responses of a streaming call, until its end or a CallError."""

    @abstractmethod
    async def sleep(self, seconds: float) -> None:
        """Wait, in the way that suits the I/O."""

    @abstractmethod
    async def close(self) -> None:
        """End all calls."""


def call_error(error: Any) -> CallError:
    """Our error for one of gRPC's."""
    return CallError(error.code(), error.details() or error.code().name)
