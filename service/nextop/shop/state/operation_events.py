"""What reports about operations do to a shop. The floor is the truth: a report wins over the plan."""

from msgspec.structs import replace

from nextop.shop.arrays.spans import run_times
from nextop.shop.model.events import (
    ChangeoverStarted,
    OperationAssigned,
    OperationDone,
    OperationReopened,
    OperationRevised,
    OperationStarted,
)
from nextop.shop.model.jobs import Job
from nextop.shop.model.rejection import Reason, Rejection, quoted
from nextop.shop.model.routes import BRANCH, job_id
from nextop.shop.model.schedule import Run
from nextop.shop.model.validation import Validator, unknown_machine, unknown_operator
from nextop.shop.state.assemblies import earlier_branches, has_ended, later_branches, sum_up
from nextop.shop.state.expected import expected_run
from nextop.shop.state.job_events import find_job, release_by
from nextop.shop.state.operators import staff
from nextop.shop.state.queues import (
    break_off,
    cancel_withdrawal,
    dequeue,
    enqueue,
    set_queue,
    settle_head,
    withdraw,
    withdraw_waiting,
)
from nextop.shop.state.records import Progress, QueuedRun
from nextop.shop.state.state import State

Report = OperationStarted | OperationRevised | OperationDone | OperationReopened | ChangeoverStarted | OperationAssigned


def name_of(report: Report) -> str:
    """For a message."""
    return f"operation {quoted(report.operation)} of job {quoted(report.job)}"


def find_operation(state: State, report: Report, machine: str = "") -> tuple[Job, Progress, int]:
    """The records of the job or its branch, and the operation's position there. A machine named must be eligible."""
    whole, _ = find_job(state, report.job)
    if (operator := getattr(report, "operator", "")) and operator not in state.operators:
        raise unknown_operator("operator", operator, state.operators)
    for key in state.branch_keys(whole.id):
        for index, operation in enumerate(state.jobs[key].operations):
            if operation.id == report.operation:
                if machine and machine not in state.machines:
                    raise unknown_machine("machine", machine, state.machines)
                if machine and machine not in operation.durations:
                    message = f"{quoted(machine)} is not eligible for {name_of(report)}"
                    raise Rejection(Reason.INVALID, "machine", message)
                return state.jobs[key], state.progress[key], index
    message = f"job {quoted(whole.id)} has no operation {quoted(report.operation)}"
    raise Rejection(Reason.UNKNOWN_OPERATION, "operation", message)


def _machine_meant(job: Job, progress: Progress, index: int) -> str:
    """Where an operation runs if the report does not say; empty if that cannot be known."""
    if index == progress.done and progress.machine:
        return progress.machine
    eligible = job.operations[index].durations
    return next(iter(eligible)) if len(eligible) == 1 else ""


def _record_run(state: State, job: Job, index: int, machine: str, end: int, operator: str) -> None:
    """An operation ended on `machine`. Unless its start is known or expected, it is taken to have run as planned."""
    operation, latest = job.operations[index], end >= state.status[machine].free_since
    start, rule, changeover = max(0, end - operation.duration_on(machine, operator)), "", None
    if state.progress[job.id].machine == machine:
        run = expected_run(state, job.id, 0)
        rule, operator = run.queued.rule, operator or run.queued.operator
        if run.start <= end:
            start, changeover = run.start, run.changeover_start
        dequeue(state, job.id, end)
    else:
        rule = cancel_withdrawal(state, job.id, operation.id, machine)
    state.runs.append(Run(job_id(job.id), operation.id, machine, start, end, rule, changeover, operator))
    status = state.status[machine]
    if latest and not (status.queue and status.queue[0].start is not None):
        state.status.put(machine, replace(status, free_since=end, family=job.family))


def _imply_earlier_ended(state: State, job: Job, index: int, time: int, by: str) -> None:
    """And so have the branches before it."""
    if state.progress[job.id].follows and not state.progress[job.id].done:
        for key in reversed(earlier_branches(state, job.id)):
            _imply_ended(state, state.jobs[key], len(state.jobs[key].operations), time, by)
    _imply_ended(state, job, index, time, by)


def _imply_ended(state: State, job: Job, index: int, time: int, by: str) -> None:
    progress = state.progress[job.id]
    if index == progress.done:
        return
    if progress.machine:
        run = expected_run(state, job.id, 0)
        start, end, queued = min(run.start, run.end, time), min(run.end, time), run.queued
        state.runs.append(
            Run(job_id(job.id), queued.operation, progress.machine, start, end, queued.rule, None, queued.operator)
        )
        break_off(state, job.id, time, "a later operation was reported")
    implied = progress.implied + tuple((operation.id, by) for operation in job.operations[progress.done : index])
    state.progress.put(job.id, replace(state.progress[job.id], implied=implied))
    _get_to(state, job, index, 0)  # the report shows that any wait is over


def _get_to(state: State, job: Job, done: int, ended: int) -> None:
    """So many of the operations have ended, the last of them at that time."""
    progress, last = state.progress[job.id], done == len(job.operations)
    if BRANCH in job.id or (last and progress.foreseen) or progress.closed:
        state.progress.put(job.id, replace(progress, done=done, ended=ended))
        sum_up(state, job.id, ended)
    else:
        ended = ended if not last and job.operations[done].wait else 0
        state.progress.put(job.id, replace(progress, done=done, ended=ended, closed=last))


def finish(state: State, event: OperationDone, valid: Validator) -> None:
    job, progress, index = find_operation(state, event, event.machine)
    if index < progress.done:
        implied = tuple(pair for pair in progress.implied if pair[0] != event.operation)
        if implied == progress.implied:
            raise Rejection(Reason.ALREADY_DONE, "operation", f"{name_of(event)} was already reported done")
        state.progress.put(job.id, replace(progress, implied=implied))
        return
    if progress.cancelled:
        return
    machine = event.machine or _machine_meant(job, progress, index)
    release_by(state, job, event.time)
    if index > progress.done or progress.follows:
        _imply_earlier_ended(state, job, index, event.time, by=event.operation)
    if state.progress[job.id].machine != machine:
        withdraw(state, job.id, event.time, "it ran on another machine")
    if machine:
        _record_run(state, job, index, machine, event.time, event.operator)
    _get_to(state, job, index + 1, event.time)


def start(state: State, event: OperationStarted, valid: Validator) -> None:
    valid.duration("remaining", event.remaining)
    job, progress, index = find_operation(state, event, event.machine)
    if index < progress.done or progress.cancelled:
        return
    machine = event.machine or _machine_meant(job, progress, index)
    if not machine:
        raise Rejection(Reason.INVALID, "machine", f"{name_of(event)} was not dispatched; say where it started")
    _imply_earlier_ended(state, job, index, event.time, by="")
    _take_machine(state, job, index, machine, event.time, event.remaining)
    if state.operators and state.progress[job.id].machine == machine:
        staff(state, job.id, job.operations[index], event.operator, event.time)


def start_changeover(state: State, event: ChangeoverStarted, valid: Validator) -> None:
    job, progress, index = find_operation(state, event, event.machine)
    if index < progress.done or progress.cancelled:
        return
    machine, time = event.machine or _machine_meant(job, progress, index), event.time
    if not machine:
        raise Rejection(Reason.INVALID, "machine", f"{name_of(event)} was not dispatched; say which machine is set up")
    _refuse_if_retired(state, machine)
    if index == progress.done and progress.machine and expected_run(state, job.id, time).queued.start is not None:
        return  # its start has overtaken this report
    _note_that_it_works(state, machine, time)
    if index > progress.done or not all(has_ended(state, key) for key in earlier_branches(state, job.id)):
        # The part is still on its way, and may be long in coming
        withdraw_waiting(state, machine, time, "the machine is set up for other work")
        if not (status := state.status[machine]).queue and time >= status.free_since:
            changeover = state.machines[machine].changeover_between(status.family, job.family)
            ends = run_times(state.calendars[machine], time, time, changeover, 0)[1]
            state.status.put(machine, replace(status, family=job.family, free_since=ends))
        return
    release_by(state, job, time)
    waiting = [queued.job for queued in state.status[machine].queue if queued.start is None]
    if waiting[:1] != [job.id]:
        withdraw(state, job.id, time, "another machine is set up for it")
        withdraw_waiting(state, machine, time, "the machine is set up for other work")
        duration, rule = (
            job.operations[index].durations[machine],
            cancel_withdrawal(state, job.id, event.operation, machine),
        )
        enqueue(state, machine, QueuedRun(job.id, event.operation, duration, duration, time, rule))
    status = state.status[machine]
    queue = tuple(
        replace(each, since=time, changeover_start=time) if each.job == job.id else each for each in status.queue
    )
    state.status.put(
        machine, replace(status, queue=queue, free_since=time if queue[0].job == job.id else status.free_since)
    )
    if state.operators:
        staff(state, job.id, job.operations[index], event.operator, time)


def _refuse_if_retired(state: State, machine: str) -> None:
    if state.status[machine].retired:
        raise Rejection(
            Reason.WRONG_STATE, "machine", f"machine {quoted(machine)} is retired; send machine_added first"
        )


def _note_that_it_works(state: State, machine: str, time: int) -> None:
    if (status := state.status[machine]).outage and time >= status.outage.since:
        state.status.put(machine, replace(status, outage=None, up_since=time))


def _started(state: State, job: Job, index: int, machine: str, time: int) -> QueuedRun:
    """Take the job out of whichever queue holds it, and return its run as begun on `machine`."""
    if state.progress[job.id].machine != machine:
        withdraw(state, job.id, time, "it started on another machine")
        operation, duration = job.operations[index].id, job.operations[index].durations[machine]
        rule = cancel_withdrawal(state, job.id, operation, machine)
        return QueuedRun(job.id, operation, duration, duration, time, rule, start=time)
    changeover = expected_run(state, job.id, time).changeover_start
    queued = dequeue(state, job.id, time)
    if queued.start is not None:
        return replace(queued, since=time, presumed=False)
    changeover = changeover if changeover is not None and changeover < time else None
    return replace(queued, since=time, start=time, changeover_start=changeover)


def _take_machine(state: State, job: Job, index: int, machine: str, time: int, remaining: int | None) -> None:
    _refuse_if_retired(state, machine)
    status = state.status[machine]
    if any(queued.job == job.id and queued.start is not None and queued.since > time for queued in status.queue):
        return  # older than what is known of this operation
    release_by(state, job, time)
    head = status.queue[0] if status.queue else None
    if head and head.start is not None:
        settle_head(state, machine, time)  # it pauses, or it is this operation reported once more
    queued = _started(state, job, index, machine, time)
    if not head or head.job != job.id or remaining is not None:
        withdraw_waiting(state, machine, time, "the machine does other work than planned")
    if remaining is not None:
        queued = replace(queued, work=remaining)
    if head and head.start is not None and head.since > time:  # a late report: the head has taken over since
        work = max(0, queued.work - state.calendars[machine].open_between(time, head.since))
        enqueue(state, machine, replace(queued, work=work, since=head.since), first=True)
        paused, running, *rest = state.status[machine].queue
        set_queue(state, machine, (running, paused, *rest))
        return
    enqueue(state, machine, queued, first=True)
    state.status.put(machine, replace(state.status[machine], free_since=time, family=job.family))
    _note_that_it_works(state, machine, time)


def revise(state: State, event: OperationRevised, valid: Validator) -> None:
    valid.duration("remaining", event.remaining)
    job, progress, index = find_operation(state, event)
    if index < progress.done or progress.cancelled:
        return
    machine = progress.machine
    if index > progress.done or not machine:
        raise Rejection(Reason.WRONG_STATE, "operation", f"{name_of(event)} is not running; report its start instead")
    if state.status[machine].queue[0].job == job.id:
        settle_head(state, machine, event.time)
    queue = list(state.status[machine].queue)
    position = next(i for i, queued in enumerate(queue) if queued.job == job.id)
    if queue[position].start is None:
        _take_machine(state, job, index, machine, event.time, event.remaining)
        return
    if event.time < queue[position].since:
        return  # older than what is known of this operation
    queue[position] = replace(queue[position], work=event.remaining, since=event.time, presumed=False)
    set_queue(state, machine, tuple(queue))
    withdraw_waiting(state, machine, event.time, "the running operation's end was revised")


def reopen(state: State, event: OperationReopened, valid: Validator) -> None:
    valid.duration("remaining", event.remaining)
    job, progress, index = find_operation(state, event, event.machine)
    if progress.cancelled:
        raise Rejection(Reason.WRONG_STATE, "job", f"job {quoted(event.job)} is cancelled")
    if index >= progress.done:
        raise Rejection(Reason.WRONG_STATE, "operation", f"{name_of(event)} is not done")
    if event.remaining is not None and not event.machine:
        raise Rejection(Reason.INVALID, "machine", "a remaining time needs the machine on which the operation runs")
    done = index if event.machine else _before_implied(state, job.id, index, event.operation)
    for key in later_branches(state, job.id):
        _go_back(state, state.jobs[key], 0, event.time)
    _go_back(state, job, done, event.time)
    for key in () if event.machine or done else earlier_branches(state, job.id):
        count = state.progress[key].done
        if (before := _before_implied(state, key, count, event.operation)) < count:
            for later in later_branches(state, key):
                _go_back(state, state.jobs[later], 0, event.time)
            _go_back(state, state.jobs[key], before, event.time)
    if event.machine:
        _take_machine(state, job, index, event.machine, event.time, event.remaining)
        staff(state, job.id, job.operations[index], "", event.time)


def _before_implied(state: State, key: str, done: int, mistaken: str) -> int:
    """How many of the first `done` operations have ended, if those have not that only the mistaken report had ended."""
    implied, operations = dict(state.progress[key].implied), state.jobs[key].operations
    while done and implied.get(operations[done - 1].id) == mistaken:
        done -= 1
    return done


def _go_back(state: State, job: Job, done: int, time: int) -> None:
    progress, name = state.progress[job.id], job_id(job.id)
    reopened = {operation.id for operation in job.operations[done : progress.done]}
    state.reopened += [(name, operation) for operation in sorted(reopened)]
    state.runs[:] = [run for run in state.runs if run.job != name or run.operation not in reopened]
    withdraw(state, job.id, time, "an earlier operation is not done after all")
    still_implied = tuple(pair for pair in progress.implied if pair[0] not in reopened)
    state.progress.put(job.id, replace(state.progress[job.id], implied=still_implied))
    _get_to(state, job, done, 0)
