"""A simulated floor: it does what it is told, as well as its instance allows, and reports what happens."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from nextop.shop.model.answer import Dispatch, Withdrawal
from nextop.shop.model.calendar import Calendar, calendar_of
from nextop.shop.model.events import Event, JobArrived, MachineDown, MachineUp, OperationDone, Tick
from nextop.shop.model.instance import Instance
from nextop.shop.model.layout import Machine
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import NEVER


@dataclass(slots=True)
class _MachineAtWork:
    """A machine, and what is going on at the head of its queue."""

    described: Machine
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
            events.append(MachineDown(breakdown.down, breakdown.machine, breakdown.expected_up))
            events.append(MachineUp(breakdown.up, breakdown.machine))
    events += (JobArrived(arrival.time, arrival.job) for arrival in instance.arrivals)
    return deque(sorted(events, key=lambda event: event.time))


class Floor:
    """Alternate `advance` and `follow` until `advance` gives no events; `runs` is then the schedule."""

    def __init__(self, instance: Instance) -> None:
        self.runs: list[Run] = []
        self._instance = instance
        self._jobs = {arrival.job.id: arrival.job for arrival in instance.arrivals}
        self._operations = {
            (a.job.id, op.id): (a, i) for a in instance.arrivals for i, op in enumerate(a.job.operations)
        }
        self._machines = {
            m.id: _MachineAtWork(m, calendar_of(m, instance.layout.timezone)) for m in instance.layout.machines
        }
        self._script = _script(instance)
        self._now = 0
        self._tick_at = NEVER

    def advance(self) -> list[Event]:
        """Go to the next instant at which something happens, and return all its events."""
        if len(self.runs) == len(self._operations):
            return []
        now = min(
            self._tick_at, self._script[0].time if self._script else NEVER, *[m.end for m in self._machines.values()]
        )
        if now == NEVER:
            raise RuntimeError(
                f"{self._instance.name}: work is left, but nothing is dispatched and nothing will happen"
            )
        self._now, ending = now, [machine for machine in self._machines.values() if machine.end == now]
        events: list[Event] = [done for machine in ending for done in self._finish_all(machine)]
        while self._script and self._script[0].time == now:
            events.append(event := self._script.popleft())
            if isinstance(event, MachineDown):
                self._go_down(self._machines[event.machine])
            elif isinstance(event, MachineUp):
                machine = self._machines[event.machine]
                machine.down = False
                self._begin(machine)
                events += self._finish_all(machine)
        return events or [Tick(now)]

    def follow(
        self, dispatches: Iterable[Dispatch], withdrawals: Iterable[Withdrawal] = (), tick_at: int | None = None
    ) -> None:
        """Do what an answer says."""
        for withdrawal in withdrawals:
            machine = self._machines[withdrawal.machine]
            head = machine.queue[0].job == withdrawal.job
            machine.queue = deque(dispatch for dispatch in machine.queue if dispatch.job != withdrawal.job)
            if head:
                machine.left = None
                self._begin(machine)
        for dispatch in dispatches:
            machine = self._machines[dispatch.machine]
            machine.queue.append(dispatch)
            if len(machine.queue) == 1:
                self._begin(machine)
        self._tick_at = NEVER if tick_at is None else tick_at

    def _real_duration(self, dispatch: Dispatch) -> int:
        arrival, index = self._operations[dispatch.job, dispatch.operation]
        planned, share = (
            arrival.job.operations[index].durations[dispatch.machine],
            self._instance.real_share(arrival, index),
        )
        return planned if share == 1 else round(planned * share)

    def _begin(self, machine: _MachineAtWork) -> None:
        if machine.down or not machine.queue:
            machine.end = NEVER
        elif machine.left is not None:
            machine.end = machine.calendar.finish(self._now, machine.left)
        else:
            changeover = machine.described.changeover_between(machine.family, self._jobs[machine.queue[0].job].family)
            machine.changeover_start = machine.calendar.next_open(self._now) if changeover else None
            machine.start = machine.calendar.next_open(machine.calendar.finish(self._now, changeover))
            machine.end = machine.calendar.finish(machine.start, self._real_duration(machine.queue[0]))

    def _finish_all(self, machine: _MachineAtWork) -> Iterator[OperationDone]:
        """The operation that ends now, and those of no duration behind it."""
        while machine.end == self._now:
            done, times = machine.queue.popleft(), (machine.start, machine.end)
            self.runs.append(Run(done.job, done.operation, done.machine, *times, done.rule, machine.changeover_start))
            machine.family, machine.left = self._jobs[done.job].family, None
            self._begin(machine)
            yield OperationDone(self._now, done.job, done.operation)

    def _go_down(self, machine: _MachineAtWork) -> None:
        if machine.queue and machine.start < self._now:
            machine.left = machine.calendar.open_between(self._now, machine.end)
        machine.down, machine.end = True, NEVER
