"""When shops last accepted a request, by the clock of the server that wrote it down."""

from collections.abc import Sequence

from nextop.journal.store import Store

_LAST = "SELECT written FROM nextop_entries WHERE shop = key AND request_id IS NOT NULL ORDER BY sequence DESC LIMIT 1"


async def last_requests(store: Store, keys: Sequence[int]) -> dict[int, int | None]:
    """Unix times by the keys of a few histories; None for a shop that has had no request."""
    query = f"SELECT key, ({_LAST}) FROM nextop_shops WHERE key IN ({', '.join('?' * len(keys))})"
    return dict(await store.read(query, *keys))
