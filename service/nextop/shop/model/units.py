"""Times and durations are whole microseconds; times count from 1970-01-01 UTC."""

from datetime import UTC, datetime

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
WEEK = 7 * DAY

LONGEST_SPAN = 10_000 * 365 * DAY  # the longest time span that protobuf can carry, nearly
LAST_DATE = 253_402_128_000 * SECOND  # 9999-12-30; later times are no dates in Python or protobuf
NEVER = 2**61  # later than any time, with room to add durations in 64 bits


def is_dated(time: int) -> bool:
    """Whether a shop's time is a date. One before 1990 is taken for a plain number from a replayed file."""
    return time >= 20 * 365 * DAY


def as_date(time: int) -> str:
    """For a message."""
    return f"{datetime.fromtimestamp(min(time, LAST_DATE) // SECOND, UTC):%Y-%m-%d %H:%M} UTC"


def time_to_report(clock: int, now: int) -> int:
    """The real time `now`; but a shop whose clock is ahead of it, or over 30 days behind, keeps a time of its own."""
    return now if clock < 0 or 0 <= now - clock <= 30 * DAY else clock
