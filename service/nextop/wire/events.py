"""Events and the requests that hold them, to and from the wire."""

from collections.abc import Callable, Iterable
from typing import Any

from nextop.shop.model import events as ev
from nextop.shop.model.jobs import Job
from nextop.shop.model.layout import Machine
from nextop.shop.model.rejection import Reason, Rejection
from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.fields import (
    micros,
    optional_micros,
    optional_number,
    read_each,
    read_part,
    write_duration,
    write_time,
)
from nextop.wire.jobs import read_job, read_operation, write_job, write_operation
from nextop.wire.layout import read_machine, read_objective, write_machine, write_objective

_READERS: dict[str, Callable[[int, Any], ev.Event]] = {
    "job_arrived": lambda t, m: ev.JobArrived(t, read_part("job", m, read_job), m.operations_done),
    "job_cancelled": lambda t, m: ev.JobCancelled(t, m.job),
    "job_held": lambda t, m: ev.JobHeld(t, m.job),
    "job_released": lambda t, m: ev.JobReleased(t, m.job),
    "job_changed": lambda t, m: ev.JobChanged(
        t, m.job, optional_micros(m, "due"), optional_number(m, "weight"), m.clear_due
    ),
    "rework_added": lambda t, m: ev.ReworkAdded(t, m.job, read_each("operations", m.operations, read_operation)),
    "operation_started": lambda t, m: ev.OperationStarted(
        t, m.job, m.operation, m.machine, optional_micros(m, "remaining"), m.operator
    ),
    "operation_revised": lambda t, m: ev.OperationRevised(t, m.job, m.operation, micros(m, "remaining")),
    "operation_done": lambda t, m: ev.OperationDone(t, m.job, m.operation, m.machine, m.operator),
    "operation_reopened": lambda t, m: ev.OperationReopened(
        t, m.job, m.operation, m.machine, optional_micros(m, "remaining")
    ),
    "machine_down": lambda t, m: ev.MachineDown(t, m.machine, optional_micros(m, "expected_up"), m.restart),
    "machine_up": lambda t, m: ev.MachineUp(t, m.machine),
    "machine_added": lambda t, m: ev.MachineAdded(t, read_part("machine", m, read_machine)),
    "machine_changed": lambda t, m: ev.MachineChanged(t, read_part("machine", m, read_machine)),
    "machine_retired": lambda t, m: ev.MachineRetired(t, m.machine),
    "tick": lambda t, m: ev.Tick(t),
    "changeover_started": lambda t, m: ev.ChangeoverStarted(t, m.job, m.operation, m.machine, m.operator),
    "operation_assigned": lambda t, m: ev.OperationAssigned(t, m.job, m.operation, m.machine, m.first),
    "clock_corrected": lambda t, m: ev.ClockCorrected(t),
    "objective_changed": lambda t, m: ev.ObjectiveChanged(t, read_objective(m.objective, required=True)),
}

_KIND: Any = pb.Event.DESCRIPTOR.oneofs_by_name["kind"]
# An event's class has the name of its message, and its fields the names of the message's.
_KINDS = {field.message_type.name: field for field in _KIND.fields}


def read_event(message: pb.Event) -> ev.Event:
    kind = message.WhichOneof("kind")
    if kind is None:
        raise Rejection(Reason.INVALID, "kind", "is missing, or is one that this release does not know")
    time = micros(message, "time")
    try:
        return _READERS[kind](time, getattr(message, kind))
    except Rejection as rejection:
        raise rejection.within(kind) from None


def write_event(event: ev.Event) -> pb.Event:
    kind = _KINDS[type(event).__name__]
    fields: Any = {name: _write_field(name, getattr(event, name)) for name in kind.message_type.fields_by_name}
    return pb.Event(time=write_time(event.time), **{kind.name: fields})


def _write_field(name: str, value: Any) -> Any:
    if isinstance(value, Job):
        return write_job(value)
    if isinstance(value, Machine):
        return write_machine(value)
    if name == "operations":
        return map(write_operation, value)
    if name == "objective":
        return write_objective(value)
    if name == "remaining":
        return write_duration(value)
    return write_time(value) if name in ("due", "expected_up") else value


def write_request(shop_id: str, request_id: str, events: Iterable[ev.Event], confirm_leap: bool = False) -> pb.Request:
    return pb.Request(
        shop_id=shop_id, request_id=request_id, events=map(write_event, events), confirm_leap=confirm_leap
    )


def read_events(request: pb.Request) -> tuple[ev.Event, ...]:
    return read_each("events", request.events, read_event)
