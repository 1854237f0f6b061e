"""Round trips while the live model changes."""

import asyncio
from collections.abc import AsyncIterator

from nextop.models.model import shipped_content
from nextop_client import AsyncClient
from nextop_client.bench.figures import Figure, Setting, percentile, spread, turns
from nextop_client.bench.targets import real_server
from nextop_client.bench.workload import BUSY

_TURN = 100  # requests for each swap
_DOC_STRING = b"\x32\x08"  # ONNX's field of that name, 8 bytes long


async def _swap(client: AsyncClient, content: bytes, number: int) -> None:
    """In turn, push a new file and promote the first one. All have the same weights, so the recording holds."""
    if number % 2:
        await client.promote_model("default")
    else:
        await client.push_model("candidate", content + _DOC_STRING + b"%08d" % number, promote=True)


async def swaps(setting: Setting) -> AsyncIterator[Figure]:
    """200 swaps under load, with 40 open jobs, on SQLite"""
    count, content = setting.count(200), shipped_content()
    async with real_server(setting.folder / "db") as server:
        recording = await server.record(BUSY, count * _TURN)
        calm, swapping = server.stream(), server.stream()
        calm_script, script = await server.prepare(recording, calm), await server.prepare(recording, swapping)
        memory = [server.memory()]
        for number, turn in enumerate(turns(len(script), _TURN)):
            await calm.play(calm_script[turn])
            await asyncio.gather(swapping.play(script[turn]), _swap(server.client, content, number))
            memory.append(server.memory())
    for key, what, stream in (("calm", "without swaps", calm), ("swapping", "with swaps", swapping)):
        stream.check()
        for figure in spread(key, what, stream.seconds):
            yield figure
        yield Figure(f"{key}_max", f"{what}, slowest", max(stream.seconds) * 1e3, "ms")
    ratio = percentile(swapping.seconds, 99) / percentile(calm.seconds, 99)
    yield Figure("p99_ratio", "with swaps over without, p99", ratio, "×", at_most=2)
    half = count // 2
    yield Figure("first_growth", f"memory growth over the first {half} swaps", (memory[half] - memory[0]) / 1e6, "MB")
    yield Figure("last_growth", f"memory growth over the last {half}", (memory[-1] - memory[half]) / 1e6, "MB")
