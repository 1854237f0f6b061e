"""This server's copy of one shop, which never runs ahead of the journal."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from nextop.journal.appends import describe_append
from nextop.journal.errors import Damaged
from nextop.journal.history import History
from nextop.shop.limits import Limits
from nextop.shop.rejection import Reason, Rejection, quoted
from nextop.shop.shop import Shop


class UnknownShop(Rejection):
    """No shop has that id, or it has just been deleted."""

    def __init__(self, shop_id: str) -> None:
        super().__init__(Reason.UNKNOWN_SHOP, "shop_id", f"there is no shop {quoted(shop_id)}; create it first")


class ShopCopy:
    """Whoever reads or changes `shop` holds `lock`, and calls `catch_up` first unless it is `loaded`."""

    shop: Shop

    def __init__(self, history: History, limits: Limits) -> None:
        self.history, self.id, self._limits = history, history.id, limits
        self.lock = asyncio.Lock()
        self.loaded = False
        self.gone = False
        self.sequence = self._snapshot_sequence = 0
        self._moved: asyncio.Event | None = None

    @asynccontextmanager
    async def current(self) -> AsyncIterator[Shop]:
        """The shop as the journal has it, to be read between two requests."""
        async with self.lock:
            await self.catch_up()
            yield self.shop

    async def catch_up(self) -> bool:
        """Repeat what the journal has recorded since, asking no model. Says whether there was anything."""
        head = await self.history.head()
        if head is None:
            self.close()
            raise UnknownShop(self.id)
        if self.loaded and head == self.sequence:
            return False
        if not self.loaded or not 0 < head - self.sequence < 200:
            await self._load()
        async for sequence, change in self.history.changes(self.sequence):
            self.shop.state.restore(change)
            self._move_to(sequence)
        if self.sequence < head:
            self.loaded = False
            raise Damaged(f"shop {quoted(self.id)}'s entries end at {self.sequence}, not at {head}")
        return True

    async def commit(self, request_id: str | None, request: bytes, reply: bytes) -> None:
        """Append the change under way as the next entry, and keep it. If this raises, roll the shop back."""
        place = self.history.key, self.sequence + 1, self._snapshot_sequence
        append = describe_append(*place, request_id, request, reply, self.shop.state)
        await self.history.store.append(append)
        self.shop.commit()
        self._move_to(append.sequence)
        if append.snapshot:
            self._snapshot_sequence = append.sequence

    async def wait_beyond(self, sequence: int) -> None:
        """Return when the shop has a later reply."""
        while self.sequence <= sequence and not self.gone:
            self._moved = self._moved or asyncio.Event()
            await self._moved.wait()
        if self.gone:
            raise UnknownShop(self.id)

    def close(self) -> None:
        """The shop has been deleted."""
        self.gone = True
        self._move_to(self.sequence)

    def _move_to(self, sequence: int) -> None:
        self.sequence = sequence
        if self._moved:
            self._moved.set()
            self._moved = None

    async def _load(self) -> None:
        snapshot = await self.history.snapshot()
        if snapshot is None:
            self.close()
            raise UnknownShop(self.id)
        self.shop = Shop(snapshot.layout, self._limits, checked=True)
        self.shop.state.restore(snapshot.change)
        self.loaded, self._snapshot_sequence = True, snapshot.sequence
        self._move_to(snapshot.sequence)
