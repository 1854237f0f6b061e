"""Answers, rejections and runs, to and from the wire."""

from nextop.shop.answer import Answer, Dispatch, Wait, WaitReason, Withdrawal
from nextop.shop.rejection import Reason, Rejection
from nextop.shop.schedule import Run
from nextop.shop.units import NEVER
from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.fields import optional_micros, optional_number, write_duration, write_time

_WAIT_NUMBERS = {reason: pb.WaitReason.Value(f"WAIT_REASON_{reason.name}") for reason in WaitReason}
_WAIT_REASONS = {number: reason for reason, number in _WAIT_NUMBERS.items()}
_REASON_NUMBERS = {reason: pb.Reason.Value(f"REASON_{reason.name}") for reason in Reason}
_REASONS = {number: reason for reason, number in _REASON_NUMBERS.items()}


def write_dispatch(dispatch: Dispatch) -> pb.Dispatch:
    return pb.Dispatch(
        job=dispatch.job,
        operation=dispatch.operation,
        machine=dispatch.machine,
        start=write_time(dispatch.start),
        end=write_time(dispatch.end),
        changeover=write_duration(dispatch.changeover or None),
        rule=dispatch.rule,
        probability=dispatch.probability,
        model=dispatch.model,
        model_version=dispatch.model_version,
        fallback=dispatch.fallback,
        departure=dispatch.departure,
    )


def read_dispatch(message: pb.Dispatch) -> Dispatch:
    return Dispatch(
        message.job,
        message.operation,
        message.machine,
        *_span(message),
        optional_micros(message, "changeover") or 0,
        message.rule,
        optional_number(message, "probability"),
        message.model,
        message.model_version,
        message.fallback,
        message.departure,
    )


def write_answer(reply: pb.Reply, answer: Answer) -> None:
    """Fill in a reply that has its request id and number."""
    if answer.time >= 0:
        reply.time.FromMicroseconds(answer.time)
    reply.dispatches.extend(map(write_dispatch, answer.dispatches))
    for each in answer.withdrawals:
        reply.withdrawals.add(job=each.job, operation=each.operation, machine=each.machine, cause=each.cause)
    for wait in answer.waits:
        reply.waits.add(reason=_WAIT_NUMBERS[wait.reason], count=wait.count, message=wait.message, jobs=wait.jobs)
    if answer.tick_at is not None:
        reply.tick_at.FromMicroseconds(answer.tick_at)


def read_answer(reply: pb.Reply) -> Answer:
    """A reply's answer, or raise its Rejection. A kind of wait from a newer release is left out."""
    if reply.HasField("rejection"):
        rejection = reply.rejection
        raise Rejection(_REASONS.get(rejection.reason, Reason.INTERNAL), rejection.field, rejection.message)
    waits = (wait for wait in reply.waits if wait.reason in _WAIT_REASONS)
    return Answer(
        optional_micros(reply, "time") or 0,
        tuple(map(read_dispatch, reply.dispatches)),
        tuple(Withdrawal(each.job, each.operation, each.machine, each.cause) for each in reply.withdrawals),
        tuple(Wait(_WAIT_REASONS[wait.reason], wait.count, wait.message, tuple(wait.jobs)) for wait in waits),
        optional_micros(reply, "tick_at"),
    )


def write_rejection(rejection: Rejection) -> pb.Rejection:
    return pb.Rejection(reason=_REASON_NUMBERS[rejection.reason], field=rejection.field, message=rejection.message)


def write_run(run: Run) -> pb.Run:
    return pb.Run(
        job=run.job,
        operation=run.operation,
        machine=run.machine,
        start=write_time(run.start),
        end=write_time(run.end),
        rule=run.rule,
        changeover_start=write_time(run.changeover_start),
    )


def read_run(message: pb.Run) -> Run:
    changeover_start = optional_micros(message, "changeover_start")
    return Run(message.job, message.operation, message.machine, *_span(message), message.rule, changeover_start)


def _span(message: pb.Dispatch | pb.Run) -> tuple[int, int]:
    start, end = optional_micros(message, "start"), optional_micros(message, "end")
    return NEVER if start is None else start, NEVER if end is None else end
