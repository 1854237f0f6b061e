"""Dates that are written as one number."""

import re
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from nextop.files.places import quoted
from nextop.shop.model.units import MINUTE, SECOND

_DAY_ZERO = datetime(1899, 12, 30)
_YEAR_FIRST = re.compile(r"((?:19|20|21)\d\d)([01]\d)([0-3]\d)(?: ?(\d\d):?(\d\d):?(\d\d)?)?")
_YEAR_LAST = re.compile(r"(?!00|..00)[0-3]\d[0-3]\d20\d\d")


def spell_out(text: str, unit: int) -> str:
    """20260302 or a Unix time as an ISO date, where that many units would be decades. Other text stays."""
    if unit >= MINUTE and (match := _YEAR_FIRST.fullmatch(text)):
        return "{}-{}-{} {}:{}:{}".format(*match.groups("00"))
    if unit >= MINUTE and _YEAR_LAST.fullmatch(text):
        raise ValueError(f"{quoted(text)} looks like a date without separators; write it as 2026-03-02")
    if unit >= SECOND and (match := re.fullmatch(r"([12]\d{9})(\d{3})?", text)):
        return (datetime.fromtimestamp(int(match[1]), UTC) + timedelta(milliseconds=int(match[2] or 0))).isoformat()
    return text


def is_day_count(number: Decimal) -> bool:
    """Whether a spreadsheet would show the number as a date from 2010 to 2049."""
    return (datetime(2010, 1, 1) - _DAY_ZERO).days <= number < (datetime(2050, 1, 1) - _DAY_ZERO).days


def date_of_day_count(days: Decimal) -> str:
    """The ISO date, to the second, that a spreadsheet shows for the number."""
    return (_DAY_ZERO + timedelta(seconds=round(days * 86_400))).isoformat()
