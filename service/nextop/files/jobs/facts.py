"""What a job's rows say about the job as a whole: its arrival, due date, weight and family."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from nextop.errors import InputError
from nextop.files.places import Faults, quoted
from nextop.files.read_options import Note
from nextop.files.tables.cells import Cells, is_nothing, parse_id
from nextop.files.tables.rows import Row
from nextop.files.tables.table import Table
from nextop.files.values.dates import is_placeholder
from nextop.files.values.durations import UNIT_NAMES
from nextop.shop.model.units import MINUTE

FACTS: Sequence[str] = ("arrival", "due", "weight", "family")


class _Stated(NamedTuple):
    row: Row
    value: Any


class Facts:
    """Gathers them by job. `unit` is that of plain times."""

    def __init__(self, table: Table, cells: Cells, unit: int, note: Note, faults: Faults) -> None:
        self._table, self._cells, self._unit, self._note, self._faults = table, cells, unit, note, faults
        self._columns = {field: table.fields[field] for field in FACTS if field in table.fields}
        self._stated: dict[tuple[str, str], list[_Stated]] = {}

    def add(self, job: str, row: Row) -> None:
        """Read a row's cells."""
        for field, column in self._columns.items():
            try:
                if (value := self._value(field, row.of(column))) is not None:
                    self._stated.setdefault((job, field), []).append(_Stated(row, value))
            except ValueError as error:
                self._faults.add(f"{self._table.place(row)}: {error}")

    def _value(self, field: str, text: str) -> Any:
        name, column = self._table.name, self._columns[field]
        if field == "family":
            return parse_id(field, text) or None
        if is_nothing(text):
            return None
        if field == "weight":
            return float(self._cells.amount(field, column, text))
        if is_placeholder(text):
            return self._note(f"{name}: read the {field} date {quoted(text)} as none")
        time = self._cells.time(field, column, text, self._unit)
        if not time.dated and not column.unit and self._unit != MINUTE:
            self._note(f"{name}: read plain {field} times in {UNIT_NAMES.get(self._unit)}")
        return time

    def of(self, field: str, job: str, order: str, operations: Sequence[Sequence[int]]) -> Any:
        """The job's value, or else that of the order that it is a part of. `operations` has each one's rows."""
        stated = self._stated.get((job, field)) or self._stated.get((order, field))
        other = stated and next((each for each in stated if each.value != stated[0].value), None)
        if not stated or not other:
            return stated[0].value if stated else None
        by_row = {each.row.number: each.value for each in stated}
        own = [values for rows in operations if (values := {by_row.pop(row) for row in rows if row in by_row})]
        if field in ("arrival", "due") and not by_row and all(len(values) == 1 for values in own):
            times, (pick, at, which) = (
                [min(each) for each in own],
                (max, -1, "last") if field == "due" else (min, 0, "first"),
            )
            if times[at] == pick(times) and len({time.dated for time in times}) == 1:
                self._note(f"{self._table.name}: a job's {field} time is that of its {which} operation")
                return times[at]
        cell = quoted(other.row.of(self._columns[field]))
        raise InputError(
            f"{self._table.place(other.row)}: {field} {cell} of job {quoted(job)} differs from row "
            f"{stated[0].row.number}; make the job's rows agree, or leave the cell blank in all but one"
        )
