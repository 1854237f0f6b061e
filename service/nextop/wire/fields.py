"""Times, durations and lists, to and from the wire."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from nextop.shop.model.rejection import Reason, Rejection
from nextop.shop.model.units import LAST_DATE, LONGEST_SPAN, SECOND

T = TypeVar("T")


def write_time(time: int | None) -> Any:
    """A Timestamp's fields; unset for a time that is unknown, or too far off to be a date."""
    if time is None or time > LAST_DATE:
        return None
    return {"seconds": time // SECOND, "nanos": time % SECOND * 1000}


def write_duration(duration: int | None) -> Any:
    """A Duration's fields, whose two parts have the same sign. It stops at the longest that a Duration can hold."""
    if duration is None:
        return None
    sign, length = -1 if duration < 0 else 1, min(abs(duration), LONGEST_SPAN)
    return {"seconds": sign * (length // SECOND), "nanos": sign * (length % SECOND) * 1000}


def set_micros(field: Any, value: int) -> None:
    """Fill in an empty Timestamp, or Duration that is not negative; it stays unset where `write_time` leaves it so."""
    if value <= LAST_DATE:
        field.seconds = value // SECOND
        if rest := value % SECOND:
            field.nanos = rest * 1000


def optional_micros(message: Any, field: str) -> int | None:
    """A Timestamp or Duration field in microseconds, if it is set."""
    return micros(message, field) if message.HasField(field) else None


def micros(message: Any, field: str) -> int:
    """A required Timestamp or Duration field in microseconds."""
    value = getattr(message, field)
    seconds: int = value.seconds
    nanos: int = value.nanos
    if not -1_000_000_000 < nanos < 1_000_000_000:
        raise Rejection(Reason.INVALID, field, f"{nanos} nanoseconds are a second or more")
    if not (seconds or message.HasField(field)):
        raise Rejection(Reason.INVALID, field, "is missing")
    return seconds * SECOND + nanos // 1000


def optional_number(message: Any, field: str) -> float | None:
    """An optional number, if it is set."""
    return float(getattr(message, field)) if message.HasField(field) else None


def read_part(field: str, message: Any, read: Callable[[Any], T]) -> T:
    """Read a message within a message, so that a rejection names the whole path."""
    try:
        return read(getattr(message, field))
    except Rejection as rejection:
        raise rejection.within(field) from None


def read_each(field: str, messages: Sequence[Any], read: Callable[[Any], T]) -> tuple[T, ...]:
    """Read a repeated field, so that a rejection names the position."""
    values: list[T] = []
    try:
        for message in messages[:]:  # without the slice, the loop would end by an IndexError, which is slow
            values.append(read(message))
    except Rejection as rejection:
        raise rejection.within(f"{field}[{len(values)}]") from None
    return tuple(values)
