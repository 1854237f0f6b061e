"""Times and durations are whole microseconds; times count from 1970-01-01 UTC."""

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
WEEK = 7 * DAY

LONGEST_SPAN = 10_000 * 365 * DAY  # the longest time span that protobuf can carry, nearly
LAST_DATE = 253_402_128_000 * SECOND  # 9999-12-30; later times are no dates in Python or protobuf
NEVER = 2**61  # later than any time, with room to add durations in 64 bits
