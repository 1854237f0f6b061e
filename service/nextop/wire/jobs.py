"""Jobs, to and from the wire."""

from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.rejection import Reason, Rejection, quoted
from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.fields import micros, optional_micros, read_each, write_duration, write_time


def write_operation(operation: Operation) -> pb.Operation:
    options = [pb.Option(machine=m, duration=write_duration(d)) for m, d in operation.durations.items()]
    return pb.Operation(id=operation.id, options=options)


def read_operation(message: pb.Operation) -> Operation:
    durations: dict[str, int] = {}

    def add(option: pb.Option) -> None:
        if (machine := option.machine) in durations:
            raise Rejection(Reason.INVALID, "machine", f"operation {quoted(message.id)} has {quoted(machine)} twice")
        durations[machine] = micros(option, "duration")

    read_each("options", message.options, add)
    return Operation(message.id, durations)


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
