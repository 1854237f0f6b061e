"""Dates as people spell them."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import get_args

from dateutil import parser

from nextop.files.places import quoted
from nextop.files.read_options import DateOrder

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_NUMERIC = re.compile(r"(?<![\d:.])(\d{1,4}) ?([-/.]) ?(\d{1,2}) ?\2 ?(\d{4}|\d{1,2})(?![\d:])\.?")
_YEAR_FIRST = re.compile(r"\d{4}-\d\d-\d\d")
_PLACEHOLDER = re.compile(
    r"(0000-00-00|00[./]00[./]0000|00000000|9999-?12-?31|(31[./]12|12/31)[./]9999|(0001|1753|1900)-01-01|1899-12-3[01]"
    r"|0?[01][./]0?[01][./]1900)([ T].*)?"
)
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
        (*english, *foreign.split())  # type: ignore[misc]  # the stubs allow only three names
        for english, foreign in zip(parser.parserinfo.MONTHS, _FOREIGN_MONTHS, strict=True)
    ]


_WORDS = _Words()


def microseconds(moment: datetime) -> int:
    """The time of a date that has a zone."""
    return (moment - _EPOCH) // timedelta(microseconds=1)


def moment_of(time: int, zone: tzinfo) -> datetime:
    """The date of a time, on that zone's clock."""
    return (_EPOCH + timedelta(microseconds=time)).astimezone(zone)


def is_placeholder(text: str) -> bool:
    """Whether this is one of the dates that databases store for "none"."""
    return bool(_PLACEHOLDER.fullmatch(text))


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


def day_first_by_custom(texts: Sequence[str]) -> str | None:
    """One of the dates, if nothing but their points says that the day comes first."""
    matches = [match for text in texts if (match := _NUMERIC.search(text)) and len(match[1]) < 4]
    if not all(match[2] == "." and _day(match, "mdy") for match in matches) or orders_shown(texts) != ["dmy"]:
        return None
    return min((match[0] for match in matches if _day(match, "mdy") != _day(match, "dmy")), default=None)


def parse_date(text: str, orders: list[DateOrder], zone: tzinfo) -> datetime | None:
    """The moment, in `zone` unless it names an offset; None if it is no full date; a ValueError if it may be two."""
    spelled = re.sub(r"(\d{4}) ?[年년] ?(\d+) ?[月월] ?(\d+) ?[日일]", r"\1-\2-\3 ", text)
    spelled = re.sub(r"^(\d\d)([A-Za-z]{3})(\d{4}):", r"\1 \2 \3 ", spelled)  # SAS
    spelled = re.sub(r"(?<=\d)[ -](\d\d?)\.(\d\d)\.(\d\d(?:\.\d+)?)(?= |$)", r" \1:\2:\3", spelled)  # Db2, Oracle
    if (midnight := re.sub(r"(?<=[ T])24:00(:00)?(?![\d:.])", "00:00", spelled)) != spelled:
        day_before = parse_date(midnight, orders, zone)
        return day_before + timedelta(days=1) if day_before and day_before.year < date.max.year else None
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
            parser.parse(text, _WORDS, default=default, tzinfos=zone_named)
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
