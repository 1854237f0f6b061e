"""What events about whole jobs do to a shop."""

import dataclasses

from msgspec.structs import replace

from nextop.shop.model.events import JobArrived, JobCancelled, JobChanged, JobHeld, JobReleased, ReworkAdded
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.rejection import Reason, Rejection, quoted
from nextop.shop.model.routes import BRANCH, Branch, branch_key, is_simple, job_id, joined, predecessors
from nextop.shop.model.validation import Validator
from nextop.shop.state.assemblies import all_keys, branches_in, later_branches, sum_up
from nextop.shop.state.queues import break_off, has_begun, withdraw
from nextop.shop.state.records import Clock, ClosedJob, Progress
from nextop.shop.state.state import State

_GAPS_REMEMBERED = 16


def find_job(state: State, job: str) -> ClosedJob:
    """A job's records. A closed job that the caller has offered comes back for the length of the request."""
    if BRANCH in job or not (job in state.jobs or job in state.closed):
        raise Rejection(Reason.UNKNOWN_JOB, "job", f"the shop has no job {quoted(job)}")
    if job not in state.jobs:
        for key in job, *(branch_key(job, at) for at in range(state.closed[job][1].branches)):
            state.jobs.put(key, state.closed[key][0])
            state.progress.put(key, state.closed[key][1])
    return state.jobs[job], state.progress[job]


def duplicate_job(job: str) -> Rejection:
    """The rejection of an arrival whose id is taken."""
    return Rejection(Reason.DUPLICATE_JOB, "job.id", f"job {quoted(job)} has already arrived; each needs its own id")


def arrive(state: State, event: JobArrived, valid: Validator) -> None:
    job, done = event.job, event.operations_done
    branches = valid.job(job, state.machines, state.operators)
    if job.id in state.jobs or job.id in state.closed:
        raise duplicate_job(job.id)
    if not 0 <= done <= len(job.operations):
        message = f"job {quoted(job.id)} has {len(job.operations)} operations, so {done} cannot be done"
        raise Rejection(Reason.INVALID, "operations_done", message)
    if len(state.jobs) + len(branches) >= valid.limits.open_jobs:
        raise Rejection(Reason.LIMIT, "job", f"the shop already has {valid.limits.open_jobs} open jobs")
    ended = {operation.id for operation in job.operations[:done]}
    if branches and any(at >= done for each in predecessors(job.operations)[:done] for at in each):
        message = f"an operation among the first {done} of job {quoted(job.id)} is after one that is not among them"
        raise Rejection(Reason.INVALID, "operations_done", message)
    number, closed = state.clock.received, done == len(job.operations)
    state.clock = _after_arrival(state.clock, empty=not state.jobs, count=1 + len(branches))
    for offset, (own, follows) in enumerate((Branch(job), *branches)):
        implied = tuple((each.id, "") for each in own.operations if each.id in ended) if done else ()
        progress = Progress(number + offset, event.time, len(implied), closed=closed, implied=implied)
        if branches or done:
            last = event.time if implied and not is_simple(job) else 0
            progress = replace(progress, ended=last, branches=0 if offset else len(branches), follows=follows)
        state.jobs.put(own.id, own)
        state.progress.put(own.id, progress)


def _after_arrival(clock: Clock, empty: bool, count: int) -> Clock:
    gap = clock.now - clock.last_arrival if clock.received else 0
    gaps = clock.gaps + 1 if gap or clock.gaps else 0
    mean_gap = clock.mean_gap + (gap - clock.mean_gap) / min(max(gaps, 1), _GAPS_REMEMBERED)
    return Clock(clock.now, clock.received + count, clock.now if empty else clock.busy_since, clock.now, gaps, mean_gap)


def cancel(state: State, event: JobCancelled, valid: Validator) -> None:
    if not find_job(state, event.job)[1].closed:
        for key in all_keys(state, event.job):
            break_off(state, key, event.time, "the job is cancelled")
            state.progress.put(key, replace(state.progress[key], cancelled=True, closed=True))


def hold(state: State, event: JobHeld, valid: Validator) -> None:
    if not find_job(state, event.job)[1].closed:
        for key in all_keys(state, event.job):
            if not has_begun(state, key, event.time):
                withdraw(state, key, event.time, "the job is held")
            state.progress.put(key, replace(state.progress[key], held=True, foreseen=None))


def release(state: State, event: JobReleased, valid: Validator) -> None:
    job, _ = find_job(state, event.job)
    for key in all_keys(state, job.id):
        state.progress.put(key, replace(state.progress[key], held=False))
    release_by(state, job, event.time)


def release_by(state: State, job: Job, time: int) -> None:
    """The job, with all its branches, no longer waits for a release time after `time`."""
    if job.release is not None and job.release > time:
        for key in all_keys(state, job_id(job.id)):
            state.jobs.put(key, dataclasses.replace(state.jobs[key], release=time))


def change(state: State, event: JobChanged, valid: Validator) -> None:
    valid.time("due", event.due)
    valid.weight("weight", event.weight)
    if event.clear_due and event.due is not None:
        raise Rejection(Reason.INVALID, "clear_due", "give a due date or clear it, not both")
    job, _ = find_job(state, event.job)
    due = event.due if event.clear_due or event.due is not None else job.due
    weight = job.weight if event.weight is None else event.weight
    for key in all_keys(state, job.id):
        state.jobs.put(key, dataclasses.replace(state.jobs[key], due=due, weight=weight))


def add_rework(state: State, event: ReworkAdded, valid: Validator) -> None:
    whole, progress = find_job(state, event.job)
    if progress.cancelled:
        raise Rejection(Reason.WRONG_STATE, "job", f"job {quoted(whole.id)} is cancelled")
    valid.operations("operations", whole.id, event.operations, state.machines, state.operators, whole.operations)
    job = state.jobs[_reworked(state, whole, event.operations)]
    position = state.progress[job.id].done
    if has_begun(state, job.id, event.time):
        position += 1
    else:
        withdraw(state, job.id, event.time, "rework comes first")
    for key in later_branches(state, job.id):
        if state.progress[key].done or has_begun(state, key, event.time):
            message = f"work after that branch has begun; name operation {quoted(state.jobs[key].operations[0].id)}"
            raise Rejection(Reason.WRONG_STATE, "operations[0].after", f"{message} or a later one")
        withdraw(state, key, event.time, "rework comes first")
    operations = job.operations[:position] + event.operations + job.operations[position:]
    chain = tuple(each if each.after is None else dataclasses.replace(each, after=None) for each in operations)
    state.jobs.put(job.id, dataclasses.replace(job, operations=chain))
    if progress.branches:
        state.jobs.put(whole.id, joined(whole, branches_in(state, whole.id)))
        for key in state.branch_keys(whole.id):  # the work after each has changed
            state.jobs.put(key, dataclasses.replace(state.jobs[key]))
    own = state.progress[job.id]  # a wait before the rework counts from now, unless the last end is known
    state.progress.put(
        job.id, replace(own, ended=own.ended or (event.time if own.done and chain[own.done].wait else 0))
    )
    sum_up(state, job.id, event.time)


def _reworked(state: State, job: Job, rework: tuple[Operation, ...]) -> str:
    """The branch with the operation that the rework is `after`; or else the last that has got anywhere."""
    named, keys = rework[0].after or (), state.branch_keys(job.id)
    if len(named) > 1 or any(each.after is not None for each in rework[1:]):
        raise Rejection(Reason.INVALID, "operations", "rework is a chain: only its first step may be after one other")
    if not named:
        begun = [key for key in keys if state.progress[key].done or state.progress[key].machine]
        return (begun or keys[:1])[-1]
    for key in keys:
        if any(operation.id == named[0] for operation in state.jobs[key].operations):
            return key
    message = f"job {quoted(job.id)} has no operation {quoted(named[0])}"
    raise Rejection(Reason.UNKNOWN_OPERATION, "operations[0].after", message)
