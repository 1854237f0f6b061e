"""The values in a table's cells, read in the way that the table as a whole suggests."""

import re
from collections.abc import Sequence
from datetime import UTC, tzinfo
from functools import lru_cache
from typing import NamedTuple

from nextop.files.columns import Column
from nextop.files.dates import microseconds, orders_shown, parse_date
from nextop.files.durations import parse_duration
from nextop.files.limits import MAX_WEIGHT, checked_duration, checked_id, checked_time
from nextop.files.numbers import marks_shown, parse_number
from nextop.files.places import quoted
from nextop.files.read_options import Note, ReadOptions
from nextop.files.table import Table
from nextop.files.workbook import UNCALCULATED

# A spreadsheet would run such a name, and the reader split it. A leading apostrophe keeps it as it is.
FORMULA = re.compile(r"'*[=+\-@]")
MACHINE_LIST = re.compile(r".*([,;|/]|\d\S* \S*\d)")

_NOTHING = {"", "-", "--", "–", "—", "n/a", "na", "none", "null", "nan", "nat", "\\n"}
_FAILED = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", UNCALCULATED}


class Time(NamedTuple):
    """A time as a table has it: a date, or a span after time 0."""

    value: int
    dated: bool


def is_nothing(text: str) -> bool:
    """Whether the cell is blank, or says so."""
    return text.lower() in _NOTHING


def parse_id(what: str, text: str) -> str:
    """A name, without the apostrophe that guards it."""
    _refuse_failed_formula(what, text)
    guarded = text.startswith("'") and (FORMULA.match(text) or (what == "machine" and MACHINE_LIST.match(text)))
    return checked_id(what, str(text[1:] if guarded else text))


def _refuse_failed_formula(what: str, text: str) -> None:
    if text in _FAILED:
        raise ValueError(f"{what} is a formula without a result ({text}); recalculate the workbook and save it")


class Cells:
    """Parsers for one table. Each raises a ValueError that names the value."""

    def __init__(self, table: Table, columns: Sequence[Column], zone: tzinfo, options: ReadOptions, note: Note) -> None:
        texts = {column: {row.of(column) for row in table.rows} for column in columns}
        shown = {column: marks_shown(cells) for column, cells in texts.items()}
        # Where commas separate the cells, a point is a decimal point unless something shows otherwise.
        overall = set().union(*shown.values()) or ({"."} if table.separator == "," else set())
        self._marks = {
            column: options.decimal or (min(marks or overall) if len(marks or overall) == 1 else None)
            for column, marks in shown.items()
        }
        self._orders = [options.date_order] if options.date_order else orders_shown(set().union(*texts.values()))
        self._name, self._zone, self._note = table.name, zone, note
        self.time = lru_cache(maxsize=4096, typed=True)(self._time)  # each row of a job repeats its dates

    def duration(self, column: Column, text: str, unit: int) -> int:
        """A duration, in `unit` if neither the cell nor the header names one."""
        _refuse_failed_formula("duration", text)
        duration = parse_duration(text, column.unit or unit, self._marks[column], column.clock)
        if duration is None:
            raise ValueError(f"duration {quoted(text)} is not a number or a time span; write it as 90, 1:30 or 90 min")
        return checked_duration(f"duration {quoted(text)}", duration)

    def weight(self, column: Column, text: str) -> float:
        """A job's weight."""
        _refuse_failed_formula("weight", text)
        weight = parse_number(text, self._marks[column])
        if weight is None or not 0 <= weight <= MAX_WEIGHT:
            raise ValueError(f"weight {quoted(text)} is not a number from 0 to {MAX_WEIGHT:,.0f}; correct it")
        return float(weight)

    def _time(self, what: str, column: Column, text: str, unit: int) -> Time:
        _refuse_failed_formula(what, text)
        compact = re.fullmatch(r"((?:19|20|21)\d\d)([01]\d)([0-3]\d)(?: ?(\d\d):?(\d\d):?(\d\d)?)?", text)
        if compact and (column.unit or unit) >= 60_000_000:  # as minutes, 20260302 would be 38 years
            text = "{}-{}-{} {}:{}:{}".format(*compact.groups("00"))
        span = parse_duration(text, column.unit or unit, self._marks[column], column.clock)
        if span is not None:
            if span < 0:
                raise ValueError(f"{what} {quoted(text)} is before time 0; shift the times, or use dates")
            return Time(checked_time(f"{what} {quoted(text)}", span), dated=False)
        moment = parse_date(text, self._orders, UTC if column.utc else self._zone)
        if moment is None:
            raise ValueError(f"{what} {quoted(text)} is not a number or a full date; write it as 2026-03-02 14:30")
        time = checked_time(f"{what} {quoted(text)}", microseconds(moment))
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            self._note(f"{self._name}: the clocks change around {quoted(text)}; read it as {moment.isoformat()}")
        if what == "due" and len(text) <= len("2026-03-02"):
            self._note(f"{self._name}: a due date without a time of day means 00:00, the start of that day")
        return Time(time, dated=True)
