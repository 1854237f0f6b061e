"""The floor for any Python gRPC service: a stream that reads bytes and writes bytes, set up like the real server."""

import asyncio
import os
from typing import Any

import grpc
import uvloop

from nextop.server.grpc.listener import OPTIONS
from nextop_client.bench.streams import METHOD, SERVICE, SIZE_BYTES


async def _stream(requests: Any, context: Any) -> None:
    while isinstance(request := await context.read(), bytes):
        await context.write(bytes(int.from_bytes(request[:SIZE_BYTES])))


async def _serve() -> None:
    handler = grpc.method_handlers_generic_handler(SERVICE, {METHOD: grpc.stream_stream_rpc_method_handler(_stream)})
    server = grpc.aio.server(handlers=[handler], options=list(OPTIONS.items()))
    port = server.add_insecure_port("127.0.0.1:0")
    await server.start()
    print(f"127.0.0.1:{port}", flush=True)
    await asyncio.to_thread(os.read, 0, 1)  # until the parent is gone
    await server.stop(None)


if __name__ == "__main__":
    uvloop.run(_serve())
