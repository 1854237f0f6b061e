"""Calendars as tables of spans, and the timing core for Python code that has a calendar in hand."""

from functools import lru_cache

from nextop.shop.arrays.tables import SPAN, Table, table_of
from nextop.shop.arrays.timing import time_run
from nextop.shop.model.calendar import DAYS_FOLLOWED, Calendar
from nextop.shop.model.units import DAY, NEVER

NO_SPANS = table_of(SPAN, [])
_WINDOWS = 14, 182, DAYS_FOLLOWED  # days; the longer ones are made only for a run that needs them


@lru_cache(maxsize=2048)
def spans_of(calendar: Calendar, first_day: int, days: int) -> Table:
    """The open time of so many days, and then a span that never closes."""
    end = (first_day + days) * DAY
    rows: list[tuple[int, int, int]] = []
    before = 0
    for opens, closes in (*calendar.open_spans(first_day * DAY, end), (end, NEVER)):
        if rows and rows[-1][1] == opens:
            rows[-1] = rows[-1][0], closes, rows[-1][2]
        else:
            rows.append((opens, closes, before))
        before += closes - opens
    return table_of(SPAN, rows)


def run_times(calendar: Calendar, ready: int, free_at: int, changeover: int, duration: int) -> tuple[int, int, int]:
    """When a run's changeover starts, and when its processing starts and ends, however far ahead that is."""
    if calendar.always_open:
        # Calling compiled code would take longer than all the rest. A property test holds this to the core.
        begin = ready if ready > free_at else free_at
        if (end := begin + changeover + duration) < NEVER:
            return begin, end - duration, end
        return time_run(NO_SPANS, ready, free_at, changeover, duration)
    day = max(ready, free_at) // DAY
    for days in _WINDOWS:
        times = time_run(spans_of(calendar, day, days), ready, free_at, changeover, duration)
        if times[2] < (day + days) * DAY:
            break
    return times
