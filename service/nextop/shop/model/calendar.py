"""When a machine is open: weekly shifts and closed days or hours on the plant's wall clock."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from nextop.shop.model.layout import Machine, Operator
from nextop.shop.model.units import DAY, NEVER, SECOND

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SHIFT = re.compile(r"(?P<days>[^\d]*)(\d{1,2})[:.](\d\d)\s*-\s*(\d{1,2})[:.](\d\d)")
_DATE, _CLOCK = r"\d{4}-\d\d-\d\d", r"\d{1,2}[:.]\d\d(?::00)?"
_HOURS = re.compile(
    rf"(?P<day>{_DATE})[ T]+(?P<start>{_CLOCK})\s*[/–—-]\s*(?:(?P<end_day>{_DATE})[ T]+)?(?P<end>{_CLOCK})"
)
_EPOCH = date(1970, 1, 1)
_LAST_DAY = (date(9000, 1, 1) - _EPOCH).days
DAYS_FOLLOWED = 3660  # from a span's start; or long work on a machine that is hardly ever open would stall the shop
_MINUTES_A_DAY = 24 * 60


def parse_zone(name: str) -> ZoneInfo:
    """The time zone of that IANA name, or a ValueError."""
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f'time zone "{name}" is unknown; use a name such as "Europe/Zurich"') from None


def parse_closed(text: str) -> tuple[datetime, datetime]:
    """From when to when on the wall clock a closed day or closed hours last, or a ValueError."""
    try:
        if not (match := _HOURS.fullmatch(text.strip())):
            start = datetime.combine(date.fromisoformat(text.strip()), time())
            return start, start + timedelta(days=1)
        start = _wall(match["day"], match["start"])
        end = _wall(match["end_day"] or match["day"], match["end"])
        end += timedelta(days=end < start and not match["end_day"])
    except (ValueError, OverflowError):
        examples = '"2026-12-25", "2026-03-04 08:00/12:00" or "2026-03-04 22:00/2026-03-05 06:00"'
        raise ValueError(f'closed day "{text}" is not a date or hours such as {examples}') from None
    if end <= start:
        raise ValueError(f'closed hours "{text}" must end after they begin')
    return start, end


def _wall(day: str, clock: str) -> datetime:
    hour, minute = map(int, re.split("[:.]", clock)[:2])
    if minute > 59 or hour * 60 + minute > _MINUTES_A_DAY:
        raise ValueError(clock)
    return datetime.combine(date.fromisoformat(day), time()) + timedelta(hours=hour, minutes=minute)


def parse_shift(text: str) -> list[tuple[int, int, int]]:
    """A shift as (weekday, first minute, end minute) for each day on which it starts, or a ValueError."""
    problem = ValueError(f'shift "{text}" is not days and hours such as "Mon-Fri 06:00-14:00"')
    match = _SHIFT.fullmatch(re.sub("[–—]", "-", text).strip().lower())
    if not match:
        raise problem
    hour, minute, end_hour, end_minute = map(int, match.groups()[1:])
    start, end = hour * 60 + minute, end_hour * 60 + end_minute
    if max(minute, end_minute) > 59 or start >= _MINUTES_A_DAY or end > _MINUTES_A_DAY:
        raise problem
    weekdays: list[int] = []
    for span in (match["days"].strip() or "mon-sun").split(","):
        words = [word.strip() for word in span.split("-")]
        found = [i for word in words for i, day in enumerate(_DAYS) if len(word) > 1 and day.startswith(word)]
        if len(found) != len(words) or len(found) > 2:
            raise problem
        weekdays += [(found[0] + i) % 7 for i in range((found[-1] - found[0]) % 7 + 1)]
    return [(weekday, start, end if end > start else end + _MINUTES_A_DAY) for weekday in weekdays]


def _joined(hours: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """In order, with those that overlap as one."""
    joined: list[tuple[int, int]] = []
    for start, end in sorted(hours):
        if joined and start < joined[-1][1]:
            start, end = joined[-1][0], max(end, joined.pop()[1])
        joined.append((start, end))
    return joined


class Calendar:
    """A machine's open time. A closed day is closed from midnight to midnight, whichever shift reaches into it."""

    def __init__(
        self, timezone: str, shifts: tuple[str, ...], closed: tuple[str, ...], within: "Calendar | None" = None
    ) -> None:
        """It is open only while the calendar that it is `within` is open too."""
        self.always_open, self._within = not (shifts or closed or within), within
        self._zone = parse_zone(timezone)
        self._closed: list[tuple[datetime, datetime]] = []  # in order, and apart
        for since, until in sorted(map(parse_closed, closed)):
            if self._closed and since <= self._closed[-1][1]:
                since, until = self._closed[-1][0], max(until, self._closed.pop()[1])
            self._closed.append((since, until))
        self._hours: list[list[tuple[int, int]]] = [[] for _ in _DAYS]
        for shift in shifts or ("00:00-24:00",):
            for weekday, start, end in parse_shift(shift):
                self._hours[weekday].append((start, min(end, _MINUTES_A_DAY)))
                if end > _MINUTES_A_DAY:
                    self._hours[(weekday + 1) % 7].append((0, end - _MINUTES_A_DAY))
        self._hours = [_joined(hours) for hours in self._hours]
        self._day = lru_cache(maxsize=512)(self._spans_of_day)

    def open_spans(self, start: int, end: int = NEVER) -> Iterator[tuple[int, int]]:
        """The open time between two moments, as spans in order that never overlap. Ten years on, all is open."""
        if self.always_open:
            yield start, end
            return
        followed = min(end, (start // DAY + DAYS_FOLLOWED) * DAY)
        for day in range(start // DAY - 1, min(followed // DAY + 2, _LAST_DAY)):
            for opens, closes in self._day(day):
                opens, closes = max(opens, start), min(closes, followed)
                if opens < closes:
                    yield opens, closes
                    start = closes
        if followed < end:
            yield followed, end

    def next_open(self, moment: int) -> int:
        """The first open moment at or after that one."""
        return moment if self.always_open else next(self.open_spans(moment), (moment,))[0]

    def finish(self, start: int, work: int) -> int:
        """When `work` that may begin at `start` ends. Even no work waits for the machine to open."""
        if not self.always_open:
            for opens, closes in self.open_spans(start):
                if work <= closes - opens:
                    return opens + work
                start, work = closes, work - (closes - opens)
        return start + work

    def open_between(self, start: int, end: int) -> int:
        """How much open time lies between two moments."""
        if self.always_open:
            return max(0, end - start)
        return sum(closes - opens for opens, closes in self.open_spans(start, end))

    def _spans_of_day(self, number: int) -> list[tuple[int, int]]:
        day = _EPOCH + timedelta(days=number)
        midnight, hours = datetime.combine(day, time()), self._hours[day.weekday()]
        for since, until in self._closed[bisect_right(self._closed, midnight, key=lambda closed: closed[1]) :]:
            first, last = ((moment - midnight) // timedelta(minutes=1) for moment in (since, until))
            if first >= _MINUTES_A_DAY:
                break
            parts = (part for start, end in hours for part in ((start, min(end, first)), (max(start, last), end)))
            hours = sorted((start, end) for start, end in parts if start < end)
        spans = [(self._moment(day, start), self._moment(day, end)) for start, end in hours]
        if self._within is None:
            return spans
        both = ((max(own[0], other[0]), min(own[1], other[1])) for own in spans for other in self._within._day(number))
        return sorted((opens, closes) for opens, closes in both if opens < closes)

    def _moment(self, day: date, minute: int) -> int:
        wall = datetime(day.year, day.month, day.day, tzinfo=self._zone) + timedelta(minutes=minute)
        # An hour that the clocks skip begins when they jump; one that they repeat, the first time.
        while wall.timestamp() > wall.replace(fold=1).timestamp():
            wall += timedelta(minutes=1)
        return int(wall.timestamp()) * SECOND


_shared = lru_cache(maxsize=256)(Calendar)


def calendar_of(machine: Machine, timezone: str, operator: Operator | None = None) -> Calendar:
    """When the machine is open, and the operator too. It is shared with all that keep the same hours."""
    own = _shared(timezone, machine.shifts, machine.closed)
    if operator is None or not (operator.shifts or operator.closed):
        return own
    return _shared(timezone, operator.shifts, operator.closed, own)


@lru_cache(maxsize=1024)
def shifts_meet(some: tuple[str, ...], others: tuple[str, ...]) -> bool:
    """Whether two sets of weekly shifts have any time in common."""
    return Calendar("UTC", some, (), Calendar("UTC", others, ())).open_between(7 * DAY, 14 * DAY) > 0
