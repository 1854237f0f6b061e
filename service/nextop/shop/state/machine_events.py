"""What events about machines do to a shop."""

from msgspec.structs import replace

from nextop.shop.model.events import MachineAdded, MachineChanged, MachineDown, MachineRetired, MachineUp
from nextop.shop.model.rejection import Reason, Rejection, quoted
from nextop.shop.model.validation import Validator, unknown_machine
from nextop.shop.state.operators import come_back, leave, outage_after
from nextop.shop.state.queues import settle_head, withdraw, withdraw_waiting
from nextop.shop.state.records import MachineStatus
from nextop.shop.state.state import State


def _find(state: State, machine: str, field: str = "machine") -> MachineStatus:
    if machine not in state.status:
        raise unknown_machine(field, machine, [*state.machines, *state.operators])
    return state.status[machine]


def _withdraw_all(state: State, machine: str, time: int, cause: str) -> None:
    for queued in state.status[machine].queue:
        withdraw(state, queued.job, time, cause)


def go_down(state: State, event: MachineDown, valid: Validator) -> None:
    valid.time("expected_up", event.expected_up)
    if event.expected_up is not None and event.expected_up < event.time:
        raise Rejection(Reason.INVALID, "expected_up", "is before the time of the event")
    if event.machine in state.operators:
        return leave(state, event)
    status = _find(state, event.machine)
    if status.retired or event.time < status.up_since:
        return  # a late report of a breakdown that is over
    settle_head(state, event.machine, event.time)
    (_withdraw_all if event.restart else withdraw_waiting)(state, event.machine, event.time, "the machine is down")
    outage = outage_after(status.outage, event)
    state.status.put(event.machine, replace(state.status[event.machine], outage=outage))


def come_up(state: State, event: MachineUp, valid: Validator) -> None:
    if event.machine in state.operators:
        return come_back(state, event)
    status = _find(state, event.machine)
    if status.outage and event.time < status.outage.since:
        return  # a late report about an earlier breakdown
    free_since = max(status.free_since, event.time) if status.outage else status.free_since
    up_since = max(status.up_since, event.time)
    state.status.put(event.machine, replace(status, outage=None, up_since=up_since, free_since=free_since))


def add(state: State, event: MachineAdded, valid: Validator) -> None:
    machine = event.machine
    valid.machine("machine", machine)
    if machine.id in state.status and not state.status[machine.id].retired:
        raise Rejection(Reason.WRONG_STATE, "machine.id", f"the shop already has machine {quoted(machine.id)}")
    if machine.id in state.operators:
        raise Rejection(Reason.WRONG_STATE, "machine.id", f"{quoted(machine.id)} is the id of an operator")
    if machine.id not in state.status and len(state.status) >= valid.limits.machines:
        raise Rejection(Reason.LIMIT, "machine", f"a shop has at most {valid.limits.machines} machines")
    state.put_machine(machine)
    state.status.put(machine.id, MachineStatus(free_since=event.time, up_since=event.time))


def change(state: State, event: MachineChanged, valid: Validator) -> None:
    machine = event.machine
    _find(state, machine.id, "machine.id")
    valid.machine("machine", machine)
    settle_head(state, machine.id, event.time)
    withdraw_waiting(state, machine.id, event.time, "the machine's hours or changeovers changed")
    state.put_machine(machine)


def retire(state: State, event: MachineRetired, valid: Validator) -> None:
    _find(state, event.machine)
    _withdraw_all(state, event.machine, event.time, "the machine is retired")
    state.status.put(event.machine, MachineStatus(retired=True))
