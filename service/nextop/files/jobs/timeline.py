"""Placing a file's times on the shop's clock."""

from dataclasses import dataclass, replace
from datetime import datetime

from nextop.errors import InputError
from nextop.files.jobs.orders import OrderBook
from nextop.files.limits import checked_time
from nextop.files.places import Faults, at, quoted
from nextop.files.read_options import Note, ReadOptions
from nextop.files.shop.shop_file import ShopFile
from nextop.files.tables.cells import Time
from nextop.files.values.dates import microseconds, moment_of, orders_shown, parse_date
from nextop.shop.model.calendar import parse_zone
from nextop.shop.model.instance import Arrival
from nextop.shop.model.layout import Layout

_A_MONDAY = datetime(2024, 1, 1)


@dataclass(frozen=True, slots=True)
class Timeline:
    """An instance's kind of time, and where it begins."""

    origin: int
    dated: bool

    def place(self, what: str, time: Time) -> int:
        """The time on the shop's clock, or a ValueError if it is of the other kind."""
        if time.dated != self.dated:
            kinds = ("a plain number", "dates") if self.dated else ("a date", "plain numbers")
            raise ValueError(f"{what} is {kinds[0]}, but the jobs' times are {kinds[1]}; use one kind throughout")
        return time.value if time.dated else checked_time(what, self.origin + time.value)


def place_orders(
    name: str,
    book: OrderBook,
    layout: Layout,
    shop: ShopFile,
    options: ReadOptions,
    note: Note,
    now: int | None,
    faults: Faults,
) -> tuple[Timeline, tuple[Arrival, ...]]:
    """The timeline, and the arrivals on it in the order received."""
    start = _start(shop, options)
    arrivals = [order.arrival for order in book.orders if order.arrival]
    times = arrivals or [order.due for order in book.orders if order.due]
    if times and times[0].dated:
        dates = [time.value for time in arrivals if time.dated]
        start = now if start is None and not dates else start
        if not dates and start is None and book.planned_start is not None:
            start = book.planned_start
            note(f"{name}: the jobs have no arrival, so all are there at the first planned start; or give --start DATE")
        if not dates and start is None:
            raise InputError(f"{name}: the jobs have due dates but no arrival; add that column, or give --start DATE")
        default = min(dates) if start is None else start
        timeline = Timeline(min(dates + [default] * (len(arrivals) < len(book.orders))), dated=True)
    else:
        timeline = Timeline(_time_zero(name, layout, start, note), dated=False)
        default = timeline.origin
    if 0 < len(arrivals) < len(book.orders):
        blank = next(order for order in book.orders if not order.arrival)
        note(f"{blank.place}: job {quoted(blank.job.id)}, like any without an arrival, is there from the start")
    placed = []
    for order in book.orders:
        with faults.at(order.place):
            time = timeline.place("the arrival", order.arrival) if order.arrival else default
            due = timeline.place("the due time", order.due) if order.due else None
            placed.append(Arrival(time, replace(order.job, due=due)))
    return timeline, tuple(sorted(placed, key=lambda arrival: arrival.time))


def _start(shop: ShopFile, options: ReadOptions) -> int | None:
    text = options.start or shop.start
    if text is None:
        return None
    with at("--start" if options.start else shop.name):
        orders = [options.date_order] if options.date_order else orders_shown([text])
        moment = parse_date(text.strip(), orders, parse_zone(shop.timezone))
        if moment is None:
            raise ValueError(f"start {quoted(text)} is not a full date; write it as 2026-03-02 06:00")
        return checked_time(f"start {quoted(text)}", microseconds(moment))


def _time_zero(name: str, layout: Layout, start: int | None, note: Note) -> int:
    if not any(machine.shifts or machine.closed for machine in layout.resources()):
        return 0
    zone = parse_zone(layout.timezone)
    origin = microseconds(_A_MONDAY.replace(tzinfo=zone)) if start is None else start
    advice = "; for another, give --start DATE" if start is None else ""
    note(f"{name}: time 0 is {moment_of(origin, zone):%A %Y-%m-%d %H:%M} in {layout.timezone}{advice}")
    return origin
