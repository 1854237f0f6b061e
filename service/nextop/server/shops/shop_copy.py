"""This server's copy of one shop, which never runs ahead of the journal."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import asynccontextmanager

import structlog

from nextop.journal.appends import describe_append
from nextop.journal.errors import Damaged, Removed, Unavailable
from nextop.journal.history import History, Snapshot
from nextop.server.shops.effort import Effort
from nextop.shop.model.limits import Limits
from nextop.shop.model.rejection import Reason, Rejection, nearest, quoted
from nextop.shop.shop import Shop

log = structlog.get_logger()


class UnknownShop(Rejection):
    """No shop has that id, or it has just been deleted."""

    def __init__(self, shop_id: str, others: Iterable[str] = ()) -> None:
        advice = nearest(shop_id, others) or "; `nextop shops list` shows those that there are"
        super().__init__(Reason.UNKNOWN_SHOP, "shop_id", f"there is no shop {quoted(shop_id)}{advice}")


class ShopCopy:
    """Whoever reads or changes `shop` holds `lock`, and calls `catch_up` first unless it is `loaded`."""

    shop: Shop

    def __init__(self, history: History, limits: Limits) -> None:
        self.history, self.id, self._limits = history, history.id, limits
        self.lock, self.effort = asyncio.Lock(), Effort()
        self.loaded = False
        self.gone = False
        self.damage = ""  # why it cannot be loaded
        self.last_reply = b""  # the one numbered `sequence`, if at hand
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
        try:
            return await self._catch_up()
        except Removed as error:
            raise Unavailable("another replica removed entries while they were being read") from error
        except Damaged as error:
            self.loaded, self.damage = False, str(error)
            self.wake()
            raise

    async def commit(self, request_id: str | None, request: bytes, reply: bytes) -> None:
        """Append the change under way as the next entry, and keep it. If this raises, roll the shop back."""
        shop, sequence = self.history.key, self.sequence + 1
        append = describe_append(shop, sequence, self._snapshot_sequence, request_id, request, reply, self.shop.state)
        await self.history.store.append(append)
        self.shop.commit()
        self._move_to(append.sequence, reply)
        if append.snapshot:
            self._snapshot_sequence = append.sequence

    async def replies(self, after: int, is_cut_off: Callable[[], bool]) -> AsyncIterator[bytes]:
        """The serialised replies that follow a number, those to come included. Silence must mean that there is none."""
        while True:
            if self.gone:
                raise UnknownShop(self.id)
            if self.sequence == after + 1 and self.last_reply:
                after += 1
                yield self.last_reply
            elif self.sequence > after or self.damage:
                before = after
                async for sequence, entry in self.history.entries(before):
                    after = sequence
                    yield entry.reply
                if after == before:
                    async with self.current():
                        pass  # raises if it is damaged, or if another replica has deleted it
            elif is_cut_off():
                raise Unavailable(self.history.store.fault)
            else:
                self._moved = self._moved or asyncio.Event()
                await self._moved.wait()

    def close(self) -> None:
        """The shop has been deleted."""
        self.gone = True
        self.wake()

    async def _catch_up(self) -> bool:
        head = await self.history.head()
        if head is None:
            raise self._vanished()
        if self.loaded and head.sequence == self.sequence:
            return False
        if head.sequence < self.sequence:
            log.error("journal lost replies", shop=self.id, sent=self.sequence, stored=head.sequence)
        if not (self.loaded and head.snapshot <= self.sequence < head.sequence):
            snapshot = await self.history.snapshot()
            if snapshot is None:
                raise self._vanished()
            self.shop = await asyncio.to_thread(self._restored, snapshot)
            self._snapshot_sequence, self.effort = snapshot.sequence, Effort()
            self._move_to(snapshot.sequence, b"")
        async for sequence, entry in self.history.entries(self.sequence):
            self.shop.state.restore(entry.change)
            self.effort.note_change(entry.change)
            self._move_to(sequence, entry.reply)
        self.loaded, self.damage = True, ""
        return True

    def _restored(self, snapshot: Snapshot) -> Shop:
        try:
            shop = Shop(snapshot.layout, self._limits, checked=True)
            shop.state.restore(snapshot.change)
        except ValueError as error:  # such as a time zone that this computer does not know
            raise Damaged(f"shop {quoted(self.id)} cannot be restored ({error})") from None
        return shop

    def _vanished(self) -> UnknownShop:
        self.close()
        return UnknownShop(self.id)

    def _move_to(self, sequence: int, reply: bytes) -> None:
        self.sequence, self.last_reply = sequence, reply
        self.wake()

    def wake(self) -> None:
        """Let the watchers look again."""
        if self._moved:
            self._moved.set()
            self._moved = None
