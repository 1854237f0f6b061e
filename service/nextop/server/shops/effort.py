"""Which work may run on the event loop. A hop to a thread costs more than a usual decision, but stalls nobody."""

from collections.abc import Sequence

from nextop.shop.model.events import ClockCorrected, Event, JobArrived, MachineAdded, MachineChanged, ReworkAdded
from nextop.shop.model.jobs import Operation
from nextop.shop.model.layout import Machine, Operator
from nextop.shop.model.units import WEEK
from nextop.shop.state.records import Change
from nextop.shop.state.state import State

LARGE_REQUEST = 16_384  # bytes
_JOBS, _MACHINES, _CALENDAR_ENTRIES = 400, 64, 30
_SLOW = 0.02  # seconds
_WARY_FOR = 50  # requests after a slow or large one
_RESHAPING = {MachineAdded, MachineChanged, ClockCorrected}


def _reach(state: State, event: Event) -> int:
    """The longest stretch of time that it brings. Open hours are walked day by day."""
    operations: Sequence[Operation] = event.operations if isinstance(event, ReworkAdded) else ()
    if isinstance(event, JobArrived):
        operations = event.job.operations
    work = [time for operation in operations for time in operation.durations.values()]
    return max(event.time - state.clock.now, getattr(event, "remaining", 0) or 0, *work)


class Effort:
    """Judges one shop by its size, and by how its last requests went."""

    def __init__(self) -> None:
        self._wary = 1  # a shop that has just been loaded has its tables yet to write
        self._is_intricate = self._has_hours = False

    def is_great(self, state: State) -> bool:
        """Whether work on this shop may take more than some milliseconds."""
        if self._wary:
            resources: list[Machine | Operator] = [*state.machines.values(), *state.operators.values()]
            entries = max(len(each.shifts) + len(each.closed) for each in resources)
            self._has_hours = entries > 0
            self._is_intricate = len(resources) > _MACHINES or entries > _CALENDAR_ENTRIES
        return bool(self._wary or self._is_intricate or len(state.jobs) > _JOBS)

    def is_great_for(self, state: State, events: Sequence[Event], size: int) -> bool:
        """The same for a request of so many bytes."""
        for event in events:
            if size > LARGE_REQUEST or type(event) in _RESHAPING or (self._has_hours and _reach(state, event) > WEEK):
                self._wary = _WARY_FOR
                break
        return self.is_great(state) or state.strategy.startswith("lookahead")

    def note_change(self, change: Change) -> None:
        """Another replica made it, and the tables have yet to follow."""
        self._wary = max(self._wary, bool(change.machines or change.jobs))

    def note(self, seconds: float) -> None:
        """A request took so long to apply and decide."""
        self._wary = _WARY_FOR if seconds > _SLOW else max(0, self._wary - 1)
