"""Answers, rejections and runs, to and from the wire."""

from functools import lru_cache

from nextop.shop.model.answer import Answer, Dispatch, Wait, WaitReason, Withdrawal
from nextop.shop.model.rejection import Reason, Rejection
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import NEVER
from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.fields import optional_micros, optional_number, set_micros

_WAIT_NUMBERS = {reason: pb.WaitReason.Value(f"WAIT_REASON_{reason.name}") for reason in WaitReason}
_WAIT_REASONS = {number: reason for reason, number in _WAIT_NUMBERS.items()}
_REASON_NUMBERS = {reason: pb.Reason.Value(f"REASON_{reason.name}") for reason in Reason}
_REASONS = {number: reason for reason, number in _REASON_NUMBERS.items()}


def write_dispatch(dispatch: Dispatch) -> pb.Dispatch:
    _fill_dispatch(message := pb.Dispatch(), dispatch)
    return message


def _fill_dispatch(message: pb.Dispatch, dispatch: Dispatch) -> None:
    """In place and field by field, which takes half the time of a constructor and a copy."""
    message.job, message.operation, message.machine = dispatch.job, dispatch.operation, dispatch.machine
    message.rule, message.model, message.model_version = dispatch.rule, dispatch.model, dispatch.model_version
    set_micros(message.start, dispatch.start)
    set_micros(message.end, dispatch.end)
    if dispatch.changeover:
        set_micros(message.changeover, dispatch.changeover)
    if dispatch.probability is not None:
        message.probability = dispatch.probability
    if dispatch.reason:
        message.reason = dispatch.reason
    if dispatch.operator:
        message.operator = dispatch.operator
    if dispatch.fallback or dispatch.departure:
        message.fallback, message.departure = dispatch.fallback, dispatch.departure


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
        message.reason,
        message.operator,
    )


def write_answer(reply: pb.Reply, answer: Answer) -> None:
    """Fill in a reply that has its request id and number."""
    if answer.time >= 0:
        set_micros(reply.time, answer.time)
    for dispatch in answer.dispatches:
        _fill_dispatch(reply.dispatches.add(), dispatch)
    for each in answer.withdrawals:
        reply.withdrawals.add(job=each.job, operation=each.operation, machine=each.machine, cause=each.cause)
    if answer.waits:
        reply.MergeFromString(b"".join(map(_serialised_wait, answer.waits)))
    if answer.tick_at is not None:
        set_micros(reply.tick_at, answer.tick_at)


@lru_cache(maxsize=1024)
def _serialised_wait(wait: Wait) -> bytes:
    """A reply with this wait alone. Most replies have waits, and the same few recur."""
    message = pb.Wait(reason=_WAIT_NUMBERS[wait.reason], count=wait.count, message=wait.message, jobs=wait.jobs)
    return pb.Reply(waits=[message]).SerializeToString()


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
    fill_run(message := pb.Run(), run)
    return message


def fill_run(message: pb.Run, run: Run) -> None:
    message.job, message.operation, message.machine, message.rule = run.job, run.operation, run.machine, run.rule
    set_micros(message.start, run.start)
    set_micros(message.end, run.end)
    if run.operator:
        message.operator = run.operator
    if run.changeover_start is not None:
        set_micros(message.changeover_start, run.changeover_start)


def read_run(message: pb.Run) -> Run:
    changeover_start = optional_micros(message, "changeover_start")
    what = message.job, message.operation, message.machine
    return Run(*what, *_span(message), message.rule, changeover_start, message.operator)


def _span(message: pb.Dispatch | pb.Run) -> tuple[int, int]:
    start, end = optional_micros(message, "start"), optional_micros(message, "end")
    return NEVER if start is None else start, NEVER if end is None else end
