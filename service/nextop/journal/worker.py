"""A thread that makes blocking calls one after another. An executor's hand-over would cost a third of a commit."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Call(Generic[T]):
    """Only the event loop that began it may wait for it."""

    _result: T

    def __init__(self, work: Callable[..., T], arguments: tuple[Any, ...]) -> None:
        self._work, self._arguments, self._is_wanted = work, arguments, True
        self._error: BaseException | None = None
        self._waiter: asyncio.Future[None] | None = None
        self._running = threading.Lock()
        self._running.acquire()

    def ends_within(self, seconds: float) -> bool:
        """Block for at most so long. Once it has said yes, only `result` may follow."""
        return self._running.acquire(timeout=seconds)

    async def wait(self) -> None:
        """If the waiting is cancelled before the call has begun, it never will."""
        self._waiter = asyncio.get_running_loop().create_future()
        try:
            if self._running.locked():
                await self._waiter
        finally:
            self._is_wanted = False

    def result(self) -> T:
        if self._error:
            raise self._error
        return self._result

    def run(self) -> None:
        try:
            if self._is_wanted:
                self._result = self._work(*self._arguments)
        except BaseException as error:
            self._error = error
        self._running.release()
        if waiter := self._waiter:
            with suppress(RuntimeError):  # the loop has ended
                waiter.get_loop().call_soon_threadsafe(_wake, waiter)


def _wake(waiter: asyncio.Future[None]) -> None:
    if not waiter.done():
        waiter.set_result(None)


class Worker:
    """Its thread starts with the first call."""

    def __init__(self, name: str) -> None:
        self._calls: SimpleQueue[Call[Any] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def begin(self, work: Callable[..., T], *arguments: Any) -> Call[T]:
        if self._thread.ident is None:
            self._thread.start()
        self._calls.put(call := Call(work, arguments))
        return call

    def close(self, wait: bool) -> None:
        """The thread ends after the calls that it has been given."""
        self._calls.put(None)
        if wait and self._thread.is_alive():
            self._thread.join()

    def _run(self) -> None:
        while call := self._calls.get():
            call.run()
            del call  # or an idle thread would keep its rows alive
