"""Shops written to a journal in process."""

import asyncio
import functools
from contextlib import closing

from nextop.journal.history import create_history
from nextop.journal.store import Store, open_database
from nextop.server.shops.shop_copy import ShopCopy
from nextop.shop import Shop
from nextop.shop.model.limits import DEFAULT_LIMITS
from nextop.strategies.rule import RuleStrategy
from tests.server.calling import LAYOUT, RULE


def in_a_loop(test):
    """Lets a test be a coroutine."""

    @functools.wraps(test)
    def run(*arguments, **named):
        return asyncio.run(test(*arguments, **named))

    return run


def opened(store):
    return closing(Store(open_database(str(store))))


async def load(history):
    """A copy as a replica would make it."""
    copy = ShopCopy(history, DEFAULT_LIMITS)
    await copy.catch_up()
    return copy


async def create(store, shop_id="shop", layout=LAYOUT):
    return await load(await create_history(store, shop_id, layout, Shop(layout).state.snapshot()))


async def record(copy, events, request_id=None, reply=b"reply", closed=None):
    """Apply, decide and append, with no second attempt."""
    try:
        copy.shop.apply(events, confirm_leap=True, closed=closed)
        RuleStrategy(RULE).decide(copy.shop)
        answer = copy.shop.answer()
        await copy.commit(request_id, b"request", reply)
    finally:
        copy.shop.rollback()
    return answer


async def numbers(history, after=None):
    return [sequence async for sequence, _ in history.entries(after)]
