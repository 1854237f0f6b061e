"""Between Python's times, protobuf's, and nextop's, which are whole microseconds since 1970-01-01 UTC."""

import time
from datetime import UTC, datetime, timedelta, tzinfo

from google.protobuf.duration_pb2 import Duration
from google.protobuf.timestamp_pb2 import Timestamp

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def micros(value: datetime | timedelta | Timestamp | Duration | float) -> int:
    """A time or a duration in any of its forms, in microseconds. A datetime must have a zone."""
    if isinstance(value, datetime):
        if value.utcoffset() is None:
            raise ValueError(f'{value} has no time zone; give it one, as in tzinfo=ZoneInfo("Europe/Zurich")')
        value = value - _EPOCH
    if isinstance(value, Timestamp | Duration):
        return value.ToMicroseconds()
    return value // timedelta(microseconds=1) if isinstance(value, timedelta) else round(value)


def now() -> int:
    """This computer's clock, in microseconds."""
    return time.time_ns() // 1000


def to_datetime(microseconds: float | Timestamp, zone: tzinfo = UTC) -> datetime:
    """A time of a reply or of a shop's state, on the wall clock of `zone`."""
    return (_EPOCH + timedelta(microseconds=micros(microseconds))).astimezone(zone)


def to_timedelta(microseconds: float | Duration) -> timedelta:
    """A duration of a reply or of a shop's state."""
    return timedelta(microseconds=micros(microseconds))
