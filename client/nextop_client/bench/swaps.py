"""Round trips while the live model changes."""

import asyncio
from collections.abc import AsyncIterator

from nextop.models.model import shipped_content
from nextop_client import AsyncClient
from nextop_client.bench.figures import Figure, Setting, percentile, spread
from nextop_client.bench.targets import real_server
from nextop_client.bench.workload import BUSY, SteadyFloor

_TURN = 100  # requests for each swap
_DOC_STRING = b"\x32\x08"  # ONNX's field of that name, 8 bytes long


async def _swap(client: AsyncClient, content: bytes, number: int) -> None:
    """In turn, push a new file and promote the first. All have the same weights, so both shops do the same work."""
    if number % 2:
        await client.promote_model("default")
    else:
        await client.push_model("candidate", content + _DOC_STRING + b"%08d" % number, promote=True)


async def swaps(setting: Setting) -> AsyncIterator[Figure]:
    """200 swaps under load, with 40 open jobs, on SQLite"""
    count, content = setting.count(200), shipped_content()
    async with real_server(setting.folder / "db") as server:
        calm, swapping = [SteadyFloor(server.stream(), await server.new_shop(BUSY), BUSY) for _ in range(2)]
        await asyncio.gather(calm.fill(), swapping.fill())
        memory = [server.memory()]
        for number in range(count):
            await calm.run(_TURN)
            await asyncio.gather(swapping.run(_TURN), _swap(server.client, content, number))
            memory.append(server.memory())
    for key, what, stream in (("calm", "without swaps", calm.stream), ("swapping", "with swaps", swapping.stream)):
        for figure in spread(key, what, stream.seconds):
            yield figure
        yield Figure(f"{key}_max", f"{what}, slowest", max(stream.seconds) * 1e3, "ms")
    ratio = percentile(swapping.stream.seconds, 99) / percentile(calm.stream.seconds, 99)
    yield Figure("p99_ratio", "with swaps over without, p99", ratio, "×", at_most=2)
    half = count // 2
    yield Figure("first_growth", f"memory growth over the first {half} swaps", (memory[half] - memory[0]) / 1e6, "MB")
    yield Figure("last_growth", f"memory growth over the last {half}", (memory[-1] - memory[half]) / 1e6, "MB")
