"""Between Python's times and nextop's, which are whole microseconds since 1970-01-01 UTC."""

import time
from datetime import UTC, datetime, timedelta, tzinfo

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def micros(value: datetime | timedelta) -> int:
    """A time, which must have a zone, or a duration, in microseconds."""
    if isinstance(value, datetime):
        if value.utcoffset() is None:
            raise ValueError(f'{value} has no time zone; give it one, as in tzinfo=ZoneInfo("Europe/Zurich")')
        value = value - _EPOCH
    return value // timedelta(microseconds=1)


def now() -> int:
    """This computer's clock, in microseconds."""
    return time.time_ns() // 1000


def to_datetime(microseconds: int, zone: tzinfo = UTC) -> datetime:
    """A time on the wall clock of `zone`."""
    return (_EPOCH + to_timedelta(microseconds)).astimezone(zone)


def to_timedelta(microseconds: int) -> timedelta:
    """A duration."""
    return timedelta(microseconds=microseconds)
