"""The client for asyncio."""

from typing import Self

from nextop_client import calls
from nextop_client.async_link import AsyncLink


class AsyncClient(calls.Connected):
    """Talks to nextop, and reconnects and resends by itself. The tasks of one event loop may share it."""

    _link = AsyncLink

    close = calls.close
    reach = calls.reach
    create_shop = calls.create_shop
    send = calls.send
    watch = calls.watch
    state = calls.state
    forecast = calls.forecast
    quote = calls.quote
    schedule = calls.schedule
    shops = calls.shops
    set_strategy = calls.set_strategy
    explain = calls.explain
    export_shop = calls.export_shop
    delete_shop = calls.delete_shop
    models = calls.models
    push_model = calls.push_model
    promote_model = calls.promote_model
    rollback_model = calls.rollback_model
    remove_model = calls.remove_model
    shadow_model = calls.shadow_model

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
