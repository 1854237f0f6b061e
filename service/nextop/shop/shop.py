"""A shop: events in, dispatches out."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from nextop.shop.arrays.tables import Table
from nextop.shop.model.answer import Answer, Dispatch
from nextop.shop.model.events import Event
from nextop.shop.model.layout import OBJECTIVES, Layout
from nextop.shop.model.limits import DEFAULT_LIMITS, Limits
from nextop.shop.model.rejection import quoted
from nextop.shop.model.units import NEVER, SECOND
from nextop.shop.model.validation import Validator
from nextop.shop.rules.halves import ATCS, halves
from nextop.shop.rules.pairs import NO_WEIGHTS, pick_pair
from nextop.shop.rules.picking import NO_CANDIDATE, has_candidate, pick
from nextop.shop.state.expected import expected_runs
from nextop.shop.state.live_tables import LiveTables
from nextop.shop.state.queues import enqueue
from nextop.shop.state.records import ClosedJob, QueuedRun
from nextop.shop.state.state import State
from nextop.shop.state.transitions import apply_events
from nextop.shop.state.waits import explain_waits


class Strategy(Protocol):
    """Who decides. One that does nothing but follow one rule may name it in `fixed_rule`, for `simulate` to see."""

    def decide(self, shop: "Shop") -> None:
        """Make one round of dispatches."""


class Shop:
    """A request is `apply`, a strategy's `decide`, `answer`, and then `commit` or `rollback`; `respond` does it all."""

    def __init__(self, layout: Layout, limits: Limits = DEFAULT_LIMITS, *, checked: bool = False) -> None:
        """A stored layout is `checked`: it opens even if the limits have since been lowered."""
        self._valid = Validator(limits)
        if not checked:
            self._valid.layout(layout)
        self.state = State(layout)
        self.tables = LiveTables(self.state)
        self.dispatches: list[Dispatch] = []  # of the request under way
        self.wake_at: int | None = None  # when its strategy wants to decide again, if no event comes first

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

    def has_candidate(self) -> bool:
        """Whether a job is ready and one of its machines is free."""
        return has_candidate(self.tables.sync())

    def pick(self, rule: str) -> tuple[str, str]:
        """The job and the machine that a rule would dispatch now; a ValueError if there is no candidate."""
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
            self.wake_at = (first := int(ends.min())) + max((first - now) // 10, SECOND)

    def dispatch(self, job: str, machine: str, rule: str, **why: Any) -> Dispatch:
        """Queue the job's next operation on the machine. `why` holds further fields of the Dispatch."""
        state, now = self.state, self.state.clock.now
        operation = state.jobs[job].operations[state.progress[job].done]
        if state.progress[job].machine or machine not in operation.durations:
            cause = "is already in a queue" if state.progress[job].machine else f"cannot run on {quoted(machine)}"
            raise ValueError(f"operation {quoted(operation.id)} of job {quoted(job)} {cause}")
        duration = operation.durations[machine]
        enqueue(state, machine, QueuedRun(job, operation.id, duration, duration, now, rule))
        run = expected_runs(state, machine, now)[-1]
        self.dispatches.append(Dispatch(job, operation.id, machine, run.start, run.end, run.changeover, rule, **why))
        return self.dispatches[-1]

    def answer(self) -> Answer:
        """What the request under way comes to."""
        waits, tick_at = explain_waits(self.state, self.tables, bool(self.dispatches))
        if self.wake_at is not None and (tick_at is None or self.wake_at < tick_at):
            tick_at = self.wake_at
        return Answer(self.state.clock.now, tuple(self.dispatches), tuple(self.state.withdrawals), waits, tick_at)

    def commit(self) -> None:
        """Keep the request's effects. Finished and cancelled jobs leave the state."""
        self.state.commit()
        self.dispatches, self.wake_at = [], None

    def rollback(self) -> None:
        """Undo the request."""
        self.state.rollback()
        self.dispatches, self.wake_at = [], None
