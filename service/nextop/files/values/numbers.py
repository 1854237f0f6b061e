"""Numbers with either decimal mark and any grouping of thousands."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

from nextop.files.places import quoted

DIGITS = r"(?:\d[\d.,'’ ]*\d|\d[.,]?|[.,]\d+)(?:e[+-]?\d{1,3})?"
EITHER_WAY = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_FORMS = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}(?:[{group}'’ ]\d{{3}})+)(?:[{mark}](\d*))?(e[+-]?\d+)?")
    for mark, group in (".,", ",.")
}
_LABEL = re.compile(r"(?i)(?:(?:o|op|operation|step)[ ._-]*)?(\d{1,18}(?:[.,]\d{1,9})?)")


class Stored(str):
    """A workbook's number as text: its point is a decimal point, whatever the cells around it use."""


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks of those numbers that can be read in only one way."""
    shown: set[str] = set()
    for text in texts:
        match = re.fullmatch(rf"({DIGITS})(?: ?[a-z]+\.?)?", text.lower())
        if match and not isinstance(text, Stored):
            fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(match[1])]
            if len(fitting) == 1:
                shown.update(fitting)
    return shown


def parse_number(text: str, mark: str | None) -> Decimal | None:
    """The number, or None if it is none. Without a `mark`, one like 1,250 is a ValueError."""
    mark = "." if isinstance(text, Stored) else mark
    match = re.fullmatch(rf"([-+−]?)({DIGITS})", text.lower()) if len(text) < 100 else None
    if not match:
        return None
    sign, digits = "-" * (match[1] in ("-", "−")), match[2]
    if mark is None and (open_mark := EITHER_WAY.fullmatch(digits)):
        other = "." if open_mark[1] == "," else ","
        raise ValueError(
            f"{quoted(text)} may have decimals or thousands; "
            f'give --decimal "{open_mark[1]}" for decimals or --decimal "{other}" for thousands'
        )
    for candidate in mark or ".,":
        if parts := _FORMS[candidate].fullmatch(digits):
            whole = re.sub(r"\D", "", parts[1])
            return Decimal(f"{sign}0{whole}.{parts[2] or 0}{parts[3] or ''}")
    return None


@lru_cache(maxsize=4096)
def number_of(label: str) -> Decimal | None:
    """The number in "20" or "Op 20", which gives an operation its place."""
    match = _LABEL.fullmatch(label)
    return Decimal(match[1].replace(",", ".")) if match else None
