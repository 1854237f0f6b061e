"""Names and times for a table. Times are of the instance's own kind: dates in its zone, or numbers in its unit."""

from decimal import Decimal
from itertools import count

from nextop.files.tables.cells import FORMULA
from nextop.files.values.dates import moment_of
from nextop.shop.model.calendar import parse_zone
from nextop.shop.model.instance import Instance


def as_text(name: str) -> str:
    """The name, behind an apostrophe if a spreadsheet would run it."""
    return f"'{name}" if FORMULA.match(name) else name


def format_time(instance: Instance, time: int) -> str:
    """A time for people to read: "2026-03-02 14:30", or a number to three decimals."""
    if not instance.dated:
        return f"{(time - instance.origin) / instance.unit:.3f}".rstrip("0").rstrip(".")
    moment = moment_of(time, parse_zone(instance.layout.timezone))
    return f"{moment:%Y-%m-%d %H:%M:%S}".removesuffix(":00")


def exact_time(instance: Instance, time: int) -> str:
    """A time that reads back to the same microsecond."""
    if instance.dated:
        return moment_of(time, parse_zone(instance.layout.timezone)).isoformat()
    return exact_duration(time - instance.origin, instance.unit)


def exact_duration(duration: int, unit: int) -> str:
    """The shortest number of units that reads back to the same microsecond."""
    roundings = (round(Decimal(duration) / unit, places) for places in count())
    return next(f"{number:f}" for number in roundings if round(number * unit) == duration)
