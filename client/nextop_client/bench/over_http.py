"""`Send` as JSON over HTTP, beside `Send` over gRPC."""

import time
from collections.abc import AsyncIterator, Awaitable, Callable

import aiohttp

from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.json_messages import to_json
from nextop_client.bench.figures import Figure, Setting, percentile, spread, turns
from nextop_client.bench.streams import SERVICE
from nextop_client.bench.targets import real_server
from nextop_client.bench.workload import BUSY

_TURN = 100  # requests


async def over_http(setting: Setting) -> AsyncIterator[Figure]:
    """Send over HTTP and over gRPC, with 40 open jobs on 6 machines, in memory"""
    count, headers = setting.count(3000), {"Content-Type": "application/json"}
    async with real_server("memory") as server, aiohttp.ClientSession(headers=headers) as session:

        async def post(body: bytes) -> bytes:
            async with session.post(f"http://{server.http}/{SERVICE}/Send", data=body, raise_for_status=True) as reply:
                return await reply.read()

        recording, kind = await server.record(BUSY, count), pb.SendRequest.DESCRIPTOR
        plain, as_json = [await server.prepare(recording, server.stream()) for _ in range(2)]
        ways: dict[str, tuple[Callable[[bytes], Awaitable[bytes]], list[bytes]]] = {
            "gRPC": (server.method("Send"), [each.request for each in plain]),
            "HTTP": (post, [to_json(each.request, kind) for each in as_json]),
        }
        seconds, last = {name: list[float]() for name in ways}, {}
        for turn in turns(count, _TURN):
            for name, (call, requests) in ways.items():
                for request in requests[turn]:
                    began = time.perf_counter()
                    last[name] = await call(request)
                    seconds[name].append(time.perf_counter() - began)
    if last["HTTP"] != to_json(last["gRPC"], pb.SendResponse.DESCRIPTOR):
        raise RuntimeError("the two shops ended with different replies, so they did different work")
    for name, times in seconds.items():
        for figure in spread(name.lower(), name, times):
            yield figure
    ratio = percentile(seconds["HTTP"], 50) / percentile(seconds["gRPC"], 50)
    yield Figure("p50_ratio", "HTTP over gRPC, p50", ratio, "×", at_most=2)
