"""The command-line flags of every command that reads job tables, and of those that play them on a simulated floor."""

import functools
import re
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar, get_args

import click

from nextop.files.read_options import STATES, DateOrder, ReadOptions
from nextop.files.tables.fields import ALL_FIELDS, IGNORE
from nextop.files.values.durations import UNITS
from nextop.shop.model.instance import Follow
from nextop.shop.model.units import MINUTE

_Result = TypeVar("_Result")


def _unit(_context: click.Context, _option: click.Parameter, name: str | None) -> int | None:
    if name is None:
        return None
    if name.lower() not in UNITS:
        raise click.BadParameter(f'"{name}" is not a unit; use seconds, minutes, hours or days')
    return UNITS[name.lower()]


def _columns(_context: click.Context, _option: click.Parameter, values: tuple[str, ...]) -> tuple[tuple[str, str], ...]:
    pairs: list[tuple[str, str]] = []
    for part in ",".join(values).split(",") if values else ():
        field, equals, header = part.partition("=")
        if equals and field.strip().lower() in ALL_FIELDS:
            pairs.append((field.strip().lower(), header))
        elif pairs and not equals:  # the header itself holds a comma
            pairs[-1] = (pairs[-1][0], f"{pairs[-1][1]},{part}")
        else:
            raise click.BadParameter(f'"{part}" is not FIELD=HEADER; the fields are {", ".join(ALL_FIELDS)}')
    return tuple((field, header.strip()) for field, header in pairs)


def _statuses(
    _context: click.Context, _option: click.Parameter, values: tuple[str, ...]
) -> tuple[tuple[str, str], ...]:
    text, pair = ",".join(values), rf"(?i)(.+?)= *({'|'.join(STATES)}) *(?:,|$)"
    if rest := re.sub(pair, "", text):
        raise click.BadParameter(f'"{rest}" is not STATUS=done or STATUS=open')
    return tuple((status.strip(), state.lower()) for status, state in re.findall(pair, text))


_FILE = click.Path(dir_okay=False, path_type=Path)
_OPTIONS = (
    click.option("--shop", type=_FILE, help="A TOML file with the time zone, shifts, changeovers and saved options."),
    click.option("--breakdowns", type=_FILE, help="A table of machine,down,up. Each is revealed only as it happens."),
    click.option(
        "--unit",
        metavar="UNIT",
        callback=_unit,
        help="What plain numbers count where the header does not say: seconds, minutes (the default), hours or days.",
    ),
    click.option(
        "--columns",
        metavar="FIELD=HEADER,...",
        multiple=True,
        callback=_columns,
        help='Which column holds what, as in "job=Lot,duration=Std Time". '
        f"The fields are {', '.join(ALL_FIELDS[:-1])}; "
        f"{IGNORE}=HEADER leaves a column out, and #3 is the third. An operation takes setup + quantity * duration.",
    ),
    click.option(
        "--status",
        "statuses",
        metavar="STATUS=done|open,...",
        multiple=True,
        callback=_statuses,
        help='What a status means that nextop does not know, as in "Shipped out=done,Kitting=open".',
    ),
    click.option(
        "--start",
        metavar="DATE",
        help="When jobs without an arrival date arrive, or where time 0 of plain numbers falls among the shifts.",
    ),
    click.option(
        "--date-order",
        type=click.Choice(get_args(DateOrder), case_sensitive=False),
        help="The order of day, month and year in dates such as 01/02/2026, if the file does not show it.",
    ),
    click.option(
        "--decimal",
        type=click.Choice([".", ","]),
        help="The decimal mark in numbers such as 1,250, if the file does not show it.",
    ),
    click.option("--encoding", metavar="NAME", help="The code page of files that are not Unicode, such as cp1250."),
    click.option("--sheet", metavar="NAME", help="The sheet with the jobs, if a workbook has several job tables."),
    click.option(
        "--machine-separator",
        metavar="TEXT",
        callback=lambda _context, _option, text: "" if text == "none" else text,
        help='What separates several machines in one cell, or "none" if each cell is one machine.',
    ),
)


def reading_options(command: Callable[..., _Result]) -> Callable[..., _Result]:
    """Add the flags to a click command, which gets them as one argument, `reading: ReadOptions`."""

    @functools.wraps(command)
    def with_reading(*args: Any, **values: Any) -> _Result:
        reading = ReadOptions(**{field.name: values.pop(field.name) for field in fields(ReadOptions)})
        return command(*args, reading=reading, **values)

    return functools.reduce(lambda wrapped, option: option(wrapped), reversed(_OPTIONS), with_reading)


def floor_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add --late and --follow to a command, which gets `late` in microseconds."""

    def in_microseconds(_context: click.Context, _option: click.Parameter, minutes: float) -> int:
        if minutes != minutes:
            raise click.BadParameter("nan is not a number")
        return round(minutes * MINUTE)

    late = click.option(
        "--late",
        metavar="MINUTES",
        type=click.FloatRange(0, 7 * 24 * 60),
        default=0.0,
        callback=in_microseconds,
        help="The floor reports all but arrivals up to this much later, so that reports overtake each other.",
    )
    follow = click.option(
        "--follow",
        type=click.Choice(get_args(Follow)),
        default="dispatches",
        help="Machines wait for dispatches, or go on with their next-up lists.",
    )
    return late(follow(command))
