"""From files to an instance or a layout."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from nextop.errors import InputError
from nextop.files.benchmarks.benchmark import is_benchmark, read_benchmark
from nextop.files.jobs.breakdowns import read_breakdowns
from nextop.files.jobs.job_table import JobTable
from nextop.files.jobs.layout import build_layout
from nextop.files.jobs.orders import OrderBook
from nextop.files.jobs.timeline import place_orders
from nextop.files.meanings.choice import Meanings
from nextop.files.meanings.settling import settle
from nextop.files.places import MOST_FAULTS, Faults, TooManyFaults
from nextop.files.read_options import Note, ReadOptions
from nextop.files.shop.saved_options import with_saved_options
from nextop.files.shop.shop_file import ShopFile, read_shop_file
from nextop.files.tables.fields import BREAKDOWN_FIELDS, JOB_FIELDS, MAIN_FIELDS
from nextop.files.tables.table import read_table
from nextop.files.tables.text import decode, read_bytes
from nextop.files.tables.workbook import is_workbook
from nextop.shop.model.instance import Breakdown, Instance
from nextop.shop.model.layout import Layout
from nextop.shop.model.units import MINUTE

_DEFAULTS = ReadOptions()
_NEEDED = {"job", "machine", "duration"}


def _ignore(_message: str) -> None:
    pass


@dataclass(slots=True)
class Reading:
    """As much of a file as could be read. With faults, `book` and `instance` lack jobs, or are None."""

    faults: Faults = field(default_factory=Faults)
    meanings: Meanings | None = None  # None for a benchmark file, too
    book: OrderBook | None = None
    instance: Instance | None = None


def read_instance(
    path: Path, options: ReadOptions = _DEFAULTS, note: Note = _ignore, *, timezone: str = "UTC", now: int | None = None
) -> Instance:
    """Read a job table or a benchmark file. `note` hears, once each, of what was ignored or assumed.

    Dates are in `timezone` unless there is a shop file. If the jobs have due dates and no arrivals, they arrive `now`.
    """
    reading = read_past_faults(path, options, note, timezone=timezone, now=now)
    first, *others = reading.faults.messages or [""]
    if first or reading.instance is None:
        more = f"{len(others):,}{' or more' * (len(others) + 1 >= MOST_FAULTS)}"
        raise InputError(first + f" (further faults: {more}; `nextop check` lists them)" * bool(others))
    return reading.instance


def read_past_faults(
    path: Path, options: ReadOptions, note: Note, *, timezone: str = "UTC", now: int | None = None
) -> Reading:
    """Read on after a fault wherever that can be done."""
    reading, note = Reading(), cache(lambda message, tell=note: tell(message))
    with suppress(TooManyFaults), reading.faults.at(path.name):
        shop = read_shop_file(options.shop, options.encoding, note) if options.shop else ShopFile(timezone=timezone)
        options = with_saved_options(options, shop.reading)
        if book := _read_orders(reading, path, shop, options, note):
            reading.instance = _instance(path, book, shop, options, note, now, reading.faults)
    return reading


def _read_orders(reading: Reading, path: Path, shop: ShopFile, options: ReadOptions, note: Note) -> OrderBook | None:
    content = _content(path, options, note)
    if isinstance(content, str) and is_benchmark(path.name, content):
        reading.book = read_benchmark(path.name, content, options.unit or MINUTE, note)
        return reading.book
    table = read_table(path.name, content, MAIN_FIELDS, options, note, reading.faults)
    meanings = reading.meanings = Meanings(table, JOB_FIELDS, options, note, reading.faults)
    wide = settle(meanings)
    if _NEEDED & meanings.unsettled:
        return None
    table.note_ignored(meanings.free(), note)
    reading.book = JobTable(meanings, wide, shop).read()
    return reading.book if reading.book.orders else None


def _instance(
    path: Path, book: OrderBook, shop: ShopFile, options: ReadOptions, note: Note, now: int | None, faults: Faults
) -> Instance:
    layout = build_layout(book, shop, note)
    timeline, arrivals = place_orders(path.name, book, layout, shop, options, note, now, faults)
    breakdowns: tuple[Breakdown, ...] = ()
    if options.breakdowns:
        content, own = _content(options.breakdowns, options, note), replace(options, sheet=None)
        table = read_table(options.breakdowns.name, content, BREAKDOWN_FIELDS, own, note, faults)
        meanings = Meanings(table, BREAKDOWN_FIELDS, options, note, faults)
        breakdowns = read_breakdowns(meanings, layout, timeline, book.time_unit)
    return Instance(
        path.stem, layout, arrivals, breakdowns, origin=timeline.origin, unit=book.time_unit, dated=timeline.dated
    )


def read_layout(path: Path, unit: int) -> Layout:
    """Read a shop file on its own, with its changeovers in `unit`."""
    shop = read_shop_file(path, None, _ignore)
    if not shop.entries:
        raise InputError(f'{path.name}: it lists no machines; add a section such as [machines."Lathe 1"] for each')
    return Layout(tuple(shop.machines(unit).values()), timezone=shop.timezone, operators=tuple(shop.operators.values()))


def _content(path: Path, options: ReadOptions, note: Note) -> str | bytes:
    content = read_bytes(path)
    return content if is_workbook(content) else decode(path.name, content, options.encoding, note)
