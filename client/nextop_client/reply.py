"""What `send` and `watch` give."""

from dataclasses import dataclass

from nextop.shop.model.answer import Answer
from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.replies import read_answer


@dataclass(frozen=True, slots=True)
class Reply(Answer):
    """A shop's answer to one request. Apply the withdrawals before the dispatches."""

    sequence: int = 0  # counts the shop's replies from 1, with no gaps
    request_id: str = ""  # empty in a watched reply that only marks a change of strategy
    warnings: tuple[str, ...] = ()  # of values that look as if they were in the wrong unit


def read_reply(message: pb.Reply) -> Reply:
    """The reply, or raise its Rejection."""
    a = read_answer(message)
    own = message.sequence, message.request_id, tuple(message.warnings[:])
    return Reply(a.time, a.dispatches, a.withdrawals, a.waits, a.tick_at, *own)
