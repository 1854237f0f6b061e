"""Moves of operations into and out of machines' queues, keeping jobs and machines in step."""

from msgspec.structs import replace

from nextop.shop.model.answer import Withdrawal
from nextop.shop.state.expected import changeover_start, slot_of, timeline
from nextop.shop.state.records import Task
from nextop.shop.state.state import State


def set_queue(state: State, machine: str, queue: tuple[Task, ...]) -> None:
    """Replace a machine's queue by one that holds the same jobs, or more."""
    state.stations.put(machine, replace(state.stations[machine], queue=queue))


def enqueue(state: State, machine: str, task: Task, *, first: bool = False) -> None:
    """Put a job's next operation into a queue."""
    queue = state.stations[machine].queue
    set_queue(state, machine, (task, *queue) if first else (*queue, task))
    state.progress.put(task.job, replace(state.progress[task.job], machine=machine))


def dequeue(state: State, job: str, time: int) -> Task:
    """Take a job out of the queue that holds it."""
    progress = state.progress[job]
    station = state.stations[progress.machine]
    position = 0
    while station.queue[position].job != job:
        position += 1
    queue = station.queue[:position] + station.queue[position + 1 :]
    free_since = station.free_since if position else max(station.free_since, time)
    state.stations.put(progress.machine, replace(station, queue=queue, free_since=free_since))
    state.progress.put(job, replace(progress, machine=""))
    return station.queue[position]


def withdraw(state: State, job: str, time: int, cause: str) -> None:
    """Take back a job's dispatch, if it has one."""
    if machine := state.progress[job].machine:
        state.withdrawals.append(Withdrawal(job, dequeue(state, job, time).operation, machine, cause))


def break_off(state: State, job: str, time: int, cause: str) -> None:
    """Take back a dispatch that the floor was following. If it had begun, the machine stays set up for its family."""
    machine = state.progress[job].machine
    if machine and state.stations[machine].queue[0].job == job:
        settle_head(state, machine, time)
    withdraw(state, job, time, cause)


def withdraw_waiting(state: State, machine: str, time: int, cause: str) -> None:
    """Take back everything in a queue that is not known to have begun."""
    for task in state.stations[machine].queue:
        if task.start is None:
            withdraw(state, task.job, time, cause)


def has_begun(state: State, job: str, time: int) -> bool:
    """Whether the job's dispatched operation is known or expected to have had some processing by `time`."""
    if not state.progress[job].machine:
        return False
    slot = slot_of(state, job, time)
    return slot.task.start is not None or slot.start < time


def settle_head(state: State, machine: str, time: int) -> None:
    """Write down how far the operation at the head of a queue has got, so that it can go on from `time`."""
    station = state.stations[machine]
    if station.outage or not station.queue:
        return
    slot = timeline(state, machine, time)[0]
    if slot.start >= time:
        return
    task = replace(
        slot.task,
        work=state.calendars[machine].open_between(time, slot.end),
        since=time,
        start=slot.start if slot.task.start is None else slot.task.start,
        changeover_start=changeover_start(state, machine, slot),
    )
    state.stations.put(machine, replace(station, queue=(task, *station.queue[1:]), family=state.jobs[task.job].family))
