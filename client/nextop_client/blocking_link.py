"""A link on blocking gRPC. Its coroutines never suspend, so they run with no event loop.

A kept stream costs thread hops here, but it spares the server a new call for each request: client and server together
spend about two thirds of the CPU time of a unary call.
"""

import math
import queue
import threading
import time
from collections.abc import AsyncGenerator, Iterator
from contextlib import contextmanager
from typing import Any

import grpc

from nextop.v1 import dispatch_pb2 as pb
from nextop_client.connection import Metadata
from nextop_client.errors import CallError
from nextop_client.link import Link, call_error

_WATCHDOG_SECONDS = 0.2


@contextmanager
def _our_errors() -> Iterator[None]:
    try:
        yield
    except grpc.RpcError as error:
        raise call_error(error) from None
    except ValueError as error:  # another thread closed the channel
        raise CallError(grpc.StatusCode.CANCELLED, str(error)) from None


class _BlockingStream:
    def __init__(self, method: Any, metadata: Metadata) -> None:
        self._requests: queue.SimpleQueue[pb.StreamRequest | None] = queue.SimpleQueue()
        self._call = method(iter(self._requests.get, None), metadata=metadata)
        self._deadline = math.inf
        self._overdue = False
        threading.Thread(target=self._guard, name="nextop-watchdog", daemon=True).start()

    async def exchange(self, request: pb.StreamRequest, timeout: float) -> pb.StreamResponse | None:
        self._deadline, self._overdue = time.monotonic() + timeout, False
        self._requests.put(request)
        try:
            return next(self._call, None)
        except (grpc.RpcError, ValueError):
            if self._overdue:
                raise TimeoutError from None
            return None
        finally:
            self._deadline = math.inf

    def close(self) -> None:
        self._call.cancel()
        self._requests.put(None)

    def _guard(self) -> None:
        """gRPC has no time limit for a single read: cancelling the call is the only way to end one."""
        while self._call.is_active() and not self._overdue:
            time.sleep(_WATCHDOG_SECONDS)
            self._overdue = time.monotonic() > self._deadline
        self.close()


class BlockingLink(Link):
    """Safe to share between threads."""

    _grpc = grpc

    def _open_stream(self) -> _BlockingStream:
        with _our_errors():
            return _BlockingStream(self._methods["Stream"], self._metadata)

    async def call(self, method: str, request: Any, timeout: float) -> Any:
        with _our_errors():
            return self._methods[method](request, timeout=timeout, metadata=self._metadata)

    async def read(self, method: str, request: Any) -> AsyncGenerator[Any, None]:
        with _our_errors():
            call = self._methods[method](request, metadata=self._metadata)
            try:
                for response in call:
                    yield response
            finally:
                call.cancel()

    async def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    async def close(self) -> None:
        self._close_idle()
        self._channel.close()
