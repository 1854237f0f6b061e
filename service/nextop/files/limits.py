"""What a server would reject, refused while the row is still known."""

import re

from nextop.files.places import quoted
from nextop.shop.model.limits import DEFAULT_LIMITS
from nextop.shop.model.units import DAY

MAX_FILE_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 10 * MAX_FILE_BYTES
MAX_MACHINES = 10_000
MAX_WEIGHT = 10**9
_LATEST = DEFAULT_LIMITS.latest


def checked_id(what: str, text: str) -> str:
    """The id, or a ValueError."""
    if len(text) > DEFAULT_LIMITS.id_length:
        raise ValueError(f"{what} {quoted(text)} is longer than {DEFAULT_LIMITS.id_length} characters; shorten it")
    if re.search(r"[\x00-\x1f\x7f-\x9f]", text):
        raise ValueError(f"{what} {quoted(text)} holds a line break or another control character; remove it")
    return text


def checked_duration(what: str, duration: int) -> int:
    """The duration, or a ValueError."""
    if duration < 0:
        raise ValueError(f"{what} is negative; it must be 0 or more")
    if duration > DEFAULT_LIMITS.duration_days * DAY:
        raise ValueError(f"{what} is longer than {DEFAULT_LIMITS.duration_days} days; check the number and its unit")
    return duration


def checked_time(what: str, time: int) -> int:
    """The time, or a ValueError."""
    if not 0 <= time < _LATEST:
        raise ValueError(f"{what} falls outside the years 1970 to {DEFAULT_LIMITS.year}; check the value and its unit")
    return time
