"""The views of the shops that somebody is looking at. However many look, dispatching keeps most of the time."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

import structlog

from nextop.journal.errors import Damaged, Unavailable
from nextop.server.board.past import Past
from nextop.server.board.view import write_view
from nextop.server.monitoring.readings import frozen_now
from nextop.server.shops.live_shop import LiveShop

log = structlog.get_logger()

MAX_WATCHED = 64
_FORGET_AFTER = 60  # seconds without a look
_PATIENCE = 1.0  # seconds, after which a caller gets the view that there is
_REST = 9  # times as long as a view took to draw, so that drawing takes a tenth of the time at most


@dataclass
class Watched:
    """A shop's latest view."""

    past: Past = field(default_factory=Past)
    sequence: int = -1
    view: bytes | None = None
    true_at: float = field(default_factory=time.monotonic)  # when it last showed the shop as it was
    problem: str = ""  # why it cannot be renewed
    looked_at: float = 0
    renewing: asyncio.Task[None] | None = None


class Views:
    """A view is drawn once for all who look, and again only when the shop has moved on."""

    def __init__(self) -> None:
        self._watched: dict[LiveShop, Watched] = {}
        self._one_at_a_time, self._rested_at = asyncio.Lock(), 0.0

    async def look(self, copy: LiveShop) -> Watched | None:
        """None if too many other shops are being looked at."""
        now = time.monotonic()
        recent = ((each, it) for each, it in self._watched.items() if now - it.looked_at < _FORGET_AFTER)
        self._watched = {each: it for each, it in recent if not each.gone}
        if copy not in self._watched and len(self._watched) >= MAX_WATCHED:
            return None
        watched = self._watched.setdefault(copy, Watched())
        watched.looked_at = now
        if watched.sequence == copy.sequence:
            watched.true_at = now
            return watched
        if watched.renewing is None or watched.renewing.done():
            watched.renewing = asyncio.create_task(self._renew(copy, watched))
        await asyncio.wait([watched.renewing], timeout=_PATIENCE)
        return watched

    async def _renew(self, copy: LiveShop, watched: Watched) -> None:
        try:
            await self._rest()
            async with copy.lock:
                frozen, forecasting, frozen_at = await frozen_now(copy), await copy.forecasting(), time.monotonic()
            if frozen.sequence < watched.past.sequence:  # the store was restored from a backup
                watched.past = Past()
            async with self._turn():
                await watched.past.follow(copy.history, frozen.sequence)
                watched.view = await asyncio.to_thread(write_view, frozen, await forecasting.prospect(), watched.past)
            watched.sequence, watched.true_at, watched.problem = frozen.sequence, frozen_at, ""
        except Unavailable:
            watched.problem = "the journal cannot be read"
        except Damaged as error:
            watched.problem = str(error)
        except Exception:
            if not watched.problem:
                log.exception("board failed", shop=copy.id)
            watched.problem = "an internal error; the server's log has the details"

    @asynccontextmanager
    async def _turn(self) -> AsyncIterator[None]:
        """Waiting for the journal is no work, and nor is what other threads do meanwhile on other cores."""
        async with self._one_at_a_time:
            await self._rest()
            began, used = time.monotonic(), time.process_time()
            try:
                yield
            finally:
                now = time.monotonic()
                self._rested_at = now + _REST * min(now - began, time.process_time() - used)

    async def _rest(self) -> None:
        await asyncio.sleep(max(0, self._rested_at - time.monotonic()))
