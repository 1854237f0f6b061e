"""A file of orders, read as of a live shop's time."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from nextop.errors import InputError
from nextop.files import ReadOptions, read_instance
from nextop.shop.model.instance import Arrival, Instance
from nextop.shop.model.units import is_dated, time_to_report
from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.fields import optional_micros
from nextop_client.commands.shops.clock import read_time, show_time
from nextop_client.commands.terminal import say
from nextop_client.times import now


class OrderFile(NamedTuple):
    """None of its jobs arrives after `time`: a later arrival has become a release."""

    instance: Instance
    time: int


def read_orders(path: Path, reading: ReadOptions, state: pb.GetStateResponse | None, at: str | None) -> OrderFile:
    """`state` is None for a shop that is yet to be made. `at` is the time as typed, if it was."""
    if reading.breakdowns:
        raise InputError("--breakdowns is for a simulated floor; for a live shop use `nextop shops down`")
    zone, clock = (state.timezone or "UTC", optional_micros(state.shop, "time")) if state else ("UTC", None)
    instance = read_instance(path, reading, _note, timezone=zone, now=0)
    if state and instance.layout.timezone != zone:
        raise InputError(f"{reading.shop}: its time zone is {instance.layout.timezone}, but the shop's is {zone}")
    zone, arrivals = instance.layout.timezone, instance.arrivals
    has_times = any(each.job.due is not None or each.time != instance.origin for each in arrivals)
    if has_times and clock is not None and is_dated(clock) != is_dated(max(map(_latest_time, arrivals))):
        kinds = ("dates", "plain numbers") if instance.dated else ("plain numbers", "dates")
        raise InputError(f"{path.name}: its times are {kinds[0]}, but the shop's clock is in {kinds[1]}")
    if at is not None:
        time = read_time(at, zone)
    elif has_times and not instance.dated:
        time = instance.origin if clock is None else clock
    elif (time := now() if clock is None else time_to_report(clock, now())) == clock and is_dated(time):
        _note(f"the shop's clock is at {show_time(time, zone)}, and this is dated so too; --at gives another time")
    arrivals = tuple(_by(time, each if has_times and each.time else replace(each, time=time)) for each in arrivals)
    return OrderFile(replace(instance, arrivals=arrivals), time)


def _latest_time(arrival: Arrival) -> int:
    return max(arrival.time, arrival.job.due or 0)


def _by(time: int, arrival: Arrival) -> Arrival:
    if arrival.time <= time:
        return arrival
    return replace(arrival, time=time, job=replace(arrival.job, release=arrival.time))


def _note(text: str) -> None:
    say(f"note: {text}", aside=True)
