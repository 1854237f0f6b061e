"""What reports do to operators. The floor is the truth here too."""

from msgspec.structs import replace

from nextop.shop.model.events import MachineDown, MachineUp
from nextop.shop.model.jobs import Operation
from nextop.shop.state.queues import set_queue, settle_head, withdraw
from nextop.shop.state.records import MachineStatus, Outage, QueuedRun
from nextop.shop.state.state import State


def _runs_with(state: State, operator: str) -> list[tuple[str, QueuedRun]]:
    """Each with its machine. An operation that another has interrupted holds nobody."""
    heads = ((machine, status.queue[0]) for machine, status in state.status.items() if status.queue)
    return [(machine, queued) for machine, queued in heads if queued.operator == operator]


def leave(state: State, event: MachineDown) -> None:
    """Work that has begun pauses, and keeps its machine. The rest is withdrawn."""
    operator, status = event.machine, state.absences.get(event.machine, MachineStatus())
    if event.time < status.up_since:
        return  # a late report of an absence that is over
    for machine, _ in _runs_with(state, operator):
        settle_head(state, machine, event.time)
        for queued in state.status[machine].queue:
            if queued.start is None or (event.restart and queued.operator == operator):
                withdraw(state, queued.job, event.time, f"{operator} is absent")
    state.absences.put(operator, replace(status, outage=outage_after(status.outage, event)))


def outage_after(known: Outage | None, event: MachineDown) -> Outage:
    """Of two reports of one outage, the earlier knows when it began, and the later when it will end."""
    if known is None:
        return Outage(event.time, event.expected_up)
    return Outage(min(known.since, event.time), known.expected_up if event.time < known.since else event.expected_up)


def come_back(state: State, event: MachineUp) -> None:
    """Paused work goes on."""
    status = state.absences.get(event.machine, MachineStatus())
    if status.outage and event.time < status.outage.since:
        return  # a late report about an earlier absence
    for machine, queued in _runs_with(state, event.machine) if status.outage else ():
        set_queue(
            state, machine, (replace(queued, since=max(queued.since, event.time)), *state.status[machine].queue[1:])
        )
    state.absences.put(event.machine, MachineStatus(up_since=max(status.up_since, event.time)))


def staff(state: State, job: str, operation: Operation, named: str, time: int) -> None:
    """Give a run that the floor has taken up its operator: the one `named`, the one dispatched, or the likeliest."""
    machine = state.progress[job].machine
    queue = list(state.status[machine].queue)
    at = next(at for at, queued in enumerate(queue) if queued.job == job)
    if not (operator := named or queue[at].operator or _likeliest(state, operation.operators_on(machine))):
        return
    if operator != queue[at].operator:
        duration, queued = operation.duration_on(machine, operator), queue[at]
        work = duration if queued.work == queued.duration else queued.work
        queue[at] = replace(queued, operator=operator, duration=duration, work=work)
        set_queue(state, machine, tuple(queue))
    if state.absence_of(operator):
        come_back(state, MachineUp(time, operator))
    holders = [queued for _, queued in _runs_with(state, operator)]
    unsure = [each for each in holders if each.presumed or (each.start is None and each.changeover_start is None)]
    for queued in unsure[: max(0, len(holders) - state.operators[operator].count)]:
        withdraw(state, queued.job, time, f"{operator} works on another machine")


def _likeliest(state: State, durations: dict[str, int]) -> str:
    def rank(operator: str) -> tuple[bool, bool, int]:
        busy = len(_runs_with(state, operator)) >= state.operators[operator].count
        return state.absence_of(operator) is not None, busy, durations[operator]

    return min(durations, key=rank, default="")
