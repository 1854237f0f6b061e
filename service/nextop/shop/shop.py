"""A shop: events in, dispatches out."""

from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import Any, Protocol

from nextop.compiled import direct
from nextop.shop.arrays.tables import Table
from nextop.shop.model.answer import Answer, Dispatch, Withdrawal
from nextop.shop.model.events import Event
from nextop.shop.model.layout import OBJECTIVES, Layout
from nextop.shop.model.limits import DEFAULT_LIMITS, Limits
from nextop.shop.model.rejection import quoted
from nextop.shop.model.routes import job_id
from nextop.shop.model.units import NEVER, SECOND
from nextop.shop.model.validation import Validator
from nextop.shop.rules.halves import ATCS, halves
from nextop.shop.rules.pairs import NO_WEIGHTS, pick_pair
from nextop.shop.rules.picking import NO_CANDIDATE, has_candidate, operator_for, pick
from nextop.shop.state.expected import expected_runs
from nextop.shop.state.live_tables import LiveTables
from nextop.shop.state.queues import dequeue, enqueue, has_begun, withdraw
from nextop.shop.state.records import ClosedJob, QueuedRun
from nextop.shop.state.state import State
from nextop.shop.state.transitions import apply_events
from nextop.shop.state.waits import explain_waits

ASSIGNED = "ASSIGNED"  # stands in a dispatch for the rule
_has_candidate = direct(has_candidate)


class Strategy(Protocol):
    """Who decides. One that does nothing but follow one rule may name it in `fixed_rule`, for `simulate` to see."""

    def decide(self, shop: "Shop") -> None:
        """Make one round of dispatches."""


def _named(news: Dispatch | Withdrawal) -> tuple[str, str, str]:
    return news.job, news.operation, news.machine


class Shop:
    """A request is `apply`, a strategy's `decide`, `answer`, and then `commit` or `rollback`; `respond` does it all."""

    def __init__(self, layout: Layout, limits: Limits = DEFAULT_LIMITS, *, checked: bool = False) -> None:
        """A stored layout is `checked`: it opens even if the limits have since been lowered."""
        self._valid = Validator(limits)
        if not checked:
            self._valid.layout(layout)
        self.state = State(layout)
        self.tables = LiveTables(self.state)
        self._begin()

    def _begin(self) -> None:
        self.dispatches: list[Dispatch] = []  # of the request under way
        self.wake_at: int | None = None  # when its strategy wants to decide again, if no event comes first
        self._untold: set[int] = set()  # positions of dispatches that the same request took back
        self._queues_before: dict[str, tuple[QueuedRun, ...]] = {}  # of the machines from which its strategy withdrew

    def respond(self, events: Sequence[Event], strategy: Strategy, *, confirm_leap: bool = False) -> Answer:
        """Handle one request. If it raises, the shop is as it was."""
        try:
            self.apply(events, confirm_leap=confirm_leap)
            strategy.decide(self)
            answer = self.answer()
        except BaseException:
            self.rollback()
            raise
        self.commit()
        return answer

    def apply(
        self, events: Sequence[Event], *, confirm_leap: bool = False, closed: Mapping[str, ClosedJob] | None = None
    ) -> None:
        """Apply a request's events, which may be about the `closed` jobs too. After a Rejection, roll back."""
        if closed:
            self.state.closed = closed
        apply_events(self.state, events, self._valid, confirm_leap)
        for job in self.tables.assigned_jobs():
            self._put_first(job)

    def _put_first(self, job: str) -> None:
        """If a planner wants the job's next operation first and it is ready, only what has begun stays ahead of it."""
        state, now, progress = self.state, self.state.clock.now, self.state.progress[job]
        assignment = progress.assignment(state.jobs[job].operations[progress.done].id)
        if not (assignment and assignment.first) or progress.machine or progress.held:
            return
        status = state.status[assignment.machine]
        ready, operator = self._operator_for(job, assignment.machine)
        if not ready or status.retired or (status.outage and status.outage.expected_up is None):
            return
        staying = [queued.job for queued in status.queue if self._stays_ahead(queued)]
        needs_operator = state.jobs[job].operations[progress.done].operators_on(assignment.machine)
        if needs_operator and (staying or status.outage or not operator):
            return
        for queued in status.queue:
            if queued.job not in staying:
                withdraw(state, queued.job, now, f"a planner put job {job_id(job)} first")
        self.dispatch(job, assignment.machine, ASSIGNED, reason="A planner put it first here.")

    def _stays_ahead(self, queued: QueuedRun) -> bool:
        other = self.state.progress[queued.job].assignment(queued.operation)
        begun = has_begun(self.state, queued.job, self.state.clock.now) or queued.changeover_start is not None
        return begun or bool(other and other.first)

    def _operator_for(self, job: str, machine: str) -> tuple[bool, str]:
        """Whether the job is ready, and the quickest operator who is free for it there, if any."""
        live, tables = self.tables, self.tables.sync()
        ready, row = operator_for(tables, live.job_rows[job], live.machine_rows[machine])
        return ready, live.operator_ids[row] if row >= 0 else ""

    def has_candidate(self) -> bool:
        """Whether a job is ready and one of its machines is free."""
        return not self.tables.all_are_busy() and _has_candidate(self.tables.sync())

    def pick(self, rule: str) -> tuple[str, str]:
        """The job and the machine that a rule would dispatch now; a ValueError if there is no candidate.

        For an assembly it gives the key of a branch, which `dispatch` takes in place of a job.
        """
        tables = self.tables.sync()
        job, machine = pick_pair(tables, NO_WEIGHTS) if rule == ATCS else pick(tables, *halves(rule))
        if job < 0:
            raise ValueError(NO_CANDIDATE)
        return self.tables.job_ids[job], self.tables.machine_ids[machine]

    def pick_learned(self, learned: Table) -> tuple[str, str] | None:
        """The same for the learned rule of a model; None if it leaves every candidate to wait."""
        job, machine = pick_pair(self.tables.sync(), learned[OBJECTIVES.index(self.state.objective)])
        return None if job < 0 else (self.tables.job_ids[job], self.tables.machine_ids[machine])

    def wait_for_a_report(self) -> None:
        """Leave the candidates waiting. Should the floor stay silent, ask for a tick when a machine is overdue."""
        machines, now = self.tables.sync().machines, self.state.clock.now
        ends = machines["free_at"][(machines["idle"] == 0) & (machines["free_at"] < NEVER)]
        if len(ends):
            self.wake_by((first := int(ends.min())) + max((first - now) // 10, SECOND))

    def wake_by(self, time: int | None) -> None:
        """Ask for a tick no later than this."""
        if time is not None and (self.wake_at is None or time < self.wake_at):
            self.wake_at = time

    def withdraw(self, job: str, cause: str) -> None:
        """Take back the job's dispatch, if it has one. If the request then puts it back as it was, nobody is told."""
        if not (machine := self.state.progress[job].machine):
            return
        run = job_id(job), self.state.jobs[job].operations[self.state.progress[job].done].id
        if made := [
            at for at, each in enumerate(self.dispatches) if _named(each)[:2] == run and at not in self._untold
        ]:
            self._untold.add(made[0])
            dequeue(self.state, job, self.state.clock.now)
        else:
            self._queues_before.setdefault(machine, self.state.status[machine].queue)
            withdraw(self.state, job, self.state.clock.now, cause)

    def dispatch(self, job: str, machine: str, rule: str, *, operator: str = "", **why: Any) -> Dispatch:
        """Queue the job's next operation on the machine. `why` holds further fields of the Dispatch.

        If it needs an operator there and none is named, it gets the quickest who is free.
        """
        state, now, progress = self.state, self.state.clock.now, self.state.progress[job]
        operation = state.jobs[job].operations[progress.done]
        assignment = progress.assignment(operation.id)
        if progress.machine or machine not in ([assignment.machine] if assignment else operation.durations):
            cause = "is already in a queue" if progress.machine else f"cannot run on {quoted(machine)}"
            raise ValueError(f"operation {quoted(operation.id)} of job {quoted(job_id(job))} {cause}")
        if operator or operation.operators_on(machine):
            operator = operator or self._operator_for(job, machine)[1]
            if operator not in operation.operators_on(machine) or state.status[machine].queue:
                cause = f"needs {quoted(machine)} and one of its operators to be free"
                raise ValueError(f"operation {quoted(operation.id)} of job {quoted(job_id(job))} {cause}")
        duration = operation.duration_on(machine, operator)
        enqueue(state, machine, QueuedRun(job, operation.id, duration, duration, now, rule, operator=operator))
        run = expected_runs(state, machine, now)[-1]
        times = run.start, run.end, run.changeover
        self.dispatches.append(Dispatch(job_id(job), operation.id, machine, *times, rule, operator=operator, **why))
        return self.dispatches[-1]

    def answer(self) -> Answer:
        """What the request under way comes to."""
        dispatches, withdrawals = self._news()
        waits, tick_at = explain_waits(self.state, self.tables, bool(dispatches))
        self.wake_by(tick_at)
        return Answer(self.state.clock.now, dispatches, withdrawals, waits, self.wake_at)

    def _news(self) -> tuple[tuple[Dispatch, ...], tuple[Withdrawal, ...]]:
        """The dispatches and the withdrawals, without those that undo each other."""
        if not (self._queues_before or self._untold):
            return tuple(self.dispatches), tuple(self.state.withdrawals)
        unmoved = set()
        for machine, before in self._queues_before.items():
            pairs = zip(before, self.state.status[machine].queue, strict=False)
            same = takewhile(lambda pair: (pair[0].job, pair[0].operator) == (pair[1].job, pair[1].operator), pairs)
            unmoved |= {(job_id(queued.job), queued.operation, machine) for queued, _ in same}
        unmoved &= set(map(_named, self.state.withdrawals))
        told = (each for at, each in enumerate(self.dispatches) if at not in self._untold)
        return (
            tuple(each for each in told if _named(each) not in unmoved),
            tuple(each for each in self.state.withdrawals if _named(each) not in unmoved),
        )

    def commit(self) -> None:
        """Keep the request's effects. Finished and cancelled jobs leave the state."""
        self.state.commit()
        self._begin()

    def rollback(self) -> None:
        """Undo the request."""
        self.state.rollback()
        self._begin()
