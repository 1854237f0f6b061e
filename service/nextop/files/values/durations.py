"""Lengths of time as people write them: 90, 1:30, 90 min, 1h 30m, PT1H30M."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

from nextop.files.places import quoted
from nextop.files.values.numbers import DIGITS, parse_number
from nextop.files.words import key_of, keys, words_in
from nextop.shop.model.units import DAY, HOUR, MINUTE, SECOND, WEEK

UNIT_NAMES = {SECOND // 1000: "ms", SECOND: "s", MINUTE: "min", HOUR: "h", DAY: "d", WEEK: "wk"}
UNITS = {word: unit for unit, name in UNIT_NAMES.items() for word in keys("units", name)}

_PIECE = keys("words", "piece")
_FRACTION = re.compile(r"(?:(\d{1,6})[ -])?(\d\d?)/(2|3|4|5|6|8|10|12|16|60) ?([^\W\d]*)\.?")
_CLOCK = re.compile(r"(?:(\d{1,9}) ?(?:days?,?|d) )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?(?: ?h)?")
_TWELVE_HOURS = re.compile(r"(0?[1-9]|1[0-2])(:[\d:]+) ?([ap])m")
_PART = re.compile(rf"({DIGITS}) ?([^\W\d_]+)\.?(?:,? and |,? )?")


def parse_duration(text: str, unit: int, mark: str | None, clock: int | None = HOUR) -> int | None:
    """Whole microseconds, or None if the text is no duration. `clock` is the unit of the 1 in 1:30, if known."""
    number = parse_number(text, mark)
    if number is not None:
        return round(number * unit)
    spelled = text.lower()
    if match := _TWELVE_HOURS.fullmatch(spelled):  # a spreadsheet shows 0:30 as 12:30 AM
        spelled = f"{int(match[1]) % 12 + 12 * (match[3] == 'p')}{match[2]}h"
    if match := _CLOCK.fullmatch(spelled):
        days, first, second, third = (Decimal((part or "0").replace(",", ".")) for part in match.groups())
        lead = HOUR if match[1] or match[4] or spelled.endswith("h") else clock
        if lead is None:
            raise ValueError(f'{quoted(text)} may be hours or minutes; put "(h:mm)" or "(mm:ss)" in the header')
        return round(days * DAY + first * lead + second * lead / 60 + third * SECOND)
    if match := re.fullmatch(r"p([\d.]+[dw])?(?:t((?:[\d.]+[hms])+))?", spelled):
        return _sum_of_parts((match[1] or "") + (match[2] or ""), ".")
    return _sum_of_parts(re.sub(r"^(\d+ ?h ?[0-5]\d)$", r"\1min", spelled), mark)


def parse_fraction(text: str, unit: int) -> int | None:
    """A duration such as 3/4, 1 1/2 or ½ h; None if the text is none."""
    spelled = unicodedata.normalize("NFKC", re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", text[:30])).replace("⁄", "/")
    match = _FRACTION.fullmatch(spelled)
    if not match or not 0 < int(match[2]) < int(match[3]) or (match[4] and key_of(match[4]) not in UNITS):
        return None
    return round((int(match[1] or 0) + Decimal(match[2]) / int(match[3])) * UNITS.get(key_of(match[4]), unit))


@lru_cache(maxsize=256)
def unit_in_cell(text: str) -> tuple[int, bool] | None:
    """The unit that a cell such as "MIN" or "h/pc" names, and whether it is for one piece."""
    first, *rest = words_in(text[:40]) or [""]
    if first not in UNITS or len(rest) > 2 or (rest and rest[-1] not in {*_PIECE, "s", "n"}):  # "Hour(s)"
        return None
    return UNITS[first], bool(rest) and rest[-1] in _PIECE


def _sum_of_parts(text: str, mark: str | None) -> int | None:
    total, position = Decimal(0), 0
    while len(text) < 100 and (match := _PART.match(text, position)):
        number = parse_number(match[1], mark) if key_of(match[2]) in UNITS else None
        if number is None:
            return None
        total, position = total + number * UNITS[key_of(match[2])], match.end()
    return round(total) if text and position == len(text) else None
