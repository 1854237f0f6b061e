"""A shop's records, changed in transactions that can be undone or written down."""

from collections.abc import Mapping
from typing import Any, Generic, TypeVar

from nextop.shop.model.answer import Withdrawal
from nextop.shop.model.calendar import Calendar, calendar_of
from nextop.shop.model.jobs import Job
from nextop.shop.model.layout import Layout, Machine
from nextop.shop.model.routes import BRANCH, branch_key
from nextop.shop.model.schedule import Run
from nextop.shop.state.records import Change, Check, Clock, ClosedJob, MachineStatus, Outage, Progress

T = TypeVar("T")

CHECKS_KEPT = 200


class Records(dict[str, T], Generic[T]):
    """A dictionary that remembers what `put` replaced, and which keys its readers have yet to see."""

    def __init__(self) -> None:
        self.replaced: dict[str, T | None] = {}
        self.unseen: set[str] = set()

    def put(self, key: str, record: T) -> None:
        if key not in self.replaced:
            self.replaced[key] = self.get(key)
        self[key] = record
        self.unseen.add(key)

    def changed(self) -> dict[str, T]:
        changed = {}
        for key in self.replaced:
            changed[key] = self[key]
        return changed

    def undo(self) -> None:
        for key, record in self.replaced.items():
            if record is None:
                del self[key]
            else:
                self[key] = record
        self.unseen.update(self.replaced)


class State:
    """Open jobs and machines. Closed jobs leave at `commit`; whoever keeps them can offer them back in `closed`."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout  # as the shop was made
        self.objective = layout.objective
        self.clock = Clock()
        self.strategy = ""
        self.memory = b""  # the strategy's own
        self.track_record: tuple[Check, ...] = ()  # the latest checks, oldest first
        self.checks: tuple[Check, ...] = ()  # of the request under way
        self.jobs: Records[Job] = Records()
        self.progress: Records[Progress] = Records()
        self.machines: Records[Machine] = Records()
        self.status: Records[MachineStatus] = Records()
        self.absences: Records[MachineStatus] = Records()  # of the operators who have ever been absent
        self._replaced = [
            each.replaced for each in (self.jobs, self.progress, self.machines, self.status, self.absences)
        ]
        self.operators = {operator.id: operator for operator in layout.operators}
        self.calendars: dict[str, Calendar] = {}
        self.on_time: dict[str, Any] = {}  # what `expected_runs` last made of a queue that was not overdue
        for machine in layout.machines:
            self.put_machine(machine)
            self.status.put(machine.id, MachineStatus())
        self._begin()

    def put_machine(self, machine: Machine) -> None:
        """Add or replace a machine's description."""
        self.machines.put(machine.id, machine)
        self.on_time.clear()
        self.calendars[machine.id] = calendar_of(machine, self.layout.timezone)

    def calendar_for(self, machine: str, operator: str) -> Calendar:
        """When the machine is open, and the operator too if one is named."""
        if not operator:
            return self.calendars[machine]
        return calendar_of(self.machines[machine], self.layout.timezone, self.operators[operator])

    def absence_of(self, operator: str) -> Outage | None:
        """None while the operator is present, or if none is named."""
        return self.absences[operator].outage if operator in self.absences else None

    def branch_keys(self, job: str) -> list[str]:
        """What is dispatched of a job: its branches, or else itself."""
        count = self.progress[job].branches
        return [branch_key(job, at) for at in range(count)] if count else [job]

    def whole_jobs(self) -> list[Job]:
        """The open jobs as the plant knows them."""
        return [job for key, job in self.jobs.items() if BRANCH not in key]

    def change(self) -> Change:
        """What has changed since the last commit."""
        _, strategy, memory, objective = self._committed
        return Change(
            self.clock,
            self.jobs.changed(),
            self.progress.changed(),
            self.machines.changed(),
            self.status.changed(),
            self.strategy if self.strategy != strategy else None,
            self.memory if self.memory != memory else None,
            self.runs,
            self.reopened,
            self.objective if self.objective != objective else None,
            self.checks,
            self.absences.changed(),
        )

    def closing(self) -> dict[str, ClosedJob]:
        """The jobs that the next commit drops."""
        progress = self.progress
        return {job: (self.jobs[job], progress[job]) for job in progress.replaced if progress[job].closed}

    def snapshot(self) -> Change:
        """The change that makes this shop from its layout."""
        records = dict(self.jobs), dict(self.progress), dict(self.machines), dict(self.status)
        others = self.strategy, self.memory
        return Change(self.clock, *records, *others, [], [], self.objective, self.track_record, dict(self.absences))

    def restore(self, change: Change) -> None:
        """Repeat a recorded change, and commit it."""
        self.clock = change.clock
        for job in change.jobs.values():
            self.jobs.put(job.id, job)
        for key, progress in change.progress.items():
            self.progress.put(key, progress)
        for machine in change.machines.values():
            self.put_machine(machine)
        for key, status in change.status.items():
            self.status.put(key, status)
        for key, status in change.absences.items():
            self.absences.put(key, status)
        if change.strategy is not None:
            self.strategy = change.strategy
        if change.memory is not None:
            self.memory = change.memory
        self.objective, self.checks = change.objective or self.objective, change.checks
        self.commit()

    def commit(self) -> None:
        """Keep what has changed."""
        for job in self.progress.replaced:
            if self.progress[job].closed:
                del self.jobs[job], self.progress[job]
        if self.checks:
            self.track_record = (self.track_record + self.checks)[-CHECKS_KEPT:]
        self._begin()

    def rollback(self) -> None:
        """Return to the last commit."""
        self.clock, self.strategy, self.memory, self.objective = self._committed
        for records in (self.jobs, self.progress, self.machines, self.status, self.absences):
            records.undo()
        if self.machines.replaced:
            self.on_time.clear()
            self.calendars = {key: calendar_of(machine, self.layout.timezone) for key, machine in self.machines.items()}
        self._begin()

    def _begin(self) -> None:
        self._committed = self.clock, self.strategy, self.memory, self.objective
        for replaced in self._replaced:
            replaced.clear()
        self.closed: Mapping[str, ClosedJob] = {}
        self.runs: list[Run] = []
        self.reopened: list[tuple[str, str]] = []
        self.withdrawals: list[Withdrawal] = []
        self.checks = ()
