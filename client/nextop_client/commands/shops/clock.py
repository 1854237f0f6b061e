"""Times as people type and read them: on a shop's wall clock."""

from datetime import datetime

from nextop.errors import InputError
from nextop.shop.model.calendar import parse_zone
from nextop.shop.model.rejection import quoted
from nextop.shop.model.units import LAST_DATE, MINUTE
from nextop_client.times import micros, now, to_datetime

TIME = 'a time such as "2026-03-04 13:00" on the shop\'s wall clock, minutes from 0, or now'


def read_time(text: str, zone: str) -> int:
    """In microseconds."""
    try:
        if text.strip().lower() == "now":
            return now()
        if text.strip().replace(".", "", 1).isdecimal():
            return round(float(text) * MINUTE)
        moment = datetime.fromisoformat(text.strip())
    except (ValueError, OverflowError):
        raise InputError(f"{quoted(text)} is not {TIME}") from None
    return micros(moment if moment.tzinfo else moment.replace(tzinfo=parse_zone(zone or "UTC")))


def show_time(time: int | None, zone: str) -> str:
    """To the minute; a dash if it is unknown."""
    return "-" if time is None or time > LAST_DATE else f"{to_datetime(time, parse_zone(zone or 'UTC')):%Y-%m-%d %H:%M}"
