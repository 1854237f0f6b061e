"""What a planner's and an administrator's word does to a shop."""

from msgspec.structs import replace

from nextop.shop.model.events import ClockCorrected, ObjectiveChanged, OperationAssigned
from nextop.shop.model.rejection import Reason, Rejection, quoted
from nextop.shop.model.validation import Validator
from nextop.shop.state.operation_events import find_operation, name_of
from nextop.shop.state.queues import has_begun, withdraw
from nextop.shop.state.records import Assignment, Outage, QueuedRun
from nextop.shop.state.state import State


def assign(state: State, event: OperationAssigned, valid: Validator) -> None:
    job, progress, index = find_operation(state, event, event.machine)
    if event.first and not event.machine:
        raise Rejection(Reason.INVALID, "machine", "is missing; an operation can go first only on a machine")
    if index < progress.done or progress.cancelled:
        return
    if event.machine and state.status[event.machine].retired:
        raise Rejection(Reason.WRONG_STATE, "machine", f"machine {quoted(event.machine)} is retired")
    if index == progress.done and progress.machine and event.machine:
        if not has_begun(state, job.id, event.time):
            if progress.machine != event.machine or (
                event.first and state.status[event.machine].queue[0].job != job.id
            ):
                withdraw(state, job.id, event.time, f"a planner assigned it to {event.machine}")
        elif progress.machine != event.machine:
            message = f"{name_of(event)} has begun on {quoted(progress.machine)}; report its start on the other instead"
            raise Rejection(Reason.WRONG_STATE, "operation", message)
    others = tuple(each for each in progress.assigned if each.operation != event.operation)
    own = (Assignment(event.operation, event.machine, event.first),) * bool(event.machine)
    state.progress.put(job.id, replace(state.progress[job.id], assigned=others + own))


def change_objective(state: State, event: ObjectiveChanged, valid: Validator) -> None:
    valid.objective(event.objective)
    if event.objective != state.objective:
        state.objective, state.memory = event.objective, b""  # a plan was made for the old one


def correct_clock(state: State, event: ClockCorrected, valid: Validator) -> None:
    """Whatever is said to have happened later than the true time has happened by now."""
    clock, now = state.clock, event.time
    if now == clock.now:
        return
    mean_gap = max(0.0, clock.mean_gap - max(0, clock.last_arrival - now) / min(max(clock.gaps, 1), 16))
    earlier = {"busy_since": min(clock.busy_since, now), "last_arrival": min(clock.last_arrival, now)}
    state.clock, state.memory = replace(clock, now=now, mean_gap=mean_gap, **earlier), b""
    for job, progress in list(state.progress.items()):
        if max(progress.arrival, progress.ended) > now or progress.foreseen:
            arrival, ended = min(progress.arrival, now), min(progress.ended, now)
            state.progress.put(job, replace(progress, arrival=arrival, ended=ended, foreseen=None))
    for operator, status in list(state.absences.items()):
        outage = status.outage and Outage(min(status.outage.since, now), status.outage.expected_up)
        state.absences.put(operator, replace(status, outage=outage, up_since=min(status.up_since, now)))
    for machine, status in list(state.status.items()):
        outage = status.outage and Outage(min(status.outage.since, now), status.outage.expected_up)
        since = {"free_since": min(status.free_since, now), "up_since": min(status.up_since, now)}
        state.status.put(
            machine, replace(status, queue=tuple(_by(each, now) for each in status.queue), outage=outage, **since)
        )
        for queued in status.queue:
            if queued.start is None and (state.jobs[queued.job].release or 0) > now:
                withdraw(state, queued.job, now, "its release time has not come after all")


def _by(queued: QueuedRun, now: int) -> QueuedRun:
    if queued.since <= now:
        return queued
    start, changeover_start = (
        None if time is None else min(time, now) for time in (queued.start, queued.changeover_start)
    )
    work = min(queued.work, queued.duration)  # it only seemed to be overdue
    return replace(queued, since=now, start=start, changeover_start=changeover_start, work=work)
