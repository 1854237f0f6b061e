"""The values in a table's cells, read in the way that the table as a whole suggests."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import NamedTuple

from nextop.files.limits import MAX_WEIGHT, checked_duration, checked_id, checked_time
from nextop.files.places import quoted
from nextop.files.read_options import Note, ReadOptions
from nextop.files.tables.columns import Column
from nextop.files.tables.fields import TIME_FIELDS
from nextop.files.tables.rows import Row
from nextop.files.tables.table import Table
from nextop.files.tables.workbook import UNCALCULATED
from nextop.files.values.date_numbers import date_of_day_count, is_day_count, spell_out
from nextop.files.values.dates import day_first_by_custom, is_placeholder, microseconds, orders_shown, parse_date
from nextop.files.values.durations import parse_duration, parse_fraction
from nextop.files.values.numbers import EITHER_WAY, marks_shown, parse_number

# A spreadsheet would run such a name, and the reader split it. A leading apostrophe keeps it as it is.
FORMULA = re.compile(r"'*[=+\-@]")
MACHINE_LIST = re.compile(r"(?i)[\[{]|.*([,;|/+&]| (or|oder|and) |\d\S* \S*\d)")

_NOTHING = {"", "-", "--", "–", "—", "n/a", "na", "none", "null", "nan", "nat", "\\n"}
_FAILED = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", UNCALCULATED}


class Time(NamedTuple):
    """A time as a table has it: a date, or a span after time 0."""

    value: int
    dated: bool


def is_nothing(text: str) -> bool:
    """Whether the cell is blank, or says so."""
    return text.lower() in _NOTHING


def wide_cell(row: Row, column: Column) -> str:
    """In a machine's own column: the duration as written, or nothing where it cannot do the operation."""
    cell = row.of(column)
    return "" if is_nothing(cell) or cell.lower() in ("x", "inf", "∞") else cell


@lru_cache(maxsize=4096)
def parse_id(what: str, text: str) -> str:
    """A name, without the apostrophe that guards it."""
    _refuse_failed_formula(what, text)
    guarded = text.startswith("'") and (
        FORMULA.match(text) or (what in ("machine", "operator") and MACHINE_LIST.match(text[1:]))
    )
    return checked_id(what, str(text[1:] if guarded else text))


def _refuse_failed_formula(what: str, text: str) -> None:
    if text in _FAILED:
        raise ValueError(f"{what} is a formula without a result ({text}); recalculate the workbook and save it")


class Cells:
    """Parsers for one table. Each raises a ValueError that names the value."""

    def __init__(self, table: Table, columns: Sequence[Column], zone: tzinfo, options: ReadOptions, note: Note) -> None:
        texts = {column: {row.of(column) for row in table.rows} for column in columns}
        shown = {column: marks_shown(cells) for column, cells in texts.items()}
        overall = set().union(*shown.values())
        if not overall and table.separator == ",":  # which goes with a decimal point
            overall = {"."}
            grouped = [text for cells in texts.values() for text in cells if "," in text and EITHER_WAY.match(text)]
            if grouped and not options.decimal:
                note(f'{table.name}: read {quoted(min(grouped))} as thousands; for decimals, give --decimal ","')
        self._marks = {
            column: options.decimal or (min(marks or overall) if len(marks or overall) == 1 else None)
            for column, marks in shown.items()
        }
        timed = [column for field, column in table.fields.items() if field in TIME_FIELDS]
        times = {(column, text) for column in timed for text in texts[column] if not is_placeholder(text)}
        self._orders = [options.date_order] if options.date_order else orders_shown(text for _, text in times)
        if not options.date_order and (assumed := day_first_by_custom([text for _, text in times])):
            note(f"{table.name}: read {quoted(assumed)} with the day first; if that is wrong, give --date-order")
        self._name, self._zone, self._note = table.name, zone, note
        self._times, self._unit_given = times, options.unit is not None
        # Most cells repeat those of other rows.
        self.time = lru_cache(maxsize=4096, typed=True)(self._time)
        self.duration = lru_cache(maxsize=4096, typed=True)(self._duration)
        self.pieces = lru_cache(maxsize=4096, typed=True)(self._pieces)

    def _duration(self, what: str, column: Column, text: str, unit: int, of_the_row: bool = False) -> int:
        """A duration, in `unit` if the cell names none, and either the header names none or the row has its own."""
        _refuse_failed_formula(what, text)
        unit = unit if of_the_row else column.unit or unit
        duration = parse_fraction(text, unit) or parse_duration(text, unit, self._marks[column], column.clock)
        if duration is None:
            raise ValueError(f"{what} {quoted(text)} is not a number or a time span; write it as 90, 1:30 or 90 min")
        return checked_duration(f"{what} {quoted(text)}", duration)

    def amount(self, what: str, column: Column, text: str) -> Decimal:
        """A weight or a quantity."""
        _refuse_failed_formula(what, text)
        amount = parse_number(text, self._marks[column])
        if amount is None or not 0 <= amount <= MAX_WEIGHT:
            raise ValueError(f"{what} {quoted(text)} is not a number from 0 to {MAX_WEIGHT:,.0f}; correct it")
        return amount

    def _pieces(self, what: str, column: Column, text: str) -> Decimal:
        """An amount that may name what it counts: "40 pcs" or "50%"."""
        counted = re.fullmatch(r"(.*\d) ?(?:%|[^\W\d]{1,8}\.?)", text)
        return self.amount(what, column, counted[1] if counted else text)

    @cached_property
    def _counts_days(self) -> bool:
        """Whether all numbers among the times look like a spreadsheet's dates that have lost their format."""
        numbers = [(column, parse_number(text, self._marks[column] or ".")) for column, text in self._times]
        return all(
            is_day_count(number) and not column.unit and (not self._unit_given or "dat" in column.header.lower())
            for column, number in numbers
            if number is not None
        )

    def _time(self, what: str, column: Column, text: str, unit: int, plain: bool = False) -> Time:
        _refuse_failed_formula(what, text)
        unit = column.unit or unit
        spelled = text if plain else spell_out(text, unit)
        if not plain and self._counts_days and (days := parse_number(text, self._marks[column])):
            self._note(f"{self._name}: read the {what} column's numbers as spreadsheet dates; if not, give --unit")
            spelled = date_of_day_count(days)
        span = parse_duration(spelled, unit, self._marks[column], column.clock)
        if span is not None:
            if span < 0:
                raise ValueError(f"{what} {quoted(text)} is before time 0; shift the times, or use dates")
            return Time(checked_time(f"{what} {quoted(text)}", span), dated=False)
        moment = parse_date(spelled, self._orders, UTC if column.utc else self._zone)
        if moment is None:
            raise ValueError(f"{what} {quoted(text)} is not a number or a full date; write it as 2026-03-02 14:30")
        if what == "due" and _is_a_day(text, moment):
            self._note(f"{self._name}: a due date without a time of day means the end of that day")
            moment += timedelta(days=moment.year < 9999)
        time = checked_time(f"{what} {quoted(text)}", microseconds(moment))
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            self._note(f"{self._name}: the clocks change around {quoted(text)}; read it as {moment.isoformat()}")
        return Time(time, dated=True)


def _is_a_day(text: str, moment: datetime) -> bool:
    """Whether the text gives no time of day, not even midnight."""
    clock = r"(?i):|\d{10}|\dT\d|\d ?([ap]\.?m|uhr)\b|\s0?0[.h]00\b|\d{8} ?\d{4}"
    return moment.time() == datetime.min.time() and not re.search(clock, text)
