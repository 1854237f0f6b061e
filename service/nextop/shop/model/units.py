"""Times and durations are whole microseconds; times count from 1970-01-01 UTC."""

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
WEEK = 7 * DAY

NEVER = 2**61  # later than any time, with room to add durations in 64 bits
