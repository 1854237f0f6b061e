"""A live shop's forecast, worked out on a thread and at most once for each reply."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

from nextop.forecast.prospect import Prospect
from nextop.forecast.still import still_of
from nextop.models.model import Model
from nextop.shop.shop import Shop
from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.replies import write_forecast

_THREADS = ThreadPoolExecutor(2, "forecast")


class Forecasting:
    """The forecast as of one reply. Make it while holding the shop's lock, and wait for it after letting go."""

    def __init__(self, shop: Shop, sequence: int, model: Model) -> None:
        self.sequence, self.model_version = sequence, model.version
        self._prospect = _THREADS.submit(Prospect, still_of(shop), shop.state.strategy, model)

    async def prospect(self) -> Prospect:
        """A caller who hangs up leaves the work to go on for the others."""
        return await asyncio.shield(asyncio.wrap_future(self._prospect))

    async def response(self) -> bytes:
        """A serialised GetForecastResponse."""
        return await asyncio.shield(self._response)

    @cached_property
    def _response(self) -> asyncio.Future[bytes]:
        def write() -> bytes:
            response: pb.GetForecastResponse = write_forecast(self._prospect.result().forecast(self.sequence))
            return response.SerializeToString()

        return asyncio.wrap_future(_THREADS.submit(write))
