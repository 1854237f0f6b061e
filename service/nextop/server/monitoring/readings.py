"""Looking at live shops without holding them up: a copy is taken between two requests, and studied on a thread."""

import asyncio
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

from nextop.forecast.dates import basis_of
from nextop.journal.errors import Damaged, Unavailable
from nextop.journal.last_requests import last_requests
from nextop.journal.store import Store
from nextop.server.monitoring.figures import Figures, figures_of
from nextop.server.shops.forecasts import Forecasting
from nextop.server.shops.live_shop import LiveShop
from nextop.shop.model.answer import Basis
from nextop.shop.model.layout import Layout
from nextop.shop.state.records import Change
from nextop.shop.state.state import State

_BATCH = 50  # shops between two turns of the event loop
_PATIENCE = 1.0  # seconds, for busy shops and for each answer of the journal


class Frozen(NamedTuple):
    """A shop after one reply. Its records are immutable, so any thread may read it."""

    sequence: int
    layout: Layout
    snapshot: Change
    drift: dict[str, tuple[int, int]]
    forecasting: Forecasting | None  # if any job has a due date

    def state(self) -> State:
        """A state of the caller's own."""
        state = State(self.layout)
        state.restore(self.snapshot)
        return state


async def freeze(copy: LiveShop) -> Frozen:
    """Waits for the request under way, if there is one."""
    async with copy.lock:
        return await frozen_now(copy)


async def frozen_now(copy: LiveShop) -> Frozen:
    """For a caller who holds the shop's lock."""
    state = copy.shop.state
    dated = any(job.due is not None for job in state.jobs.values())
    return Frozen(
        copy.sequence, state.layout, state.snapshot(), copy.notes.drift(), await copy.forecasting() if dated else None
    )


@dataclass(frozen=True, eq=False)
class Reading:
    """What there is to say about a shop after one reply."""

    shop: str
    sequence: int
    strategy: str
    objective: str
    figures: Figures
    drift: dict[str, tuple[int, int]]
    at_risk: int  # jobs
    basis: Basis
    taken: float  # by time.monotonic


class Readings:
    """The latest reading of each shop. Only a shop that has moved on is read again; a deleted one is forgotten."""

    def __init__(self, store: Store) -> None:
        self._store, self._one_at_a_time = store, asyncio.Lock()
        self._readings: WeakKeyDictionary[LiveShop, Reading] = WeakKeyDictionary()
        self._heard: WeakKeyDictionary[LiveShop, tuple[int, int | None]] = WeakKeyDictionary()  # sequence, time

    async def of(self, copies: Sequence[LiveShop], max_age: float = 0) -> list[tuple[Reading, int | None]]:
        """Each shop's reading, and the Unix time of its last request.

        It answers even while the journal hangs or a search goes on: such a shop keeps its previous reading.
        """
        async with self._one_at_a_time:
            oldest = time.monotonic() - max_age
            busy = []
            async for some in _in_batches(copies):
                frozen = {}
                for copy in (copy for copy in some if self._is_outdated(copy, oldest)):
                    if copy.lock.locked():
                        busy.append(copy)
                    else:
                        frozen[copy] = await freeze(copy)
                await self._read(frozen)
            await self._read(await _freeze_in_time(busy))
            await self.hear(copies)
        return [
            (reading, self.heard(copy))
            async for some in _in_batches(copies)
            for copy in some
            if (reading := self._readings.get(copy))
        ]

    def heard(self, copy: LiveShop) -> int | None:
        """The Unix time of the shop's last request, as far as `hear` has found out."""
        return self._heard.get(copy, (0, None))[1]

    async def hear(self, copies: Sequence[LiveShop]) -> None:
        """Ask the journal, which also knows of requests before a restart and to other replicas."""
        with suppress(TimeoutError, Unavailable, Damaged):
            async for some in _in_batches(copies):
                moved = [(it, it.sequence) for it in some if it.sequence != self._heard.get(it, (0, None))[0]]
                if moved and not self._store.fault:
                    async with asyncio.timeout(_PATIENCE):
                        times = await last_requests(self._store, [copy.history.key for copy, _ in moved])
                    self._heard.update({copy: (sequence, times.get(copy.history.key)) for copy, sequence in moved})

    def _is_outdated(self, copy: LiveShop, oldest: float) -> bool:
        reading = self._readings.get(copy)
        return reading is None or (reading.sequence != copy.sequence and reading.taken <= oldest)

    async def _read(self, frozen: dict[LiveShop, Frozen]) -> None:
        if frozen:
            readings = await asyncio.to_thread(lambda: {copy: _reading(copy.id, it) for copy, it in frozen.items()})
            self._readings.update(readings)


async def _in_batches(copies: Sequence[LiveShop]) -> AsyncIterator[Sequence[LiveShop]]:
    for first in range(0, len(copies), _BATCH):
        await asyncio.sleep(0)
        yield copies[first : first + _BATCH]


async def _freeze_in_time(copies: list[LiveShop]) -> dict[LiveShop, Frozen]:
    if not copies:
        return {}
    tasks = {asyncio.create_task(freeze(copy)): copy for copy in copies}
    done, pending = await asyncio.wait(tasks, timeout=_PATIENCE)
    for task in pending:
        task.cancel()
    return {tasks[task]: task.result() for task in done}


def _reading(shop: str, frozen: Frozen) -> Reading:
    give_way()
    state = frozen.state()
    jobs = frozen.forecasting.result().job_forecasts().values() if frozen.forecasting else ()
    about, at_risk = (shop, frozen.sequence, state.strategy, state.objective), sum(bool(job.risk) for job in jobs)
    return Reading(*about, figures_of(state), frozen.drift, at_risk, basis_of(state.track_record), time.monotonic())


def give_way() -> None:
    """Let the event loop have the interpreter now. A request needs it many times, and would wait each time."""
    time.sleep(0)
