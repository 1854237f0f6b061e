"""Long responses in pages, all as of one reply. Serialised messages add up when they are joined."""

import re
import time
from collections.abc import Iterator
from typing import NamedTuple

from nextop.shop.model.rejection import Reason, Rejection
from nextop.v1 import dispatch_pb2 as pb

PAGE_BYTES = 3 << 20  # a stock gRPC client accepts 4 MiB
_KEPT_SECONDS, _KEPT_BYTES = 120, 256 << 20


class PagesGone(Rejection):
    """The shop has moved on, and this server does not hold the response that a token belongs to."""

    def __init__(self) -> None:
        super().__init__(Reason.WRONG_STATE, "page_token", "has expired; ask for the first page again")


class Token(NamedTuple):
    """Where a page begins."""

    shop: int  # its history's key
    sequence: int
    model: str  # its version, as a forecast depends on it
    part: int

    @classmethod
    def parse(cls, text: str) -> "Token":
        if not (match := re.fullmatch(r"([0-9]{1,19})\.([0-9]{1,19})\.([0-9a-f]{16})\.([0-9]{1,9})", text)):
            raise Rejection(Reason.INVALID, "page_token", "is not one that a response gave")
        return cls(int(match[1]), int(match[2]), match[3], int(match[4]))


class Pages:
    """A response in parts: first one for each machine or operator, and then one for each job."""

    def __init__(self, whole: pb.GetStateResponse | pb.GetForecastResponse) -> None:
        self._kind, self._jobs = type(whole), len(whole.jobs)
        self._head, *self._parts = (each.SerializeToString() for each in _parts_of(whole))
        self.size = sum(map(len, self._parts))

    def page(self, token: Token, most_jobs: int) -> bytes:
        """The page that begins there."""
        first_job, stop, size = len(self._parts) - self._jobs, token.part, len(self._head)
        limit = min(len(self._parts), max(first_job, stop) + (most_jobs or self._jobs))
        while stop < limit and (stop == token.part or size + len(self._parts[stop]) <= PAGE_BYTES):
            stop, size = stop + 1, size + len(self._parts[stop])
        following = ".".join(map(str, token._replace(part=stop))) if stop < len(self._parts) else ""
        ending = self._kind(next_page_token=following).SerializeToString()
        return b"".join([self._head, *self._parts[token.part : stop], ending])


def _parts_of(
    whole: pb.GetStateResponse | pb.GetForecastResponse,
) -> Iterator[pb.GetStateResponse | pb.GetForecastResponse]:
    if isinstance(whole, pb.GetForecastResponse):
        yield pb.GetForecastResponse(
            sequence=whole.sequence, time=whole.time if whole.HasField("time") else None, basis=whole.basis
        )
        yield from (pb.GetForecastResponse(next_up={key: whole.next_up[key]}) for key in sorted(whole.next_up))
        yield from (pb.GetForecastResponse(jobs={key: whole.jobs[key]}) for key in sorted(whole.jobs))
        return
    yield pb.GetStateResponse(shop=whole.shop, timezone=whole.timezone)
    yield from (pb.GetStateResponse(machines=[each]) for each in whole.machines)
    yield from (pb.GetStateResponse(operators=[each]) for each in whole.operators)
    runs, jobs = len(whole.plan), len(whole.jobs)
    for at, job in enumerate(whole.jobs):
        yield pb.GetStateResponse(jobs=[job], plan=whole.plan[runs * at // jobs : runs * (at + 1) // jobs])


class KeptPages:
    """The responses that callers are in the middle of. The one that has lain longest goes first."""

    def __init__(self) -> None:
        self._kept: dict[tuple[object, ...], tuple[Pages, float]] = {}

    def get(self, call: str, token: Token) -> Pages | None:
        pages, _ = self._kept.pop((call, *token[:-1]), (None, 0))
        if pages:
            self.keep(call, token, pages)
        return pages

    def keep(self, call: str, token: Token, pages: Pages) -> None:
        self._kept[call, *token[:-1]] = pages, time.monotonic()
        self.tidy()

    def tidy(self) -> None:
        """Let go of those that are too old, or too many."""
        size = sum(pages.size for pages, _ in self._kept.values())
        for key, (pages, used) in list(self._kept.items()):
            if time.monotonic() - used > _KEPT_SECONDS or (size > _KEPT_BYTES and len(self._kept) > 1):
                size -= pages.size
                del self._kept[key]
