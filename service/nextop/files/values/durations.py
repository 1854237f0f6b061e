"""Lengths of time as people write them: 90, 1:30, 90 min, 1h 30m, PT1H30M."""

import re
from decimal import Decimal

from nextop.files.places import quoted
from nextop.files.values.numbers import DIGITS, parse_number
from nextop.shop.model.units import DAY, HOUR, MINUTE, SECOND, WEEK

_SPELLINGS = {
    SECOND // 1000: "ms millisecond milliseconds",
    SECOND: "s sec secs second seconds sek sekunden",
    MINUTE: "min m mins mn minute minutes minuten",
    HOUR: "h hr hrs hour hours std stunde stunden heures",
    DAY: "d day days tag tage",
    WEEK: "wk w wks week weeks",
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
UNIT_NAMES = {unit: words.split()[0] for unit, words in _SPELLINGS.items()}

_CLOCK = re.compile(r"(?:(\d{1,9}) ?(?:days?,?|d) )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?(?: ?h)?")
_TWELVE_HOURS = re.compile(r"(0?[1-9]|1[0-2])(:[\d:]+) ?([ap])m")
_PART = re.compile(rf"({DIGITS}) ?([a-z]+)\.?(?:,? and |,? )?")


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


def _sum_of_parts(text: str, mark: str | None) -> int | None:
    total, position = Decimal(0), 0
    while len(text) < 100 and (match := _PART.match(text, position)):
        number = parse_number(match[1], mark) if match[2] in UNITS else None
        if number is None:
            return None
        total, position = total + number * UNITS[match[2]], match.end()
    return round(total) if text and position == len(text) else None
