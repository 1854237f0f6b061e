"""All the shops of a server."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress

import structlog

from nextop.errors import InputError
from nextop.journal.errors import Conflict, Damaged
from nextop.journal.history import History, all_histories, count_histories, create_history, find_history
from nextop.journal.store import Store
from nextop.models.registry import Registry
from nextop.server.access import Grant
from nextop.server.metrics import Metrics
from nextop.server.shops.layouts import difference_of
from nextop.server.shops.live_shop import Incoming, LiveShop
from nextop.server.shops.shop_copy import UnknownShop
from nextop.shop.model.layout import Layout
from nextop.shop.model.limits import Limits
from nextop.shop.model.rejection import Reason, Rejection, quoted
from nextop.shop.model.validation import Validator
from nextop.shop.shop import Shop
from nextop.strategies.names import canonical_strategy, pinned_model

log = structlog.get_logger()


class ShopExists(Rejection):
    """A shop of that id has another layout."""


class Shops:
    """The store says which shops there are; these are the copies in memory."""

    def __init__(
        self, store: Store, limits: Limits, models: Registry, metrics: Metrics, checks_dates: bool = True
    ) -> None:
        self.valid = Validator(limits)
        self._store, self._models, self._metrics = store, models, metrics
        self._checks_dates = checks_dates
        self._copies: dict[str, LiveShop] = {}
        self._creating = asyncio.Lock()
        self._last_asked = ""

    def __iter__(self) -> Iterator[LiveShop]:
        """The shops that are loaded, in the order of their ids."""
        return iter([copy for _, copy in sorted(self._copies.items()) if copy.loaded and not copy.gone])

    @property
    def damaged(self) -> dict[str, str]:
        """For each shop that cannot be loaded, what is wrong."""
        return {copy.id: copy.damage for copy in list(self._copies.values()) if copy.damage and not copy.gone}

    def loaded(self, shop_id: str) -> LiveShop | None:
        """The shop of that id, if it is in memory. It does not wait for the journal."""
        copy = self._copies.get(shop_id)
        return copy if copy and copy.loaded and not copy.gone else None

    async def find(self, shop_id: str, grant: Grant) -> LiveShop:
        """The shop that has this id now, even if the limits would no longer allow that id.

        If there is none, the nearest name among the shops that `grant` covers is suggested.
        """
        history = await find_history(self._store, shop_id)
        if history is None:
            self.valid.id("shop_id", shop_id)
            raise UnknownShop(shop_id, filter(grant.covers, self._copies))
        return self._copy_of(history)

    async def respond(self, shop_id: str, request: Incoming, grant: Grant) -> bytes:
        """The serialised reply to a request."""
        copy, self._last_asked = self._copies.get(shop_id), shop_id
        if copy is not None and not copy.gone:
            try:
                return await copy.respond(request)
            except UnknownShop:
                pass  # deleted, and perhaps made again, through another replica
        return await (await self.find(shop_id, grant)).respond(request)

    def get_ready(self) -> None:
        """For another request to the shop that had the last one."""
        self._metrics.catch_up()
        if copy := self._copies.get(self._last_asked):
            copy.get_ready()

    async def create(self, shop_id: str, layout: Layout, strategy: str, grant: Grant) -> tuple[LiveShop, bool]:
        """The shop, and whether it is new."""
        async with self._creating:
            if await find_history(self._store, shop_id) is None:
                with suppress(Conflict):  # another replica was quicker
                    return await self._create(shop_id, layout, strategy), True
        copy = await self.find(shop_id, grant)
        async with copy.current() as existing:
            if difference := difference_of(existing.state, layout):
                message = f"shop {quoted(shop_id)} exists with another layout: {difference}; events can change a shop"
                raise ShopExists(Reason.WRONG_STATE, "layout", message)
        return copy, False

    async def delete(self, shop_id: str, grant: Grant) -> None:
        """Take a shop away, even a damaged one. Its rows go in the background."""
        copy = await self.find(shop_id, grant)
        async with copy.lock:
            await copy.history.delete()
            self._drop(copy)
        log.info("shop deleted", shop=shop_id)

    async def check_strategy(self, text: str) -> str:
        """A strategy's canonical name, if a shop can use it."""
        try:
            strategy = canonical_strategy(text)
        except InputError as error:
            raise Rejection(Reason.INVALID, "strategy", str(error)) from None
        if name := pinned_model(strategy):
            await self._models.refresh()
            if name not in (named := self._models.serving.named):
                message = f"there is no model {quoted(name)}; there are {', '.join(sorted(named))}"
                raise Rejection(Reason.INVALID, "strategy", message)
        return strategy

    async def follow(self) -> None:
        """Load every shop, take over what other replicas have written, and drop what they have deleted."""
        before = {copy: copy.sequence for copy in self._copies.values()}
        histories = await all_histories(self._store)
        keys = {history.key for history, _ in histories}
        for copy in before:
            if copy.history.key not in keys:
                self._drop(copy)
        for history, head in histories:
            copy = self._copies.get(history.id) or self._copy_of(history)
            if not (copy.damage or (copy.loaded and before.get(copy, 0) <= head <= copy.sequence)):
                await self._catch_up(copy)

    async def _create(self, shop_id: str, layout: Layout, strategy: str) -> LiveShop:
        self.valid.id("shop_id", shop_id)
        try:
            shop = await asyncio.to_thread(Shop, layout, self.valid.limits)
        except Rejection as rejection:
            raise rejection.within("layout") from None
        shop.state.strategy = await self.check_strategy(strategy)
        if (count := await count_histories(self._store)) >= self.valid.limits.shops:
            message = f"the store has {count} shops, and the limit is {self.valid.limits.shops}"
            raise Rejection(Reason.LIMIT, "shop_id", message)
        history = await create_history(self._store, shop_id, layout, shop.state.snapshot())
        log.info("shop created", shop=shop_id, machines=len(layout.machines), strategy=shop.state.strategy)
        return self._copy_of(history)

    async def _catch_up(self, copy: LiveShop) -> None:
        try:
            async with copy.current():
                pass
        except UnknownShop:
            self._drop(copy)
        except Damaged as error:
            self._metrics.journal_errors.inc()
            log.error("journal damaged", shop=copy.id, cause=str(error))

    def _copy_of(self, history: History) -> LiveShop:
        copy = self._copies.get(history.id)
        if copy is None or copy.gone or copy.history.key != history.key:
            if copy:
                self._drop(copy)
            copy = LiveShop(history, self.valid.limits, self._models, self._metrics, self._checks_dates)
            self._copies[history.id] = copy
        return copy

    def _drop(self, copy: LiveShop) -> None:
        copy.close()
        if self._copies.get(copy.id) is copy:
            del self._copies[copy.id]
