"""What a file does not say about itself."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

DateOrder = Literal["dmy", "mdy", "ymd"]
STATES = ("done", "open")
Note = Callable[[str], None]


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """The files that go with a job table, and answers to what it leaves open. None means "work it out"."""

    shop: Path | None = None
    breakdowns: Path | None = None
    unit: int | None = None  # microseconds in a plain number whose header names no unit
    columns: tuple[tuple[str, str], ...] = ()  # (field or "ignore", header)
    start: str | None = None  # the date of time 0, and of jobs without an arrival
    date_order: DateOrder | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    machine_separator: str | None = None  # "" for never splitting a cell
    statuses: tuple[tuple[str, str], ...] = ()  # (status, "done" or "open")
