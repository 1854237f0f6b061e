"""Jobs, to and from the wire."""

from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.rejection import Reason, Rejection, quoted
from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.fields import micros, optional_micros, read_each, write_duration, write_time


def write_operation(operation: Operation) -> pb.Operation:
    return pb.Operation(
        id=operation.id,
        options=[pb.Option(machine=m, operator=o, duration=write_duration(d)) for m, o, d in operation.options()],
        after=None if operation.after is None else pb.Predecessors(operations=operation.after),
        wait=write_duration(operation.wait or None),
    )


def read_operation(message: pb.Operation) -> Operation:
    durations: dict[str, int] = {}
    operators: dict[str, dict[str, int]] = {}

    def add(option: pb.Option) -> None:
        machine, operator, duration = option.machine, option.operator, micros(option, "duration")
        if machine in durations:
            if not (operator and machine in operators) or operator in operators[machine]:
                twice = f"operation {quoted(message.id)} has {quoted(machine)} twice"
                raise Rejection(Reason.INVALID, "machine", f"{twice}, and not each time with another operator")
            durations[machine] = min(durations[machine], duration)
        else:
            durations[machine] = duration
        if operator:
            operators.setdefault(machine, {})[operator] = duration

    read_each("options", message.options, add)
    after = tuple(message.after.operations) if message.HasField("after") else None
    return Operation(message.id, durations, after, optional_micros(message, "wait") or 0, operators or None)


def write_job(job: Job) -> pb.Job:
    return pb.Job(
        id=job.id,
        operations=map(write_operation, job.operations),
        due=write_time(job.due),
        weight=job.weight,
        family=job.family,
        release=write_time(job.release),
    )


def read_job(message: pb.Job) -> Job:
    return Job(
        message.id,
        read_each("operations", message.operations, read_operation),
        optional_micros(message, "due"),
        message.weight if message.HasField("weight") else 1.0,
        message.family,
        optional_micros(message, "release"),
    )
