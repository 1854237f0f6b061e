"""A live shop's forecast, worked out on a thread and at most once for each reply."""

import asyncio
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property

from nextop.forecast.prospect import Prospect
from nextop.forecast.quotes import quote_for
from nextop.forecast.still import still_of
from nextop.models.model import Model
from nextop.shop.model.jobs import Job
from nextop.shop.shop import Shop
from nextop.shop.state.records import Foreseen
from nextop.wire.forecasts import write_forecast, write_quote

_THREADS = ThreadPoolExecutor(2, "forecast")


class Forecasting:
    """The forecast as of one reply. Make it while holding the shop's lock, and wait for it after letting go."""

    def __init__(self, shop: Shop, sequence: int, model: Model) -> None:
        self.sequence, self.model_version = sequence, model.version
        self._prospect = _THREADS.submit(Prospect, still_of(shop), shop.state.strategy, model)

    def result(self) -> Prospect:
        """For another thread than the event loop's."""
        return self._prospect.result()

    async def prospect(self) -> Prospect:
        """A caller who hangs up leaves the work to go on for the others."""
        return await asyncio.shield(asyncio.wrap_future(self._prospect))

    async def response(self) -> bytes:
        """A serialised GetForecastResponse."""
        return await asyncio.shield(self._response)

    async def quote(self, job: Job) -> bytes:
        """A serialised QuoteResponse."""
        work = _THREADS.submit(lambda: write_quote(quote_for(job, self.result(), self.sequence)).SerializeToString())
        return await asyncio.wrap_future(work)

    def foreseen(self, jobs: Sequence[str]) -> Future[dict[str, Foreseen]]:
        """What it says of those of the jobs that have dates."""

        def pick() -> dict[str, Foreseen]:
            dates = self.result().dates
            return {job: dates[job].foreseen() for job in jobs if job in dates}

        return _THREADS.submit(pick)

    @cached_property
    def _response(self) -> asyncio.Future[bytes]:
        work = _THREADS.submit(lambda: write_forecast(self.result().forecast(self.sequence)).SerializeToString())
        return asyncio.wrap_future(work)
