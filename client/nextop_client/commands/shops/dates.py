"""`nextop shops dates` and `nextop shops quote`."""

from dataclasses import replace
from pathlib import Path

import click

from nextop.files import ReadOptions, reading_options
from nextop.shop.model.answer import Basis
from nextop.shop.model.units import NEVER
from nextop.wire.forecasts import write_forecast, write_quote
from nextop_client.client import Client
from nextop_client.commands.connecting import connected
from nextop_client.commands.shops.clock import TIME, show_time
from nextop_client.commands.shops.order_file import read_orders
from nextop_client.commands.terminal import json_option, say, say_json, say_table


@click.command()
@click.argument("shop")
@json_option
@connected
def dates(client: Client, shop: str, as_json: bool) -> None:
    """Show when each open order should be done, by due date.

    An order ends by its finish half of the time, and by its safe finish nine times in ten.

    \b
    Example:
      nextop shops dates hall-1
    """
    zone, forecast = client.state(shop).timezone, client.forecast(shop)
    if as_json:
        return say_json(write_forecast(replace(forecast, next_up={})))
    rows = [
        (key, *(show_time(time, zone) for time in (job.due, job.finish, job.safe_finish)), job.risk)
        for key, job in sorted(forecast.jobs.items(), key=lambda pair: NEVER if pair[1].due is None else pair[1].due)
    ]
    say_table([("job", "due", "finish", "safe finish", ""), *rows] if rows else [["There are no open jobs."]])
    _say_basis(forecast.basis)


@click.command()
@click.argument("shop_id", metavar="SHOP")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--at", metavar="TIME", show_default="now", help=f"When the orders would arrive: {TIME}.")
@json_option
@reading_options
@connected
def quote(client: Client, shop_id: str, file: Path, at: str | None, as_json: bool, reading: ReadOptions) -> None:
    """Say when the orders of a job table would be done, and which open orders they would delay.

    Each order is quoted as if it were the only one to come. The shop is not changed.

    \b
    Example:
      nextop shops quote hall-1 enquiry.csv
    """
    state = client.state(shop_id)
    (orders, time), zone = read_orders(file, reading, state, at), state.timezone
    jobs = [replace(each.job, release=each.job.release or time) for each in orders.arrivals]
    quotes = [client.quote(shop_id, job) for job in jobs]
    if as_json:
        return say_json({job.id: write_quote(each) for job, each in zip(jobs, quotes, strict=True)})
    for job, each in zip(jobs, quotes, strict=True):
        if each.finish is None:
            say(f"{job.id} has no date: it needs a machine that is retired, or down with no expected end.")
        else:
            likely, safe = show_time(each.finish, zone), show_time(each.safe_finish, zone)
            due = "" if job.due is None else f" It is due {show_time(job.due, zone)}."
            say(f"{job.id} would be done by {likely} half of the time, and by {safe} nine times in ten.{due}")
        rows = [
            (f"  {it.job}", *(show_time(time, zone) for time in (it.due, it.finish_without, it.finish)))
            for it in each.delays.values()
        ]
        say_table([("  would delay", "due", "from", "to"), *rows] if rows else [["  It would make no order late."]])
    _say_basis(quotes[-1].basis)


def _say_basis(basis: Basis) -> None:
    say()
    say(basis.in_words())
