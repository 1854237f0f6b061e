"""What a server does in the background."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any

import structlog

from nextop.journal.errors import Conflict, Unavailable
from nextop.journal.retention import prune, purge
from nextop.models.folder import Folder
from nextop.server.service import Service

log = structlog.get_logger()


def chores(service: Service, folder: Folder | None) -> list[Coroutine[Any, Any, None]]:
    """Loops that run until they are cancelled."""
    store, days = service.store, service.settings.retention_days

    async def recover() -> None:
        if store.fault:
            await store.probe()
            log.info("journal available again")
            await service.shops.follow()  # a write that was given up may have gone through

    async def follow() -> None:
        await service.models.refresh()
        await service.shops.follow()

    async def tidy() -> None:
        service.pages.tidy()
        if count := await purge(store):
            log.info("shop purged", count=count)

    async def sum_up() -> None:
        service.metrics.sum_up()

    loops = [_repeat(recover, 0.5), _repeat(tidy, 5), _repeat(sum_up, 1)]
    if store.database.shared:
        loops.append(_repeat(follow, 0.25))
    if folder:
        loops.append(_repeat(folder.scan, 0.5))
    if days:
        loops.append(_repeat(lambda: prune(store, int(time.time()) - days * 86_400), 3600))
    return loops


async def _repeat(chore: Callable[[], Awaitable[None]], seconds: float) -> None:
    """A chore that takes long rests longer, up to a point, so that it leaves most of the time to requests."""
    while True:
        began = time.monotonic()
        try:
            await chore()
        except Unavailable:
            pass  # the store has reported it
        except Conflict:
            pass  # another replica is at the same chore
        except Exception:
            log.exception("upkeep failed")
        await asyncio.sleep(max(seconds, min(5 * (time.monotonic() - began), 3)))
