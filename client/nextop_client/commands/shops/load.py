"""`nextop shops load`."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import click
from grpc import StatusCode

from nextop.errors import InputError
from nextop.files import ReadOptions, reading_options
from nextop.shop.model.events import Event, JobArrived, Tick
from nextop.shop.model.layout import OBJECTIVES, Objective
from nextop.shop.model.rejection import Reason, Rejection, quoted
from nextop.shop.model.units import DAY
from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.events import write_request
from nextop.wire.fields import optional_micros
from nextop.wire.layout import write_machine
from nextop_client.client import Client
from nextop_client.commands.connecting import connected
from nextop_client.commands.shops.clock import TIME
from nextop_client.commands.shops.differences import Difference, Missing, differences
from nextop_client.commands.shops.order_file import read_orders
from nextop_client.commands.terminal import count, json_option, say, say_json, say_table
from nextop_client.errors import CallError
from nextop_client.times import now

_REQUEST_BYTES = 3 << 20


@click.command()
@click.argument("shop_id", metavar="SHOP")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--dry-run", is_flag=True, help="Show the difference, and change nothing.")
@click.option("--cancel-missing", is_flag=True, help="Cancel the open orders that the file does not have.")
@click.option("--finish-missing", is_flag=True, help="Report the open orders that the file does not have as finished.")
@click.option("--at", metavar="TIME", show_default="now", help=f"When the file was exported: {TIME}.")
@click.option(
    "--objective",
    type=click.Choice(OBJECTIVES),
    show_default="tardiness if the orders have due dates, or else flowtime",
    help="What a new shop minimises.",
)
@json_option
@reading_options
@connected
def load(
    client: Client,
    shop_id: str,
    file: Path,
    dry_run: bool,
    cancel_missing: bool,
    finish_missing: bool,
    at: str | None,
    objective: Objective | None,
    as_json: bool,
    reading: ReadOptions,
) -> None:
    """Bring a shop into line with an export of its open orders, and make the shop if there is none.

    New orders arrive, and changed due dates and weights are reported. An order's steps count as done when the file no
    longer lists them. Loading the same file again changes nothing.

    \b
    Example:
      nextop shops load hall-1 examples/orders.csv --shop examples/shop.toml --dry-run
    """
    if cancel_missing and finish_missing:
        raise click.UsageError("give only one of --cancel-missing and --finish-missing")
    missing: Missing = "cancel" if cancel_missing else "finish" if finish_missing else "keep"
    state = _state(client, shop_id)
    orders, time = read_orders(file, reading, state, at)
    if time > max(now() + DAY, (state and optional_micros(state.shop, "time")) or 0):
        raise InputError(f"--at {at} is in the future; give the time when the file was exported")
    if is_new := state is None:
        dated = any(arrival.job.due is not None for arrival in orders.arrivals)
        layout = replace(orders.layout, objective=objective or ("tardiness" if dated else "flowtime"))
        if not dry_run:
            client.create_shop(shop_id, layout)
    state = state or pb.GetStateResponse(
        machines=[pb.MachineState(machine=write_machine(m)) for m in orders.layout.machines]
    )
    found = list(differences(state, orders, time, missing))
    if not is_new and any(each.kind == "new" for each in found):
        ended = {run.job for run in client.schedule(shop_id)}
        found = [_closed(each) if each.kind == "new" and each.name in ended else each for each in found]
    if not dry_run:
        for part in _parts(found):
            _send(client, shop_id, found, part, time, file)
    _tell(shop_id, found, is_new, dry_run, as_json)


def _state(client: Client, shop_id: str) -> pb.GetStateResponse | None:
    try:
        return client.state(shop_id)
    except CallError as error:
        if error.code == StatusCode.NOT_FOUND:
            return None
        raise


def _closed(difference: Difference) -> Difference:
    return Difference("closed", difference.name, "the shop has finished or cancelled it, and does not take it again")


def _parts(found: list[Difference]) -> Iterator[list[int]]:
    """Positions of the events. One request takes them all if it can, so that the shop decides with all in view."""
    part, size = list[int](), 0
    for position, each in enumerate(found):
        if each.event:
            size += (own := write_request("", "", [each.event]).ByteSize())
            if size > _REQUEST_BYTES and part:
                yield part
                part, size = [], own
            part.append(position)
    if part:
        yield part


def _send(client: Client, shop_id: str, found: list[Difference], part: list[int], time: int, file: Path) -> None:
    """An order that turns out to be closed is marked so in `found`, and the rest is sent again."""
    while part:
        events: list[Event] = [event for position in part if (event := found[position].event)]
        try:
            client.send(shop_id, [*events, Tick(time)], confirm_leap=True)
            return
        except Rejection as rejection:
            place = re.match(r"events\[(\d+)\]", rejection.field)
            if not place or int(place[1]) >= len(part):
                raise
            position = part.pop(int(place[1]))
            if rejection.reason is not Reason.DUPLICATE_JOB or not isinstance(found[position].event, JobArrived):
                raise InputError(f"{file.name}, {quoted(found[position].name)}: {rejection.message}") from None
            found[position] = _closed(found[position])


def _tell(shop_id: str, found: list[Difference], is_new: bool, dry_run: bool, as_json: bool) -> None:
    if as_json:
        listed = [{"kind": it.kind, "name": it.name, "detail": it.detail, "reported": bool(it.event)} for it in found]
        return say_json({"format": 1, "shop_id": shop_id, "created": is_new, "dry_run": dry_run, "differences": listed})
    say_table(each[:3] for each in found)
    made = Counter(each.kind for each in found if each.event)
    if is_new:
        say(f"{'Would make' if dry_run else 'Made'} shop {shop_id}.")
    kinds = ", ".join(f"{number:,} {kind}" for kind, number in made.items())
    changes = f"{'Would report' if dry_run else 'Reported'} {count(made.total(), 'change')}: {kinds}."
    say(changes if made else "There is nothing to report.")
