"""Moves of operations into and out of machines' queues, keeping jobs and machines in step."""

from msgspec.structs import replace

from nextop.shop.model.answer import Withdrawal
from nextop.shop.model.routes import job_id
from nextop.shop.state.expected import expected_run, expected_runs
from nextop.shop.state.records import QueuedRun
from nextop.shop.state.state import State


def set_queue(state: State, machine: str, queue: tuple[QueuedRun, ...]) -> None:
    """Replace a machine's queue by one that holds the same jobs, or more."""
    state.status.put(machine, replace(state.status[machine], queue=queue))


def enqueue(state: State, machine: str, queued: QueuedRun, *, first: bool = False) -> None:
    """Put a job's next operation into a queue."""
    queue = state.status[machine].queue
    set_queue(state, machine, (queued, *queue) if first else (*queue, queued))
    state.progress.put(queued.job, replace(state.progress[queued.job], machine=machine))


def dequeue(state: State, job: str, time: int) -> QueuedRun:
    """Take a job out of the queue that holds it."""
    progress = state.progress[job]
    status = state.status[progress.machine]
    position = 0
    while status.queue[position].job != job:
        position += 1
    queue = status.queue[:position] + status.queue[position + 1 :]
    free_since = status.free_since if position else max(status.free_since, time)
    state.status.put(progress.machine, replace(status, queue=queue, free_since=free_since))
    state.progress.put(job, replace(progress, machine=""))
    return status.queue[position]


def withdraw(state: State, job: str, time: int, cause: str) -> None:
    """Take back a job's dispatch, if it has one."""
    if machine := state.progress[job].machine:
        state.withdrawals.append(Withdrawal(job_id(job), dequeue(state, job, time).operation, machine, cause))


def cancel_withdrawal(state: State, job: str, operation: str, machine: str) -> str:
    """The floor did it there after all, as a later event of the request shows. Returns the rule that dispatched it."""
    run = job_id(job), operation, machine
    kept = [each for each in state.withdrawals if (each.job, each.operation, each.machine) != run]
    if len(kept) == len(state.withdrawals) or not (before := state.status.replaced.get(machine)):
        return ""
    state.withdrawals[:] = kept
    return next((queued.rule for queued in before.queue if (queued.job, queued.operation) == (job, operation)), "")


def break_off(state: State, job: str, time: int, cause: str) -> None:
    """Take back a dispatch that the floor was following. If it had begun, the machine stays set up for its family."""
    machine = state.progress[job].machine
    if machine and state.status[machine].queue[0].job == job:
        settle_head(state, machine, time)
    withdraw(state, job, time, cause)


def withdraw_waiting(state: State, machine: str, time: int, cause: str) -> None:
    """Take back everything in a queue that is not known to have begun."""
    for queued in state.status[machine].queue:
        if queued.start is None:
            withdraw(state, queued.job, time, cause)


def has_begun(state: State, job: str, time: int) -> bool:
    """Whether the job's dispatched operation is known or expected to have had some processing by `time`."""
    if not state.progress[job].machine:
        return False
    run = expected_run(state, job, time)
    return run.queued.start is not None or run.start < time


def settle_head(state: State, machine: str, time: int) -> None:
    """Write down how far the operation at the head of a queue has got, so that it can go on from `time`."""
    status = state.status[machine]
    if status.outage or not status.queue or state.absence_of(status.queue[0].operator):
        return
    run = expected_runs(state, machine, time)[0]
    if (run.start if run.queued.start is None else run.begin) >= time:
        return
    work = state.calendar_for(machine, run.queued.operator).open_between(time, run.end)
    head = replace(run.queued, work=work, since=time, start=run.start, changeover_start=run.changeover_start)
    head = replace(head, presumed=run.queued.presumed or run.queued.start is None)
    state.status.put(machine, replace(status, queue=(head, *status.queue[1:]), family=state.jobs[head.job].family))
