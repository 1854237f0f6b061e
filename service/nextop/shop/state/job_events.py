"""What events about whole jobs do to a shop."""

import dataclasses

from msgspec.structs import replace

from nextop.shop.model.events import JobArrived, JobCancelled, JobChanged, JobHeld, JobReleased, ReworkAdded
from nextop.shop.model.jobs import Job
from nextop.shop.model.rejection import Reason, Rejection, quoted
from nextop.shop.model.validation import Validator
from nextop.shop.state.queues import break_off, has_begun, withdraw
from nextop.shop.state.records import Clock, ClosedJob, Progress
from nextop.shop.state.state import State

_GAPS_REMEMBERED = 16


def find_job(state: State, job: str) -> ClosedJob:
    """A job's records. A closed job that the caller has offered comes back for the length of the request."""
    if job not in state.jobs:
        if job not in state.closed:
            raise Rejection(Reason.UNKNOWN_JOB, "job", f"the shop has no job {quoted(job)}")
        state.jobs.put(job, state.closed[job][0])
        state.progress.put(job, state.closed[job][1])
    return state.jobs[job], state.progress[job]


def duplicate_job(job: str) -> Rejection:
    """The rejection of an arrival whose id is taken."""
    return Rejection(Reason.DUPLICATE_JOB, "job.id", f"job {quoted(job)} has already arrived; each needs its own id")


def arrive(state: State, event: JobArrived, valid: Validator) -> None:
    job, done = event.job, event.operations_done
    valid.job(job, state.machines)
    if job.id in state.jobs or job.id in state.closed:
        raise duplicate_job(job.id)
    if not 0 <= done <= len(job.operations):
        message = f"job {quoted(job.id)} has {len(job.operations)} operations, so {done} cannot be done"
        raise Rejection(Reason.INVALID, "operations_done", message)
    if len(state.jobs) >= valid.limits.open_jobs:
        raise Rejection(Reason.LIMIT, "job", f"the shop already has {valid.limits.open_jobs} open jobs")
    implied = tuple((operation.id, "") for operation in job.operations[:done])
    progress = Progress(state.clock.received, event.time, done, closed=done == len(job.operations), implied=implied)
    state.clock = _after_arrival(state.clock, empty=not state.jobs)
    state.jobs.put(job.id, job)
    state.progress.put(job.id, progress)


def _after_arrival(clock: Clock, empty: bool) -> Clock:
    gap = clock.now - clock.last_arrival if clock.received else 0
    gaps = clock.gaps + 1 if gap or clock.gaps else 0
    mean_gap = clock.mean_gap + (gap - clock.mean_gap) / min(max(gaps, 1), _GAPS_REMEMBERED)
    return Clock(clock.now, clock.received + 1, clock.now if empty else clock.busy_since, clock.now, gaps, mean_gap)


def cancel(state: State, event: JobCancelled, valid: Validator) -> None:
    if not find_job(state, event.job)[1].closed:
        break_off(state, event.job, event.time, "the job is cancelled")
        state.progress.put(event.job, replace(state.progress[event.job], cancelled=True, closed=True))


def hold(state: State, event: JobHeld, valid: Validator) -> None:
    if not find_job(state, event.job)[1].closed:
        if not has_begun(state, event.job, event.time):
            withdraw(state, event.job, event.time, "the job is held")
        state.progress.put(event.job, replace(state.progress[event.job], held=True, foreseen=None))


def release(state: State, event: JobReleased, valid: Validator) -> None:
    job, progress = find_job(state, event.job)
    state.progress.put(job.id, replace(progress, held=False))
    release_by(state, job, event.time)


def release_by(state: State, job: Job, time: int) -> None:
    """The job no longer waits for a release time after `time`."""
    if job.release is not None and job.release > time:
        state.jobs.put(job.id, dataclasses.replace(job, release=time))


def change(state: State, event: JobChanged, valid: Validator) -> None:
    valid.time("due", event.due)
    valid.weight("weight", event.weight)
    if event.clear_due and event.due is not None:
        raise Rejection(Reason.INVALID, "clear_due", "give a due date or clear it, not both")
    job, _ = find_job(state, event.job)
    due = event.due if event.clear_due or event.due is not None else job.due
    weight = job.weight if event.weight is None else event.weight
    state.jobs.put(job.id, dataclasses.replace(job, due=due, weight=weight))


def add_rework(state: State, event: ReworkAdded, valid: Validator) -> None:
    job, progress = find_job(state, event.job)
    if progress.cancelled:
        raise Rejection(Reason.WRONG_STATE, "job", f"job {quoted(job.id)} is cancelled")
    valid.operations("operations", job.id, event.operations, state.machines, job.operations)
    position = progress.done
    if has_begun(state, job.id, event.time):
        position += 1
    else:
        withdraw(state, job.id, event.time, "rework comes first")
    operations = job.operations[:position] + event.operations + job.operations[position:]
    state.jobs.put(job.id, dataclasses.replace(job, operations=operations))
    state.progress.put(job.id, replace(state.progress[job.id], closed=False))
