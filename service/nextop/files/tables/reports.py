"""Undoing what reports and exports do to a table: totals, remarks, a row of units, dates split from their times."""

import re
from collections.abc import Sequence
from dataclasses import replace

from nextop.files.places import quoted
from nextop.files.read_options import Note
from nextop.files.tables.columns import Column, headed, parse_header
from nextop.files.tables.fields import TIME_FIELDS, naming
from nextop.files.tables.rows import Row
from nextop.files.words import key_of

_FOREIGN = "totale|totaal|suma|razem|итого|всего|合计|总计|小计"
_TOTALS = rf"(?:grand |sub-?|gesamt|zwischen)?(?:totals?|sum|summe|ergebnis|gesamt|{_FOREIGN})"
_TOTAL = re.compile(rf"(?i){_TOTALS}(?:[ :].*)?|.* {_TOTALS}:?")
_REMARK = re.compile(r"(?i)# |(exported|generated|printed|created|source|notes?|page|end of)\b|\(?\d+ (rows|records)")
_NO_UNIT = re.compile(r"|text|id|name|no|number|date(time)?|pcs|kg|mm|[dmyhs]*yy[dmyhs]*")
_DAY = re.compile(r"(\d+[-/.]\w+[-/.]\d+|\d{8})(?:[ T]00:00(?::00)?)?")
_CLOCK_HEADERS = ("time", "zeit", "uhrzeit", "heure", "hora", "ora", "tijd", "godzina", "время", "时间")
_TIME_OF_DAY = re.compile(r"(?i)\d\d?:\d\d(:\d\d)?( ?[ap]m)?")


def apply_units_row(columns: list[Column], rows: list[Row]) -> tuple[list[Column], list[Row]]:
    """Move the units from a row under the header into the columns."""
    units = [parse_header(column.index, f"({rows[0].of(column).strip('()[]')})") for column in columns] if rows else []
    named = [unit for unit in units if not unit.name]
    dated = any("yy" in unit.header.lower() for unit in units)
    if not (named or dated) or not all(unit in named or _NO_UNIT.fullmatch(key_of(unit.header)) for unit in units):
        return columns, rows
    return [
        replace(unit, header=column.header, name=column.name, per_piece=column.per_piece or unit.per_piece)
        if unit in named and not column.unit
        else column
        for column, unit in zip(columns, units, strict=True)
    ], rows[1:]


def join_dates_and_times(columns: list[Column], rows: list[Row], chosen: Sequence[tuple[str, str]]) -> list[Column]:
    """Add each time of day in a column of its own to its date, in place. The columns that remain are returned."""
    joined = []
    free = [column for column in columns if not any(column in headed(columns, header) for _, header in chosen)]
    durations = [column for column in columns if naming(column, "duration")]
    for day in columns:
        fields = [field for field in (*TIME_FIELDS, "planned_start") if naming(day, field)]
        fields += [field for field, header in chosen if field in TIME_FIELDS and day in headed(columns, header)]
        for clock in free if fields else ():
            beside = clock.index == day.index + 1 and key_of(clock.header) in _CLOCK_HEADERS
            beside &= durations != [clock]  # else its 1:30 is the duration
            if clock != day and (beside or naming(clock, fields[0])) and _join(day, clock, rows):
                joined.append(clock)
    return [column for column in columns if column not in joined]


def _join(day: Column, clock: Column, rows: Sequence[Row]) -> bool:
    timed = [row for row in rows if row.of(clock)]
    if not timed or not all(_DAY.fullmatch(row.of(day)) and _TIME_OF_DAY.fullmatch(row.of(clock)) for row in timed):
        return False
    for row in timed:
        row.cells[day.index] = _DAY.sub(r"\1 ", row.of(day), count=1) + row.of(clock)
    return True


def drop_summaries(name: str, rows: list[Row], fields: dict[str, Column], note: Note) -> list[Row]:
    """The rows without totals and remarks."""
    summaries = {row.number: row for row in rows if _is_summary(row, fields, last=row is rows[-1])}
    if summaries:
        first = next(iter(summaries.values()))
        more = f", and {len(summaries) - 1} more such rows" if len(summaries) > 1 else ""
        note(f"{name} row {first.number}: ignored {quoted(text_of(first))}, which is a total or a remark{more}")
    return [row for row in rows if row.number not in summaries]


def _is_summary(row: Row, fields: dict[str, Column], last: bool) -> bool:
    first, *rest = (cell for cell in row.cells if cell)
    # A row of totals may add up the operations' numbers, too.
    telling = ("machine",) if "machine" in fields or (last and first.lower() == "total") else ("operation", "sequence")
    if any(row.of(fields.get(field)) in rest for field in telling):
        return False
    if not rest and not row.cells[0] and first == row.of(fields.get("machine")):  # declares a machine
        return False
    if _TOTAL.fullmatch(first):
        return not any(re.search(r"[^\W\d]{4}", cell) for cell in rest)
    unlabelled_sum = last and "job" in fields and first == row.of(fields.get("duration"))
    return not rest and (unlabelled_sum or bool(_REMARK.match(first)))


def drop_decimal_points(column: Column, rows: Sequence[Row]) -> None:
    """Turn ids such as 4101.0 back into 4101, in place, if the whole column was saved as real numbers."""
    filled = [row for row in rows if row.of(column)]
    if all(re.fullmatch(r"\d+[.,]0", row.of(column)) for row in filled):
        for row in filled:
            row.cells[column.index] = row.of(column)[:-2]


def text_of(row: Row) -> str:
    """A row for a message."""
    return " ".join(cell for cell in row.cells if cell)
