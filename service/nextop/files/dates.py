"""Dates as people spell them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import get_args

from dateutil import parser

from nextop.files.places import quoted
from nextop.files.read_options import DateOrder

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_NUMERIC = re.compile(r"(?<![\d:.])(\d{1,4}) ?([-/.]) ?(\d{1,2}) ?\2 ?(\d{4}|\d{1,2})(?![\d:])\.?")
_YEAR_FIRST = re.compile(r"\d{4}-\d\d-\d\d")
_FOREIGN_MONTHS = (
    "januar jänner janvier janv enero ene gennaio gen",
    "februar février févr febrero febbraio",
    "märz mär mrz mars marzo",
    "avril avr abril abr aprile",
    "mai mayo maggio mag",
    "juni juin junio giugno giu",
    "juli juillet juil julio luglio lug",
    "août agosto ago",
    "septembre septiembre settembre set",
    "oktober okt octobre octubre ottobre ott",
    "novembre noviembre",
    "dezember dez décembre déc diciembre dic dicembre",
)


class _Words(parser.parserinfo):
    JUMP = [*parser.parserinfo.JUMP, "de", "um", "uhr", "à"]  # noqa: RUF012
    MONTHS = [  # noqa: RUF012
        (*english, *foreign.split()) for english, foreign in zip(parser.parserinfo.MONTHS, _FOREIGN_MONTHS, strict=True)
    ]


_WORDS = _Words()


def microseconds(moment: datetime) -> int:
    """The time of a date that has a zone."""
    return (moment - _EPOCH) // timedelta(microseconds=1)


def moment_of(time: int, zone: tzinfo) -> datetime:
    """The date of a time, on that zone's clock."""
    return (_EPOCH + timedelta(microseconds=time)).astimezone(zone)


def orders_shown(texts: Iterable[str]) -> list[DateOrder]:
    """The orders of day, month and year that fit all of a file's dates."""
    matches = [match for text in set(texts) if (match := _NUMERIC.search(text)) and len(match[1]) < 4]
    matches = [match for match in matches if any(_day(match, order) for order in get_args(DateOrder))]
    if not matches:
        return ["dmy", "mdy"]
    spread: dict[DateOrder, timedelta] = {}
    for order in get_args(DateOrder):
        days = [day for match in matches if (day := _day(match, order))]
        if len(days) == len(matches):
            spread[order] = max(days) - min(days)
    separators = {match[2] for match in matches}
    if separators == {"."} and "dmy" in spread:  # nobody writes the month first with points
        spread.pop("mdy", None)
    # A short year stands last, unless dashes or a closer run of days suggest that it could stand first.
    if "ymd" in spread and separators != {"-"} and any(spread[o] <= spread["ymd"] for o in spread if o != "ymd"):
        del spread["ymd"]
    return list(spread) or ["dmy", "mdy"]


def parse_date(text: str, orders: list[DateOrder], zone: tzinfo) -> datetime | None:
    """The moment, in `zone` unless it names an offset; None if it is no full date; a ValueError if it may be two."""
    spelled = re.sub(r"(\d{4}) ?[年년] ?(\d+) ?[月월] ?(\d+) ?[日일]", r"\1-\2-\3 ", text)
    if match := _NUMERIC.search(spelled):
        days = {order: day for order in orders if (day := _day(match, order))}
        if len(set(days.values())) > 1:
            readings = " or ".join(f"{day.day} {day:%B %Y} (--date-order {order})" for order, day in days.items())
            raise ValueError(f"{quoted(text)} may be {readings}; say which")
        if not days:
            return None
        if len(match[1]) < 4 and len(orders) > 1 and len(days) == 1:
            raise ValueError(
                f"{quoted(text)} disagrees with other dates on whether the day comes first; spell all alike"
            )
        # With the day settled, only the weekday, the time of day and the zone are left to the parser.
        spelled = f"{spelled[: match.start()]}{next(iter(days.values()))}{spelled[match.end() :]}"
    moment = None
    if _YEAR_FIRST.match(spelled):
        with suppress(ValueError):
            moment = datetime.fromisoformat(spelled) if re.match(r".{10}([T ]\d\d:|$)", spelled) else None
    moment = moment or _parse_words(spelled, zone)
    return moment and (moment if moment.tzinfo else moment.replace(tzinfo=zone))


def _day(match: re.Match[str], order: DateOrder) -> date | None:
    parts = dict(zip("ymd" if len(match[1]) == 4 else order, match.group(1, 3, 4), strict=True))
    if len(parts["y"]) not in (2, 4):
        return None
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, int(parts["m"]), int(parts["d"]))
    except ValueError:
        return None


def _parse_words(text: str, zone: tzinfo) -> datetime | None:
    # Without a month's name or a leading year, the parser would guess the order of day and month.
    has_month = any(_WORDS.month(word) for word in re.findall(r"[^\W\d]+", text))
    if len(text) > 100 or not (has_month or _YEAR_FIRST.search(text) or re.match(r"\d{8}T", text)):
        return None
    text = re.sub(r"(?:UTC|GMT) ?(?=[+-]\d)", "", text)  # the parser takes UTC+2 for two hours west
    text = re.sub(r"(?<= )(\d{1,2})\.(\d\d)(?= |$)", r"\1:\2", text)
    text = re.sub(r"(?<=\w)\.(?= )", "", text)
    names: list[str] = []

    def zone_named(name: str | None, offset: int | None) -> tzinfo | None:
        if name and offset is None:
            names.append(name)
        return None if offset is None else timezone(timedelta(seconds=offset))

    try:
        # A part that the text lacks comes from the default, so two defaults reveal it.
        first, second = (
            parser.parse(text, _WORDS, default=default, tzinfos=zone_named)  # type: ignore[arg-type]
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
        )
    except (ValueError, ArithmeticError):
        return None
    if first != second:
        return None
    if not names:
        return first
    for fold in (0, 1):
        if (local := first.replace(tzinfo=zone, fold=fold)).tzname() == names[0]:
            return local
    raise ValueError(f"{quoted(text)} is not in the shop's time zone, {zone}; write an offset such as +01:00")
