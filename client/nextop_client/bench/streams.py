"""The client side, which is the same for the server and the echo: bytes out, bytes back."""

import asyncio
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import grpc

from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.replies import read_answer

SERVICE, METHOD = "nextop.v1.DispatchService", "Stream"
SIZE_BYTES = 4  # at the start of a request to the echo: how long a reply to send


class Exchange(NamedTuple):
    """A request and the reply that it got, as they travelled."""

    request: bytes
    reply: bytes


Script = Sequence[Exchange]


class Stream:
    """One request at a time. `seconds` has each round trip."""

    def __init__(self, channel: grpc.aio.Channel) -> None:
        self._call: Any = channel.stream_stream(f"/{SERVICE}/{METHOD}")()
        self.seconds: list[float] = []
        self._replies: list[tuple[bytes, bytes]] = []

    async def ask(self, request: bytes) -> bytes:
        began = time.perf_counter()
        await self._call.write(request)
        reply: bytes = await self._call.read()
        self.seconds.append(time.perf_counter() - began)
        return reply

    async def play(self, script: Script) -> None:
        for request, recorded in script:
            self._replies.append((await self.ask(request), recorded))

    def check(self) -> None:
        """Raise unless each reply was the recorded one, as the time of a rejection would say nothing."""
        for reply, recorded in self._replies:
            if reply != recorded and _decided(reply) != _decided(recorded):
                raise RuntimeError("the server answered the same requests in two ways")
        self._replies.clear()


def _decided(reply: bytes) -> list[tuple[str, str, int]]:
    answer = read_answer(pb.StreamResponse.FromString(reply).reply)
    return [(dispatch.job, dispatch.machine, dispatch.end) for dispatch in answer.dispatches]


def for_shop(script: Script, shop_id: str) -> Script:
    """The same requests, for another shop."""

    def addressed(request: bytes) -> bytes:
        message = pb.StreamRequest.FromString(request)
        message.request.shop_id = shop_id
        return message.SerializeToString()

    return [Exchange(addressed(request), reply) for request, reply in script]


def for_echo(script: Script) -> Script:
    """Messages of the same sizes, both ways."""
    return [Exchange(len(r).to_bytes(SIZE_BYTES) + request[SIZE_BYTES:], bytes(len(r))) for request, r in script]


async def play_together(streams: Sequence[Stream], scripts: Sequence[Script]) -> float:
    """The seconds until each stream has played its script."""
    began = time.perf_counter()
    await asyncio.gather(*(stream.play(script) for stream, script in zip(streams, scripts, strict=True)))
    return time.perf_counter() - began
