"""The way from the floor to the dispatcher, on which reports may be held up and overtake each other."""

import heapq
import random
from itertools import count

from nextop.shop.model.events import Event, JobArrived, Tick
from nextop.shop.model.units import NEVER


class Reports:
    """Each report but an arrival takes up to `late`. It keeps the time at which it happened."""

    def __init__(self, late: int, seed: int) -> None:
        self._late, self._rng, self._numbers = late, random.Random(f"late/{seed}"), count()
        self._under_way: list[tuple[int, int, Event]] = []

    def send(self, *events: Event) -> None:
        """Put what has just happened on its way."""
        for event in events:
            delay = self._rng.randint(0, self._late) if self._late and not isinstance(event, JobArrived | Tick) else 0
            heapq.heappush(self._under_way, (event.time + delay, next(self._numbers), event))

    def next_time(self) -> int:
        """When the next one comes in."""
        return self._under_way[0][0] if self._under_way else NEVER

    def receive(self, now: int) -> list[Event]:
        """Those that have come in by now, in that order."""
        events = []
        while self.next_time() <= now:
            events.append(heapq.heappop(self._under_way)[2])
        return events
