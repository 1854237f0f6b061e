"""From files to an instance or a layout."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from nextop.errors import InputError
from nextop.files.jobs.benchmark import is_benchmark, read_benchmark
from nextop.files.jobs.breakdowns import read_breakdowns
from nextop.files.jobs.job_table import read_job_table
from nextop.files.jobs.layout import build_layout
from nextop.files.jobs.shop_file import ShopFile, read_shop_file
from nextop.files.jobs.timeline import place_orders
from nextop.files.read_options import Note, ReadOptions
from nextop.files.tables.columns import BREAKDOWN_FIELDS, JOB_FIELDS
from nextop.files.tables.table import read_table
from nextop.files.tables.text import decode, read_bytes
from nextop.files.tables.workbook import is_workbook
from nextop.shop.model.instance import Breakdown, Instance
from nextop.shop.model.layout import Layout
from nextop.shop.model.units import MINUTE

_DEFAULTS = ReadOptions()


def _ignore(_message: str) -> None:
    pass


def read_instance(
    path: Path, options: ReadOptions = _DEFAULTS, note: Note = _ignore, *, timezone: str = "UTC", now: int | None = None
) -> Instance:
    """Read a job table or a benchmark file. `note` hears, once each, of what was ignored or assumed.

    Dates are in `timezone` unless there is a shop file. If the jobs have due dates and no arrivals, they arrive `now`.
    """
    note = cache(lambda message, tell=note: tell(message))
    shop = read_shop_file(options.shop, options.encoding, note) if options.shop else ShopFile(timezone=timezone)
    content = _content(path, options, note)
    if isinstance(content, str) and is_benchmark(path.name, content):
        book = read_benchmark(path.name, content, options.unit or MINUTE, note)
    else:
        table = read_table(path.name, content, JOB_FIELDS, options, note)
        book = read_job_table(table, shop, options, note)
    layout = build_layout(book, shop, note)
    timeline, arrivals = place_orders(path.name, book, layout, shop, options, note, now)
    breakdowns: tuple[Breakdown, ...] = ()
    if options.breakdowns:
        content = _content(options.breakdowns, options, note)
        table = read_table(options.breakdowns.name, content, BREAKDOWN_FIELDS, replace(options, sheet=None), note)
        breakdowns = read_breakdowns(table, layout, timeline, book.time_unit, options, note)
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
