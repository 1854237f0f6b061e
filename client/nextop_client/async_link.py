"""A link on grpc.aio."""

import asyncio
from collections.abc import AsyncGenerator, Iterator
from contextlib import contextmanager
from typing import Any

import grpc

from nextop.v1 import dispatch_pb2 as pb
from nextop_client.errors import CallError
from nextop_client.link import Link, call_error


@contextmanager
def _our_errors() -> Iterator[None]:
    try:
        yield
    except grpc.RpcError as error:
        raise call_error(error) from None
    except asyncio.CancelledError:
        task = asyncio.current_task()
        if task is None or task.cancelling():
            raise
        # grpc.aio says the same of a call whose channel was closed, though nobody cancelled the task.
        raise CallError(grpc.StatusCode.CANCELLED, "the call was cancelled") from None


class _AsyncStream:
    def __init__(self, call: grpc.aio.StreamStreamCall[pb.StreamRequest, pb.StreamResponse]) -> None:
        self._call = call

    async def exchange(self, request: pb.StreamRequest, timeout: float) -> pb.StreamResponse | None:
        async with asyncio.timeout(timeout):
            try:
                with _our_errors():
                    await self._call.write(request)
                    response = await self._call.read()
            except (CallError, asyncio.InvalidStateError):
                return None
        return response if isinstance(response, pb.StreamResponse) else None

    def close(self) -> None:
        self._call.cancel()


class AsyncLink(Link):
    """Belongs to the event loop in which it is made."""

    _grpc = grpc.aio

    def _open_stream(self) -> _AsyncStream:
        return _AsyncStream(self._methods["Stream"](metadata=self._metadata))

    async def call(self, method: str, request: Any, timeout: float) -> Any:
        with _our_errors():
            return await self._methods[method](request, timeout=timeout, metadata=self._metadata)

    async def read(self, method: str, request: Any) -> AsyncGenerator[Any, None]:
        call = self._methods[method](request, metadata=self._metadata)
        try:
            with _our_errors():
                async for response in call:
                    yield response
        finally:
            call.cancel()

    async def sleep(self, seconds: float) -> None:
        await asyncio.sleep(seconds)

    async def close(self) -> None:
        self._close_idle()
        await self._channel.close()
