"""A simulated floor: it does what it is told, as well as its instance allows, and reports what happens."""

import random
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

from nextop.shop.model.answer import Dispatch, Withdrawal
from nextop.shop.model.calendar import Calendar, calendar_of
from nextop.shop.model.events import Event, JobArrived, MachineDown, MachineUp, OperationDone, Tick
from nextop.shop.model.instance import Instance
from nextop.shop.model.layout import Machine
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import NEVER


@dataclass(slots=True)
class _Bay:
    """A machine, and what is going on at the head of its queue."""

    machine: Machine
    calendar: Calendar
    queue: deque[Dispatch] = field(default_factory=deque)
    family: str | None = None
    down: bool = False
    changeover_start: int | None = None
    start: int = 0
    end: int = NEVER
    left: int | None = None  # of an operation that a breakdown interrupted


def _script(instance: Instance) -> deque[Event]:
    """What happens whatever is dispatched. Breakdowns of one machine that overlap or touch count as one."""
    events: list[Event] = []
    for breakdown in sorted(instance.breakdowns, key=lambda breakdown: (breakdown.machine, breakdown.down)):
        last = events[-1] if events else None
        if isinstance(last, MachineUp) and last.machine == breakdown.machine and last.time >= breakdown.down:
            events[-1] = MachineUp(max(last.time, breakdown.up), breakdown.machine)
        elif breakdown.up > breakdown.down:
            events += MachineDown(breakdown.down, breakdown.machine), MachineUp(breakdown.up, breakdown.machine)
    events += (JobArrived(arrival.time, arrival.job) for arrival in instance.arrivals)
    return deque(sorted(events, key=lambda event: event.time))


class Floor:
    """Alternate `advance` and `follow` until `advance` gives no events; `runs` is then the schedule."""

    def __init__(self, instance: Instance) -> None:
        self.runs: list[Run] = []
        self._instance = instance
        self._jobs = {arrival.job.id: arrival.job for arrival in instance.arrivals}
        self._operations = {(job.id, op.id): op for job in self._jobs.values() for op in job.operations}
        self._bays = {m.id: _Bay(m, calendar_of(m, instance.layout.timezone)) for m in instance.layout.machines}
        self._script = _script(instance)
        self._now = 0
        self._tick_at = NEVER

    def advance(self) -> list[Event]:
        """Go to the next instant at which something happens, and return all its events."""
        if len(self.runs) == len(self._operations):
            return []
        now = min(self._tick_at, self._script[0].time if self._script else NEVER, *[b.end for b in self._bays.values()])
        if now == NEVER:
            raise RuntimeError(
                f"{self._instance.name}: work is left, but nothing is dispatched and nothing will happen"
            )
        self._now = now
        events: list[Event] = []
        for bay in self._bays.values():
            while bay.end == now:
                events.append(self._finish(bay))
        while self._script and self._script[0].time == now:
            events.append(event := self._script.popleft())
            if isinstance(event, MachineDown):
                self._go_down(self._bays[event.machine])
            elif isinstance(event, MachineUp):
                self._bays[event.machine].down = False
                self._begin(self._bays[event.machine])
        return events or [Tick(now)]

    def follow(
        self, dispatches: Iterable[Dispatch], withdrawals: Iterable[Withdrawal] = (), tick_at: int | None = None
    ) -> None:
        """Do what an answer says."""
        for withdrawal in withdrawals:
            bay = self._bays[withdrawal.machine]
            head = bay.queue[0].job == withdrawal.job
            bay.queue = deque(dispatch for dispatch in bay.queue if dispatch.job != withdrawal.job)
            if head:
                bay.left = None
                self._begin(bay)
        for dispatch in dispatches:
            bay = self._bays[dispatch.machine]
            bay.queue.append(dispatch)
            if len(bay.queue) == 1:
                self._begin(bay)
        self._tick_at = NEVER if tick_at is None else tick_at

    def _real_duration(self, dispatch: Dispatch) -> int:
        planned = self._operations[dispatch.job, dispatch.operation].durations[dispatch.machine]
        noise = self._instance.noise
        if not noise:
            return planned
        # Seeded by the operation, so that every strategy meets the same luck.
        luck = random.Random(f"{self._instance.seed}/{dispatch.job}/{dispatch.operation}")
        return round(planned * luck.uniform(1 - noise, 1 + noise))

    def _begin(self, bay: _Bay) -> None:
        if bay.down or not bay.queue:
            bay.end = NEVER
        elif bay.left is not None:
            bay.end = bay.calendar.finish(self._now, bay.left)
        else:
            changeover = bay.machine.changeover_between(bay.family, self._jobs[bay.queue[0].job].family)
            bay.changeover_start = bay.calendar.next_open(self._now) if changeover else None
            bay.start = bay.calendar.next_open(bay.calendar.finish(self._now, changeover))
            bay.end = bay.calendar.finish(bay.start, self._real_duration(bay.queue[0]))

    def _finish(self, bay: _Bay) -> OperationDone:
        done = bay.queue.popleft()
        self.runs.append(
            Run(done.job, done.operation, done.machine, bay.start, bay.end, done.rule, bay.changeover_start)
        )
        bay.family, bay.left = self._jobs[done.job].family, None
        self._begin(bay)
        return OperationDone(self._now, done.job, done.operation)

    def _go_down(self, bay: _Bay) -> None:
        if bay.queue and bay.start < self._now:
            bay.left = bay.calendar.open_between(self._now, bay.end)
        bay.down, bay.end = True, NEVER
