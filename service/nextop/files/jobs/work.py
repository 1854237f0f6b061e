"""What a row of a job table offers: machines, and how long the operation takes on each."""

import re
from collections.abc import Collection

from nextop.files.jobs.machine_lists import MachineLists, bracketed_items
from nextop.files.jobs.progress import Remainder
from nextop.files.limits import checked_duration
from nextop.files.places import at, quoted
from nextop.files.read_options import Note, ReadOptions
from nextop.files.tables.cells import Cells, is_nothing, parse_id, wide_cell
from nextop.files.tables.columns import Column
from nextop.files.tables.rows import Row
from nextop.files.tables.table import Table
from nextop.files.values.durations import UNIT_NAMES, parse_fraction, unit_in_cell
from nextop.shop.model.units import HOUR, MINUTE


class Work:
    """Reads the long layout, or the wide one if `wide` has its columns."""

    def __init__(
        self, table: Table, wide: list[Column], cells: Cells, listed: Collection[str], options: ReadOptions, note: Note
    ) -> None:
        self._name, self._fields, self._cells, self._note = table.name, table.fields, cells, note
        timed = wide or [table.fields["duration"]]
        self.unit = next((column.unit for column in timed if column.unit), options.unit or MINUTE)
        naming = [table.fields[field] for field in ("machine", "centre", "alternative") if field in table.fields]
        names = {row.of(column) for row in table.rows for column in naming}
        self.lists = MachineLists(table.name, names, listed, options.machine_separator, note)
        self._skip_zeros = _zero_means_ineligible(table, wide, note)
        with at(f"{table.name} header"):
            self.headed = {c: parse_id("machine", c.name if c.unit and c.name else c.header) for c in wide}
        if wide:
            note(f"{table.name}: read these columns as machines: {', '.join(self.headed.values())}")

    def durations(self, row: Row, left: Remainder) -> list[tuple[str, int]]:
        """Each machine that the row names, with its duration; or a ValueError."""
        each = self._wide_durations(row) if self.headed else self._listed_durations(row)
        if left.time is not None:
            return [(machine, left.time) for machine, _ in each]
        fixed = (self.span("setup", row) or 0) + (self.span("teardown", row) or 0)
        return [
            (machine, checked_duration("the operation", fixed + round(left.factor * time))) for machine, time in each
        ]

    def is_stated(self, row: Row) -> bool:
        """Whether the row names a machine or a duration."""
        return any(map(row.of, (*self.headed, self._fields.get("machine"), self._fields.get("duration"))))

    def span(self, field: str, row: Row) -> int | None:
        """The row's setup or wait, if it has one. With no unit of its own, it has that of the duration."""
        if field not in self._fields or is_nothing(text := row.of(self._fields[field])):
            return None
        unit = self._unit_in(f"{field}_unit", row)
        return self._cells.duration(field, self._fields[field], text, unit or self.unit_of(row), bool(unit))

    def unit_of(self, row: Row) -> int:
        """What a plain number counts in the row's duration."""
        return self._unit_in("unit", row) or self.unit

    def _unit_in(self, field: str, row: Row) -> int | None:
        if field not in self._fields:
            return None
        if not (word := row.of(self._fields[field])):
            instead = UNIT_NAMES[self.unit] if field == "unit" else "the duration's unit"
            self._note(f"{self._name}: read a blank {quoted(self._fields[field].header)} as {instead}")
            return None
        if not (unit := unit_in_cell(word)):
            raise ValueError(f"unit {quoted(word)} is not a unit of time; write s, min, h or d")
        return unit[0]

    def _wide_durations(self, row: Row) -> list[tuple[str, int]]:
        durations = [
            (machine, self._cells.duration("duration", column, text, self.unit_of(row)))
            for column, machine in self.headed.items()
            if (text := wide_cell(row, column))
        ]
        return [(machine, duration) for machine, duration in durations if duration or not self._skip_zeros]

    def _listed_durations(self, row: Row) -> list[tuple[str, int]]:
        column = self._fields["duration"]
        cell, text = row.of(self._fields["machine"]) or row.of(self._fields.get("centre")), row.of(column)
        if is_nothing(cell) and is_nothing(text):
            return []
        if is_nothing(cell) or not text:
            raise ValueError(f"the {'machine' if text else 'duration'} is missing; fill it in")
        machines, own = self.lists.split(cell), self._unit_in("unit", row)
        if not is_nothing(others := row.of(self._fields.get("alternative"))):
            machines = machines + [machine for machine in self.lists.split(others) if machine not in machines]
        unit = own or self.unit
        texts = bracketed_items(text) or (self._split(text, cell, len(machines), unit) if machines[1:] else [text])
        if len(texts) != len(machines):
            raise ValueError(f"{len(machines)} machines have {len(texts)} durations; give one, or one for each")
        durations = [self._cells.duration("duration", column, text, unit, bool(own)) for text in texts]
        return list(zip(machines, durations, strict=True))

    def _split(self, text: str, machines: str, count: int, unit: int) -> list[str]:
        """A duration for each of several machines."""
        if re.fullmatch(r"\d+,\d+", text) and machines.count(",") == 1 and " " not in machines:
            raise ValueError(f'{quoted(text)} may be one duration or two; write two as "{text.replace(",", ";")}"')
        if parse_fraction(text, unit) is not None:
            if not re.fullmatch(r"\d+/\d+", text) or count > 2:
                return [text] * count
            if unit >= HOUR and "/" not in machines and text.endswith(("/2", "/3", "/4", "/8")):
                two = text.replace("/", ";")
                self._note(f'{self._name}: read {quoted(text)} as a fraction; for two durations, write "{two}"')
                return [text] * count
        parts = re.split(r" *[;|/\n] *|, +" + "|," * (text.count(",") == count - 1 > 1), text)
        return parts if len(parts) > 1 else [text] * count


def _zero_means_ineligible(table: Table, columns: list[Column], note: Note) -> bool:
    """Whether a wide table marks with 0 what a machine cannot do, having no other mark for it."""
    cells = {wide_cell(row, column) for row in table.rows for column in columns}
    if not any(re.fullmatch(r"0[0.,:]*", cell) for cell in cells):
        return False
    meaning = "an operation that takes no time" if "" in cells else "a machine that cannot do the operation"
    note(f"{table.name}: read a duration of 0 as {meaning}")
    return "" not in cells
