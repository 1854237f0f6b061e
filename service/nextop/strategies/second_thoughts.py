"""Taking back work that has not begun, when the facts have changed enough."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from nextop.shop.arrays.spans import run_times
from nextop.shop.model.units import NEVER, SECOND
from nextop.shop.shop import Shop
from nextop.shop.state.expected import ExpectedRun, expected_runs
from nextop.shop.state.state import State

MOVED = "MOVED"  # stands in a dispatch for the rule
_WORTH_MOVING = 10  # a move must save a tenth of the operation's duration


class _Move(NamedTuple):
    job: str
    source: str
    target: str
    saving: int  # if negative, by how much longer the source would have to overrun


def with_second_thoughts(shop: Shop, decide: Callable[[Shop], None]) -> None:
    """Let `decide` make its round anew for the work in question. What it puts back where it was is no withdrawal.

    In question is work on a machine that is closed, and work behind an overrun that a free machine would end sooner.
    """
    state, now = shop.state, shop.state.clock.now
    stuck, closed, loaded = [], [], _with_waiting_work(state)
    free = _free_machines(state) if loaded else set()
    for machine in loaded:
        if state.calendars[machine].always_open and not _could_move_any(state, machine, free):
            continue
        runs = expected_runs(state, machine, now)
        if _is_overdue(state, machine, runs):
            stuck += [move for move in _moves(state, machine, runs) if move.saving > 0]
        elif state.calendars[machine].next_open(now) > now:
            closed += [run.queued.job for run in runs if _may_move(state, run)]
    for job in closed:
        shop.withdraw(job, "other work goes first when the machine opens")
    for move in stuck:
        shop.withdraw(move.job, f"{move.source} is overdue")
    decide(shop)
    for move in stuck:
        _see_it_moved(shop, move)
    if not shop.tables.all_are_busy() and (free := _free_machines(state)):
        shop.wake_by(min(_changes_of_mind(state, free), default=None))


def _with_waiting_work(state: State) -> list[str]:
    """The machines that have more in their queue than what they can work on now."""
    return [
        machine
        for machine, status in state.status.items()
        if status.queue and (len(status.queue) > 1 or status.outage or not state.calendars[machine].always_open)
    ]


def _is_overdue(state: State, machine: str, runs: list[ExpectedRun]) -> bool:
    outage = state.status[machine].outage
    return runs[0].overdue if outage is None else (outage.expected_up or 0) < state.clock.now


def _may_move(state: State, run: ExpectedRun) -> bool:
    """Neither it nor its changeover has begun, and no planner has put it there."""
    queued = run.queued
    if (
        queued.start is not None
        or queued.changeover_start is not None
        or state.progress[queued.job].assignment(queued.operation)
    ):
        return False
    return (run.start if run.changeover_start is None else run.changeover_start) > state.clock.now


def _moves(state: State, machine: str, runs: list[ExpectedRun]) -> Iterator[_Move]:
    """For each run that may move, the free machine on which it would end first."""
    for run in runs:
        if _may_move(state, run):
            job, ends = state.jobs[run.queued.job], []
            operation = job.operations[state.progress[job.id].done]
            for other, duration in operation.durations.items():
                if _is_free(state, other) and not operation.operators_on(other):
                    changeover = state.machines[other].changeover_between(state.status[other].family, job.family)
                    ends.append((run_times(state.calendars[other], state.clock.now, 0, changeover, duration)[2], other))
            if ends:
                end, target = min(ends)
                yield _Move(job.id, machine, target, run.end - end - run.queued.duration // _WORTH_MOVING)


def _could_move_any(state: State, machine: str, free: set[str]) -> bool:
    """Whether an operation in its queue has a free machine. That is far quicker to tell than when it will run."""
    for queued in state.status[machine].queue if free else ():
        if not free.isdisjoint(state.jobs[queued.job].operations[state.progress[queued.job].done].durations):
            return True
    return False


def _free_machines(state: State) -> set[str]:
    return {machine for machine in state.status if _is_free(state, machine)}


def _is_free(state: State, machine: str) -> bool:
    status = state.status[machine]
    return not (status.queue or status.outage or status.retired)


def _see_it_moved(shop: Shop, move: _Move) -> None:
    """A rule that looks only at durations would put the job back, and leave the other machine idle."""
    if shop.state.progress[move.job].machine in ("", move.source) and _is_free(shop.state, move.target):
        shop.withdraw(move.job, f"{move.source} is overdue")
        shop.dispatch(move.job, move.target, MOVED, reason=f"{move.source} is overdue, and it ends sooner here.")


def _changes_of_mind(state: State, free: set[str]) -> Iterator[int]:
    """When each waiting run would be worth moving, if nothing more were heard of its machine."""
    now = state.clock.now
    for machine in _with_waiting_work(state):
        if not _could_move_any(state, machine, free):
            continue
        runs, outage = expected_runs(state, machine, now), state.status[machine].outage
        due = now if _is_overdue(state, machine, runs) else outage.expected_up if outage else runs[0].end
        for move in _moves(state, machine, runs):
            if due is not None and due < NEVER:
                yield due + max(-move.saving, 0) + max(SECOND, (due - now) // 100)
