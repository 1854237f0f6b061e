"""A live shop's forecast, worked out on a thread and at most once for each reply."""

import asyncio
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property

from nextop.forecast.prospect import Prospect
from nextop.forecast.quotes import quote_for
from nextop.forecast.still import Still
from nextop.models.model import Model
from nextop.shop.model.jobs import Job
from nextop.shop.state.records import Foreseen
from nextop.wire.forecasts import write_forecast, write_quote

# A large shop's forecast takes seconds, which the small ones must not queue behind.
_FOR_SMALL_SHOPS, _FOR_LARGE_SHOPS = ThreadPoolExecutor(2, "forecast"), ThreadPoolExecutor(4, "forecast-large")


class Forecasting:
    """The forecast as of one reply. Make it while holding the shop's lock, and wait for it after letting go."""

    def __init__(self, still: Still, strategy: str, sequence: int, model: Model, is_large: bool) -> None:
        self.sequence, self.model_version = sequence, model.version
        self._threads = _FOR_LARGE_SHOPS if is_large else _FOR_SMALL_SHOPS
        self._prospect = self._threads.submit(Prospect, still, strategy, model)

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
        work = self._threads.submit(
            lambda: write_quote(quote_for(job, self.result(), self.sequence)).SerializeToString()
        )
        return await asyncio.wrap_future(work)

    def foreseen(self, jobs: Sequence[str]) -> Future[dict[str, Foreseen]]:
        """What it says of those of the jobs that have dates."""

        def pick() -> dict[str, Foreseen]:
            dates = self.result().dates
            return {job: dates[job].foreseen() for job in jobs if job in dates}

        return self._threads.submit(pick)

    @cached_property
    def _response(self) -> asyncio.Future[bytes]:
        work = self._threads.submit(lambda: write_forecast(self.result().forecast(self.sequence)).SerializeToString())
        return asyncio.wrap_future(work)
