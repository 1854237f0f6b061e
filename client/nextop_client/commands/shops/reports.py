"""The commands of `nextop shops` that send an event: a planner's word, and what a planner knows of the floor."""

from collections.abc import Callable
from dataclasses import asdict
from functools import wraps
from typing import Any

import click

from nextop.errors import InputError
from nextop.shop.model import events as ev
from nextop.shop.model.layout import OBJECTIVES, Objective
from nextop.shop.model.rejection import quoted
from nextop.wire.fields import optional_micros
from nextop_client.client import Client
from nextop_client.commands.connecting import connected
from nextop_client.commands.shops.clock import TIME, read_time
from nextop_client.commands.terminal import json_option, say, say_json

REPORTS: list[click.Command] = []

Clock = Callable[[str], int]  # reads a time as it is typed


def _report(make: Callable[..., ev.Event]) -> Any:
    """A command for a function that makes an event from its time, a reader of times and its own arguments."""

    @wraps(make)
    def send(client: Client, shop: str, at: str | None, as_json: bool, **own: Any) -> None:
        state = client.state(shop)
        time = optional_micros(state.shop, "time") if at is None else read_time(at, state.timezone)
        if time is None:
            raise InputError(f"shop {quoted(shop)} has had no event, so it has no clock; say when with --at")
        reply = client.send(shop, [make(time, lambda text: read_time(text, state.timezone), **own)])
        if as_json:
            return say_json(asdict(reply))
        say(f"Reply {reply.sequence} of {shop}: done.")
        for each in reply.withdrawals:
            say(f"Take {each.job} op {each.operation} off {each.machine}: {each.cause}.")
        for dispatch in reply.dispatches:
            say(
                f"Put {dispatch.job} op {dispatch.operation} on {dispatch.machine}"
                + f" with {dispatch.operator}" * bool(dispatch.operator)
                + "."
            )

    when = click.option("--at", metavar="TIME", show_default="the shop's clock", help=f"When: {TIME}.")
    REPORTS.append(click.command()(click.argument("shop")(when(json_option(connected(send))))))
    return REPORTS[-1]


@_report
@click.argument("job")
@click.argument("operation")
@click.argument("machine")
@click.option("--first", is_flag=True, help="Once it is ready, it goes before all other work there that has not begun.")
def assign(time: int, clock: Clock, job: str, operation: str, machine: str, first: bool) -> ev.Event:
    """Say on which machine an operation is to run. No strategy undoes it.

    \b
    Example:
      nextop shops assign hall-1 A-17 20 "Lathe 2" --first
    """
    return ev.OperationAssigned(time, job, operation, machine, first)


@_report
@click.argument("job")
@click.argument("operation")
def unassign(time: int, clock: Clock, job: str, operation: str) -> ev.Event:
    """Leave an operation's machine to the strategy again.

    \b
    Example:
      nextop shops unassign hall-1 A-17 20
    """
    return ev.OperationAssigned(time, job, operation, "")


@_report
@click.argument("job")
def hold(time: int, clock: Clock, job: str) -> ev.Event:
    """Let nothing more of a job begin.

    \b
    Example:
      nextop shops hold hall-1 A-17
    """
    return ev.JobHeld(time, job)


@_report
@click.argument("job")
def release(time: int, clock: Clock, job: str) -> ev.Event:
    """Let a job go on that is held, or that waits for its release time.

    \b
    Example:
      nextop shops release hall-1 A-17
    """
    return ev.JobReleased(time, job)


@_report
@click.argument("job")
@click.argument("date")
def due(time: int, clock: Clock, job: str, date: str) -> ev.Event:
    """Give a job a new due date, or with "none" take it away.

    \b
    Example:
      nextop shops due hall-1 A-17 "2026-03-06 16:00"
    """
    return ev.JobChanged(time, job, clear_due=True) if date.lower() == "none" else ev.JobChanged(time, job, clock(date))


@_report
@click.argument("machine")
@click.option("--until", metavar="TIME", help="When it should work again. Without this, it gets no work.")
def down(time: int, clock: Clock, machine: str, until: str | None) -> ev.Event:
    """Say that a machine has stopped, or that an operator is absent.

    \b
    Example:
      nextop shops down hall-1 "Lathe 2" --at now --until "2026-03-04 17:00"
    """
    return ev.MachineDown(time, machine, None if until is None else clock(until))


@_report
@click.argument("machine")
def up(time: int, clock: Clock, machine: str) -> ev.Event:
    """Say that a machine works again, or that an operator is back.

    \b
    Example:
      nextop shops up hall-1 "Lathe 2" --at now
    """
    return ev.MachineUp(time, machine)


@_report
@click.argument("objective", type=click.Choice(OBJECTIVES))
def objective(time: int, clock: Clock, objective: Objective) -> ev.Event:
    """Change what a shop minimises.

    \b
    Example:
      nextop shops objective hall-1 tardiness
    """
    return ev.ObjectiveChanged(time, objective)


@_report
@click.argument("true_time", metavar="TIME")
def correct_clock(time: int, clock: Clock, true_time: str) -> ev.Event:
    """Set a shop's clock back after a mistyped time. It needs the admin role.

    \b
    Example:
      nextop shops correct-clock hall-1 now
    """
    return ev.ClockCorrected(clock(true_time))
