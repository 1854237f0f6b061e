"""A simulated floor: it does what it is told, as well as its instance allows, and reports what happens."""

from collections import Counter, deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from nextop.shop.model.answer import Dispatch, Withdrawal
from nextop.shop.model.calendar import Calendar, calendar_of
from nextop.shop.model.events import (
    ChangeoverStarted,
    Event,
    JobArrived,
    MachineDown,
    MachineUp,
    OperationDone,
    OperationStarted,
    Tick,
)
from nextop.shop.model.instance import Instance
from nextop.shop.model.jobs import Operation
from nextop.shop.model.layout import Machine
from nextop.shop.model.routes import predecessors
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import NEVER
from nextop.shop.simulation.reports import Reports


@dataclass(slots=True)
class _MachineAtWork:
    """A machine, and what is going on at the head of its queue."""

    described: Machine
    calendar: Calendar  # with that of its operator, while it has one
    queue: deque[Dispatch] = field(default_factory=deque)
    operator: str = ""  # whom it holds
    family: str | None = None
    down: bool = False
    stalled: bool = False  # its first operation waits for an operator who is absent or busy
    changeover_start: int | None = None
    start: int = 0
    end: int = NEVER
    left: int | None = None  # of an operation that a breakdown interrupted
    next_up: Sequence[Run] = ()
    looks_at: int = NEVER  # on lists: when it opens and can take an entry, or else when it reports that it has started

    def has_begun(self, now: int) -> bool:
        return self.left is not None or (not (self.down or self.stalled) and self.start < now)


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
    """Alternate `advance` and `follow` until `advance` gives no events; `runs` is then the schedule.

    A floor that follows lists also needs `take_lists` before each `follow`, and takes only the tick from an answer.
    """

    def __init__(self, instance: Instance) -> None:
        self.runs: list[Run] = []
        self.now = 0
        self._instance, self._by_lists = instance, instance.follow == "lists"
        self._jobs = {arrival.job.id: arrival.job for arrival in instance.arrivals}
        self._operations = {
            (a.job.id, op.id): (a, i) for a in instance.arrivals for i, op in enumerate(a.job.operations)
        }
        self._machines = {
            m.id: _MachineAtWork(m, calendar_of(m, instance.layout.timezone)) for m in instance.layout.machines
        }
        self._script, self._reports = _script(instance), Reports(instance.late, instance.seed)
        self._at_hand: dict[tuple[str, str], int] = {}  # operations that lack only a machine, each with its wait's end
        self._lacking, self._later = Counter[tuple[str, str]](), dict[tuple[str, str], list[Operation]]()
        for job in self._jobs.values():
            for operation, before in zip(job.operations, predecessors(job.operations), strict=True):
                self._lacking[job.id, operation.id] = len(before)
                for at in before:
                    self._later.setdefault((job.id, job.operations[at].id), []).append(operation)
        self._operators, self._absent = {each.id: each for each in instance.layout.operators}, set[str]()
        self._tick_at = NEVER

    def advance(self) -> list[Event]:
        """Go to the next instant at which the dispatcher hears of something, and return all that it hears."""
        while len(self.runs) < len(self._operations) or self._reports.next_time() < NEVER:
            working = len(self.runs) < len(self._operations)
            if not working:
                self._script.clear()
            tick, scripted = self._tick_at if working else NEVER, self._script[0].time if self._script else NEVER
            now = min(
                tick, scripted, self._reports.next_time(), *[min(m.end, m.looks_at) for m in self._machines.values()]
            )
            if now == NEVER:
                raise RuntimeError(
                    f"{self._instance.name}: work is left, but nothing is dispatched and nothing will happen"
                )
            self.now = now
            self._happen()
            if events := self._reports.receive(now) or [Tick(now)] * (now == tick):
                return events
        return []

    def follow(
        self, dispatches: Iterable[Dispatch], withdrawals: Iterable[Withdrawal] = (), tick_at: int | None = None
    ) -> None:
        """Do what an answer says, unless it comes too late for that."""
        self._tick_at = NEVER if tick_at is None else max(tick_at, self.now)
        if self._by_lists:
            return
        for withdrawal in withdrawals:
            machine = self._machines[withdrawal.machine]
            key = withdrawal.job, withdrawal.operation
            place = next((i for i, each in enumerate(machine.queue) if (each.job, each.operation) == key), None)
            if place is not None and (place or not machine.has_begun(self.now)):
                self._put_back(machine, place)
        for dispatch in dispatches:
            if (dispatch.job, dispatch.operation) in self._at_hand:
                self._take(self._machines[dispatch.machine], dispatch)
        self._go_on_with_operators()

    def take_lists(self, lists: Mapping[str, Sequence[Run]]) -> None:
        """Hang up each machine's new list."""
        for key, machine in self._machines.items():
            machine.next_up = lists.get(key, ())
        self._look_at_lists()

    def _happen(self) -> None:
        for machine in self._machines.values():
            if machine.looks_at == self.now and machine.queue:
                machine.looks_at, taken = NEVER, machine.queue[0]
                self._reports.send(
                    OperationStarted(self.now, taken.job, taken.operation, taken.machine, None, taken.operator)
                )
            if machine.end == self.now:
                self._finish_all(machine)
        while self._script and self._script[0].time == self.now:
            self._reports.send(event := self._script.popleft())
            if isinstance(event, JobArrived):
                keys = ((event.job.id, operation.id) for operation in event.job.operations)
                self._at_hand |= {key: 0 for key in keys if not self._lacking[key]}
            elif isinstance(event, MachineDown) and event.machine in self._operators:
                self._absent.add(event.machine)
                for machine in self._machines.values():
                    if machine.operator == event.machine:
                        self._halt(machine)
                        machine.stalled = bool(machine.queue)
            elif isinstance(event, MachineUp) and event.machine in self._operators:
                self._absent.discard(event.machine)
            elif isinstance(event, MachineDown):
                self._halt(self._machines[event.machine])
                self._machines[event.machine].down = True
            elif isinstance(event, MachineUp):
                machine = self._machines[event.machine]
                machine.down = False
                self._begin(machine)
                self._finish_all(machine)
        self._go_on_with_operators()
        if self._by_lists:
            self._look_at_lists()

    def _go_on_with_operators(self) -> None:
        for machine in self._machines.values() if self._operators else ():
            if machine.stalled:
                self._begin(machine)

    def _is_free(self, operator: str) -> bool:
        held = sum(machine.operator == operator for machine in self._machines.values())
        return operator not in self._absent and held < self._operators[operator].count

    def _calendar(self, machine: _MachineAtWork, operator: str) -> Calendar:
        return calendar_of(machine.described, self._instance.layout.timezone, self._operators.get(operator))

    def _look_at_lists(self) -> None:
        """Each idle machine that is open takes the first entry for which it has the part, and any operator."""
        for key, machine in self._machines.items():
            if machine.queue or machine.down:
                continue
            machine.looks_at = NEVER
            for entry in machine.next_up:
                if (entry.job, entry.operation) in self._at_hand and (self._jobs[entry.job].release or 0) <= self.now:
                    time, _, operator = self._first_chance(machine, entry)
                    machine.looks_at = min(machine.looks_at, time)
                    if time == self.now:
                        times = entry.start, entry.end, 0, entry.rule
                        self._take(machine, Dispatch(entry.job, entry.operation, key, *times, operator=operator))
                        machine.looks_at = machine.start
                        if machine.changeover_start is not None:
                            self._reports.send(ChangeoverStarted(self.now, entry.job, entry.operation, key, operator))
                        break

    def _first_chance(self, machine: _MachineAtWork, entry: Run) -> tuple[int, int, str]:
        """When the machine could take an entry, a rank, and with whom: the operator listed, or else the quickest."""
        arrival, index = self._operations[entry.job, entry.operation]
        ready = max(self.now, self._at_hand[entry.job, entry.operation])
        durations = arrival.job.operations[index].operators_on(machine.described.id)
        chances = (
            (
                self._calendar(machine, operator).next_open(ready),
                -1 if operator == entry.operator else duration,
                operator,
            )
            for operator, duration in (durations or {"": 0}).items()
            if not operator or self._is_free(operator)
        )
        return min(chances, default=(NEVER, 0, ""))

    def _take(self, machine: _MachineAtWork, dispatch: Dispatch) -> None:
        del self._at_hand[dispatch.job, dispatch.operation]
        machine.queue.append(dispatch)
        if len(machine.queue) == 1:
            self._begin(machine)

    def _put_back(self, machine: _MachineAtWork, place: int) -> None:
        self._at_hand[machine.queue[place].job, machine.queue[place].operation] = 0
        del machine.queue[place]
        if not place:
            machine.operator = ""
            self._begin(machine)

    def _real_duration(self, dispatch: Dispatch) -> int:
        arrival, index = self._operations[dispatch.job, dispatch.operation]
        planned, share = (
            arrival.job.operations[index].duration_on(dispatch.machine, dispatch.operator),
            self._instance.real_share(arrival, index),
        )
        return planned if share == 1 else round(planned * share)

    def _begin(self, machine: _MachineAtWork) -> None:
        if self._operators:
            operator = machine.queue[0].operator if machine.queue else ""
            has_one = operator == machine.operator and operator not in self._absent
            machine.stalled = bool(operator) and not (has_one or self._is_free(operator))
            if not (machine.stalled or machine.down):
                machine.operator, machine.calendar = operator, self._calendar(machine, operator)
        if machine.down or machine.stalled or not machine.queue:
            machine.end = NEVER
        elif machine.left is not None:
            machine.end = machine.calendar.finish(self.now, machine.left)
        else:
            changeover = machine.described.changeover_between(machine.family, self._jobs[machine.queue[0].job].family)
            machine.changeover_start = machine.calendar.next_open(self.now) if changeover else None
            machine.start = machine.calendar.next_open(machine.calendar.finish(self.now, changeover))
            machine.end = machine.calendar.finish(machine.start, self._real_duration(machine.queue[0]))

    def _finish_all(self, machine: _MachineAtWork) -> None:
        """The operation that ends now, and those of no duration behind it."""
        while machine.end == self.now:
            done, times = machine.queue.popleft(), (machine.start, machine.end)
            what = done.job, done.operation, done.machine
            self.runs.append(Run(*what, *times, done.rule, machine.changeover_start, done.operator))
            for operation in self._later.get((done.job, done.operation), ()):
                self._lacking[done.job, operation.id] -= 1
                if not self._lacking[done.job, operation.id]:
                    self._at_hand[done.job, operation.id] = self.now + operation.wait
            machine.family, machine.left, machine.operator = self._jobs[done.job].family, None, ""
            self._begin(machine)
            unsure = self._by_lists or self._instance.late  # of where the dispatcher takes it to be
            where = (done.machine, done.operator) if unsure else ("", "")
            self._reports.send(OperationDone(self.now, done.job, done.operation, *where))

    def _halt(self, machine: _MachineAtWork) -> None:
        """The machine or its operator stops."""
        if machine.end < NEVER and (machine.start < self.now or (self._by_lists and machine.start == self.now)):
            machine.left = machine.calendar.open_between(self.now, machine.end)
        machine.end = machine.looks_at = NEVER
        if machine.left is None:
            machine.operator = ""
            if self._by_lists and machine.queue:
                self._put_back(machine, 0)
