"""Forecasts that a shop makes of its new jobs unasked, so that it has a track record when someone wants a date.

A shop without due dates makes none until someone first asks it for dates. They are worked out on a thread, and
the next request after that takes them into the shop's state, and so into the journal.
"""

import math
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future

from nextop.server.shops.forecasts import Forecasting
from nextop.shop.model.events import Event, JobArrived
from nextop.shop.state.records import Foreseen
from nextop.shop.state.state import State
from nextop.shop.state.track_record import note_forecast

_ARRIVALS, _OPEN_JOBS_FOR_ONE = 4, 8  # between two forecasts; a full shop's forecasts cost more, and so are rarer
_MOST_JOBS = 40  # of one forecast, lest one large delivery of orders be the whole track record
_MOST_UNDER_WAY = 4


class SpotChecks:
    """The caller holds the shop's lock."""

    def __init__(self, are_made: bool) -> None:
        self._are_made, self.are_wanted = are_made, False
        self._arrived: list[str] = []
        self._under_way: deque[Future[dict[str, Foreseen]]] = deque()
        self._noted = 0  # of those, by the request under way

    def note_in(self, state: State) -> None:
        """At the start of a request."""
        self._noted = 0
        for work in self._under_way:
            if not work.done():
                break
            self._noted += 1
            if not work.exception():  # whoever asks for a forecast hears of it
                note_forecast(state, work.result())

    def is_due_after(self, events: Sequence[Event], state: State) -> bool:
        """The request of these events is committed. Says whether to `begin` another forecast."""
        while self._noted:
            self._under_way.popleft()
            self._noted -= 1
        for event in events:
            if isinstance(event, JobArrived):
                self.are_wanted = self.are_wanted or bool(state.track_record) or event.job.due is not None
        if not (self.are_wanted and self._are_made):
            return False
        if len(self._under_way) < _MOST_UNDER_WAY:
            self._arrived += [event.job.id for event in events if isinstance(event, JobArrived)]
        return len(self._arrived) >= max(_ARRIVALS, len(state.jobs) // _OPEN_JOBS_FOR_ONE)

    def begin(self, forecasting: Forecasting) -> None:
        jobs, self._arrived = self._arrived, []
        self._under_way.append(forecasting.foreseen(jobs[:: math.ceil(len(jobs) / _MOST_JOBS)]))
