"""Which server to try next, how long to wait for it, and when to give up."""

import random
import threading
import time
from collections import Counter
from collections.abc import AsyncGenerator, AsyncIterator, Awaitable, Callable
from contextlib import aclosing, asynccontextmanager
from typing import Any, TypeVar

from grpc import StatusCode
from grpc_health.v1.health_pb2 import HealthCheckRequest

from nextop_client.errors import CallError, Unavailable
from nextop_client.link import Link

T = TypeVar("T")

_PATIENCE = 3.0  # seconds for a reply before the next address is tried; it doubles each time, for slow requests
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 1.0
_PASSING = {StatusCode.UNAVAILABLE, StatusCode.DEADLINE_EXCEEDED, StatusCode.CANCELLED}


def _is_passing(error: CallError) -> bool:
    # A server that dies in the middle of a call can show as UNKNOWN.
    return error.code in _PASSING or error.message.startswith("Stream removed")


class Replicas:
    """Servers that share one store. Calls stay with one of them until it fails."""

    def __init__(self, addresses: list[str], connect: Callable[[str], Link], timeout: float) -> None:
        self._addresses = addresses
        self._connect, self._timeout = connect, timeout
        self._links: dict[str, Link] = {}
        self._users: Counter[Link] = Counter()  # the calls under way
        self._preferred = addresses[0]
        self._closed = False
        self._lock = threading.Lock()

    async def persist(self, attempt: Callable[[Link, float], Awaitable[T]], timeout: float | None = None) -> T:
        """Make the attempt, with a link and a time limit, until it succeeds or fails for good."""
        tries = _Tries(len(self._addresses), timeout or self._timeout)
        while True:
            link = self._link()
            try:
                async with self._using(link):
                    return await attempt(link, tries.patience())
            except CallError as error:
                await self._recover(tries, link, error)

    async def call(self, method: str, request: Any) -> Any:
        """The response of a unary call."""
        return await self.persist(lambda link, patience: link.call(method, request, patience))

    async def answering(self, timeout: float | None = None) -> Link:
        """A link to a server that answers."""

        async def greet(link: Link, patience: float) -> Link:
            await link.call("Check", HealthCheckRequest(), patience)
            return link

        return await self.persist(greet, timeout)

    async def follow(
        self, method: str, request: Callable[[int], Any], first: int, *, endless: bool
    ) -> AsyncGenerator[Any, None]:
        """The responses of a streaming call from reply number `first` on, each once.

        Whenever the call breaks, it is made anew with `request` of the next number. The time to give up counts from
        the last call that brought something new or, being `endless`, stayed open for a while.
        """
        tries = _Tries(len(self._addresses), self._timeout)
        while True:
            await self.answering()
            link = self._link()
            wanted, began = first, time.monotonic()
            try:
                async with self._using(link), aclosing(link.read(method, request(first))) as responses:
                    async for response in responses:
                        if response.reply.sequence >= first:
                            first = response.reply.sequence + 1
                            yield response
                return
            except CallError as error:
                if first > wanted or (endless and time.monotonic() - began > _PATIENCE):
                    tries = _Tries(len(self._addresses), self._timeout)
                await self._recover(tries, link, error)

    async def close(self) -> None:
        """End all calls, and refuse further ones."""
        with self._lock:
            self._closed = True
            links, self._links = {*self._links.values(), *self._users}, {}
        for link in links:
            await link.close()

    @asynccontextmanager
    async def _using(self, link: Link) -> AsyncIterator[None]:
        """A link that has been given up is closed by its last user."""
        try:
            yield
        except CallError as error:
            with self._lock:
                # One address may stand for several replicas, and only a new connection can reach another.
                if _is_passing(error) and self._links.get(link.address) is link:
                    del self._links[link.address]
            raise
        finally:
            with self._lock:
                self._users[link] -= 1
                if is_unused := self._users[link] <= 0:
                    del self._users[link]
                is_unused &= self._links.get(link.address) is not link
            if is_unused:
                await link.close()

    def _link(self) -> Link:
        """The link to use now, for `_using`."""
        with self._lock:
            if self._closed:
                raise CallError(StatusCode.CANCELLED, "the client is closed")
            if self._preferred not in self._links:
                self._links[self._preferred] = self._connect(self._preferred)
            self._users[self._links[self._preferred]] += 1
            return self._links[self._preferred]

    async def _recover(self, tries: "_Tries", link: Link, error: CallError) -> None:
        if not _is_passing(error):
            raise error
        with self._lock:
            if self._preferred == link.address:
                self._preferred = self._addresses[(self._addresses.index(link.address) + 1) % len(self._addresses)]
        await link.sleep(tries.pause_after(link.address, error))


class _Tries:
    """The attempts at one call."""

    def __init__(self, count: int, timeout: float) -> None:
        self._count, self._timeout = count, timeout
        self._deadline = time.monotonic() + timeout
        self._failures = self._silences = 0
        self._causes: dict[str, str] = {}

    def patience(self) -> float:
        left = max(self._deadline - time.monotonic(), _FIRST_PAUSE)
        if self._count == 1:
            return left
        return min(left, min(_PATIENCE, self._timeout / self._count / 2) * 2.0**self._silences)

    def pause_after(self, address: str, error: CallError) -> float:
        """How long to wait before the next attempt, or raise Unavailable."""
        self._failures += 1
        self._silences += error.code == StatusCode.DEADLINE_EXCEEDED
        self._causes[address] = error.message.rpartition("last error: ")[2].removeprefix("UNKNOWN: ")
        left = self._deadline - time.monotonic()
        if left <= 0:
            causes = "; ".join(f"{address}: {cause}" for address, cause in self._causes.items())
            raise Unavailable(StatusCode.UNAVAILABLE, f"no server answered within {self._timeout:g} s ({causes})")
        rounds, rest = divmod(self._failures, self._count)
        pause = 0.0 if rest else min(_FIRST_PAUSE * 2.0 ** min(rounds - 1, 10), _LONGEST_PAUSE)
        return min(left, pause * random.uniform(0.5, 1))
