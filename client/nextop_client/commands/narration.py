"""A request and its reply, in words."""

from collections.abc import Iterable, Iterator, Sequence

from nextop.files import format_time
from nextop.shop.model.answer import Dispatch
from nextop.shop.model.events import (
    ChangeoverStarted,
    Event,
    JobArrived,
    MachineDown,
    MachineUp,
    OperationDone,
    OperationStarted,
)
from nextop.shop.model.instance import Instance
from nextop_client.reply import Reply

_SHOWN = 3  # of a request's events, and of a reply's lines


def narrate(instance: Instance, events: Sequence[Event], reply: Reply) -> Iterator[str]:
    """A line for the events, and an indented one for each thing that the reply says."""
    happened = "; ".join(_first(map(_event, events)))
    yield f"{format_time(instance, events[0].time)}  {happened}"
    orders = [f"take {each.job} op {each.operation} off {each.machine}: {each.cause}" for each in reply.withdrawals]
    orders += (_dispatch(instance, dispatch) for dispatch in reply.dispatches)
    for line in _first(orders) or [f"wait: {'; '.join(wait.message for wait in reply.waits)}"]:
        yield f"    -> {line}"


def _first(texts: Iterable[str]) -> list[str]:
    every = list(texts)
    if len(every) <= _SHOWN + 1:
        return every
    return [*every[:_SHOWN], f"and {len(every) - _SHOWN:,} more"]


def _event(event: Event) -> str:
    match event:
        case JobArrived():
            return f"{event.job.id} arrives"
        case OperationDone():
            return f"{event.job} op {event.operation} is done"
        case OperationStarted():
            return f"{event.job} op {event.operation} has started on {event.machine}"
        case ChangeoverStarted():
            return f"{event.machine} is being set up for {event.job} op {event.operation}"
        case MachineDown():
            return f"{event.machine} is down"
        case MachineUp():
            return f"{event.machine} is up"
    return "the clock advances"


def _dispatch(instance: Instance, dispatch: Dispatch) -> str:
    start, end = format_time(instance, dispatch.start), format_time(instance, dispatch.end)
    if instance.dated and start.split()[0] == end.split()[0]:
        end = end.split()[1]
    why = dispatch.rule + ("" if dispatch.probability is None else f", p={dispatch.probability:.2f}")
    why += f"; {dispatch.departure}" if dispatch.departure else ""
    operator = f" with {dispatch.operator}" * bool(dispatch.operator)
    return f"{dispatch.job} op {dispatch.operation} on {dispatch.machine}{operator}, {start} to {end} ({why})"
