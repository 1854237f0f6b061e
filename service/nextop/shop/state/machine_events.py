"""What events about machines do to a shop."""

from msgspec.structs import replace

from nextop.shop.model.events import MachineAdded, MachineChanged, MachineDown, MachineRetired, MachineUp
from nextop.shop.model.rejection import Reason, Rejection, quoted
from nextop.shop.model.validation import Validator, unknown_machine
from nextop.shop.state.queues import settle_head, withdraw, withdraw_waiting
from nextop.shop.state.records import Outage, Station
from nextop.shop.state.state import State


def _find(state: State, machine: str, field: str = "machine") -> Station:
    if machine not in state.stations:
        raise unknown_machine(field, machine)
    return state.stations[machine]


def _withdraw_all(state: State, machine: str, time: int, cause: str) -> None:
    for task in state.stations[machine].queue:
        withdraw(state, task.job, time, cause)


def go_down(state: State, event: MachineDown, valid: Validator) -> None:
    station = _find(state, event.machine)
    valid.time("expected_up", event.expected_up)
    if event.expected_up is not None and event.expected_up < event.time:
        raise Rejection(Reason.INVALID, "expected_up", "is before the time of the event")
    if station.retired or event.time < station.up_since:
        return  # a late report of a breakdown that is over
    settle_head(state, event.machine, event.time)
    (_withdraw_all if event.restart else withdraw_waiting)(state, event.machine, event.time, "the machine is down")
    outage = Outage(event.time, event.expected_up)
    if known := station.outage:  # the earlier report knows when it began, and the later one when it will end
        expected_up = known.expected_up if event.time < known.since else event.expected_up
        outage = Outage(min(known.since, event.time), expected_up)
    state.stations.put(event.machine, replace(state.stations[event.machine], outage=outage))


def come_up(state: State, event: MachineUp, valid: Validator) -> None:
    station = _find(state, event.machine)
    if station.outage and event.time < station.outage.since:
        return  # a late report about an earlier breakdown
    free_since = max(station.free_since, event.time) if station.outage else station.free_since
    up_since = max(station.up_since, event.time)
    state.stations.put(event.machine, replace(station, outage=None, up_since=up_since, free_since=free_since))


def add(state: State, event: MachineAdded, valid: Validator) -> None:
    machine = event.machine
    valid.machine("machine", machine)
    if machine.id in state.stations and not state.stations[machine.id].retired:
        raise Rejection(Reason.WRONG_STATE, "machine.id", f"the shop already has machine {quoted(machine.id)}")
    if machine.id not in state.stations and len(state.stations) >= valid.limits.machines:
        raise Rejection(Reason.LIMIT, "machine", f"a shop has at most {valid.limits.machines} machines")
    state.put_machine(machine)
    state.stations.put(machine.id, Station(free_since=event.time, up_since=event.time))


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
    state.stations.put(event.machine, Station(retired=True))
