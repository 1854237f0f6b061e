from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nextop_client import HOUR, MINUTE, micros, now, to_datetime, to_timedelta

ZURICH = ZoneInfo("Europe/Zurich")


def test_times_count_from_1970_in_utc():
    assert micros(datetime(2001, 9, 9, 1, 46, 40, 1, tzinfo=UTC)) == 10**15 + 1
    assert micros(timedelta(minutes=1.5)) == 1.5 * MINUTE
    assert to_timedelta(HOUR) == timedelta(hours=1)
    assert micros(datetime.now(UTC)) <= now() <= micros(datetime.now(UTC))


def test_the_hour_that_the_clocks_repeat_is_two_hours():
    first = datetime(2026, 10, 25, 2, 30, tzinfo=ZURICH)
    assert micros(first.replace(fold=1)) - micros(first) == HOUR


@given(st.integers(0, 7 * 10**15))
def test_no_microsecond_is_lost(time):
    assert micros(to_datetime(time, ZURICH)) == time


def test_a_time_without_a_zone_is_refused():
    with pytest.raises(ValueError, match="no time zone"):
        micros(datetime(2026, 3, 2, 6))
