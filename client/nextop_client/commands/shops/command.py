"""The group, and its commands that look into a shop or say who decides for it."""

import sys
from pathlib import Path

import click

from nextop.shop.model.rejection import quoted
from nextop_client.client import Client
from nextop_client.commands.connecting import connected
from nextop_client.commands.shops.dates import dates, quote
from nextop_client.commands.shops.export import export_lines, write_whole
from nextop_client.commands.shops.load import load
from nextop_client.commands.shops.reports import REPORTS
from nextop_client.commands.shops.tables import say_decisions, say_plan, say_shops, say_state
from nextop_client.commands.terminal import count, json_option, say_json, say_result


@click.group()
def shops() -> None:
    """Look into a running server's shops, and say who decides for them.

    With --json, messages are in protobuf's JSON mapping: times are UTC, and 64-bit numbers are strings.

    \b
    Example:
      nextop shops list
      nextop shops pin hall-1 MWR+MINC
    """


@shops.command("list")
@json_option
@connected
def list_shops(client: Client, as_json: bool) -> None:
    """List the shops.

    \b
    Example:
      nextop shops list --server 127.0.0.1:50051
    """
    (say_json if as_json else say_shops)(client.shops())


@shops.command()
@click.argument("shop")
@json_option
@connected
def show(client: Client, shop: str, as_json: bool) -> None:
    """Show a shop's machines and open jobs.

    \b
    Example:
      nextop shops show hall-1
    """
    (say_json if as_json else say_state)(client.state(shop))


@shops.command()
@click.argument("shop")
@json_option
@connected
def plan(client: Client, shop: str, as_json: bool) -> None:
    """Show what is to run where, and when each job should end.

    What is not dispatched yet comes from the forecast: the shop's strategy, rolled forward over the open work.

    \b
    Example:
      nextop shops plan hall-1
    """
    state = client.state(shop)
    if not as_json:
        return say_plan(state)
    ends = {job.job.id: job.expected_end if job.HasField("expected_end") else None for job in state.jobs}
    dispatched = [run for machine in state.machines for run in machine.queue]
    say_json({"shop": state.shop, "dispatched": dispatched, "planned": list(state.plan), "expected_ends": ends})


@shops.command()
@click.argument("shop")
@click.argument("strategy")
@json_option
@connected
def pin(client: Client, shop: str, strategy: str, as_json: bool) -> None:
    """Give a shop a strategy of its own, from its next request on.

    STRATEGY is policy:MODEL, lookahead, lookahead:thorough, best-preview, or a rule such as MWR+MINC.

    \b
    Example:
      nextop shops pin hall-1 policy:week12
    """
    _set_strategy(client, shop, strategy, as_json)


@shops.command()
@click.argument("shop")
@json_option
@connected
def unpin(client: Client, shop: str, as_json: bool) -> None:
    """Return a shop to the live model.

    \b
    Example:
      nextop shops unpin hall-1
    """
    _set_strategy(client, shop, "policy", as_json)


@shops.command()
@click.argument("shop")
@click.option("--limit", type=click.IntRange(1, 1000), default=3, help="How many; a server keeps the last 10.")
@json_option
@connected
def explain(client: Client, shop: str, limit: int, as_json: bool) -> None:
    """Show the latest decisions, and what the model weighed.

    For each rule: its probability, what it would have dispatched, and what comes of following it over the jobs known.

    \b
    Example:
      nextop shops explain hall-1 --limit 1
    """
    decisions = client.explain(shop, limit)
    if as_json:
        return say_json(decisions)
    say_decisions(client.state(shop), decisions)


@shops.command()
@click.argument("shop")
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), help="The file. Without it: standard output.")
@json_option
@connected
def export(client: Client, shop: str, out: Path | None, as_json: bool) -> None:
    """Write a shop's history as JSON lines.

    The first line has the format's version and the shop; each further one a request and its reply. The file appears
    whole or not at all.

    \b
    Example:
      nextop shops export hall-1 --out hall-1.jsonl
    """
    lines = export_lines(client, shop)
    if out is None or str(out) == "-":
        sys.stdout.writelines(lines)
        return
    replies = write_whole(out, lines) - 1
    text = f"Wrote the shop and {count(replies, 'record')} to {out}"
    say_result(as_json, {"shop_id": shop, "file": str(out), "replies": replies}, text)


@shops.command()
@click.argument("shop")
@click.option("--yes", is_flag=True, help="Do not ask. It asks only on a terminal.")
@json_option
@connected
def delete(client: Client, shop: str, yes: bool, as_json: bool) -> None:
    """Remove a shop and its whole history.

    \b
    Example:
      nextop shops delete hall-1 --yes
    """
    if not yes and sys.stdin.isatty():
        click.confirm(f"Delete shop {quoted(shop)} and its whole history?", abort=True, err=True)
    client.delete_shop(shop)
    say_result(as_json, {"deleted": shop}, f"Deleted {shop}.")


def _set_strategy(client: Client, shop: str, strategy: str, as_json: bool) -> None:
    changed = client.set_strategy(shop, strategy)
    say_result(as_json, changed, f"{changed.id} now follows {changed.strategy}.")


for _command in (*REPORTS, load, quote, dates):
    shops.add_command(_command)
