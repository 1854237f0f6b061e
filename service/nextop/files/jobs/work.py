"""What a row of a job table offers: machines, and how long the operation takes on each."""

import re
from collections.abc import Collection
from decimal import Decimal

from nextop.errors import InputError
from nextop.files.jobs.machine_lists import MachineLists, bracketed_items
from nextop.files.jobs.wide import wide_cell, zero_means_ineligible
from nextop.files.limits import checked_duration
from nextop.files.places import at, quoted
from nextop.files.read_options import Note, ReadOptions
from nextop.files.tables.cells import Cells, is_nothing, parse_id
from nextop.files.tables.columns import Column, key_of, listing
from nextop.files.tables.rows import Row
from nextop.files.tables.table import Table
from nextop.files.values.durations import UNITS
from nextop.shop.model.units import MINUTE

_EXTRA_HEADERS = {
    "quantity": re.compile(r".*(qty|quantity|menge).*|pieces|pcs|(lot|batch)size"),
    "setup": re.compile(r"(est|planned|std)?(setup|rüst)(time|zeit)?"),
}
_UNIT_HEADER = re.compile(r".*(units?|uom|unitofmeasure(code)?|einheit)|un|me")


class Work:
    """Reads the long layout, or the wide one if `wide` has its columns."""

    def __init__(
        self, table: Table, wide: list[Column], cells: Cells, listed: Collection[str], options: ReadOptions, note: Note
    ) -> None:
        self._fields, self._cells = table.fields, cells
        timed = wide or [table.fields["duration"]]
        _mind_setups_and_quantities(table, timed[0], note)
        self.unit = next((column.unit for column in timed if column.unit), options.unit or MINUTE)
        self._units = None if timed[0].unit else _unit_column(table, timed[-1])
        self.indices = {column.index for column in (*wide, self._units) if column}
        names = {row.of(table.fields.get("machine")) for row in table.rows}
        self.lists = MachineLists(table.name, names, listed, options.machine_separator, note)
        self._skip_zeros = zero_means_ineligible(table, wide, note)
        self._quantities: dict[str, Decimal] = {}  # by job
        with at(f"{table.name} header"):
            self.headed = {c: parse_id("machine", c.name if c.unit and c.name else c.header) for c in wide}
        if wide:
            note(f"{table.name}: read these columns as machines: {', '.join(self.headed.values())}")

    def durations(self, job: str, row: Row) -> list[tuple[str, int]]:
        """Each machine that the row names, with its duration; or a ValueError."""
        unit = self._unit_of(row)
        each = self._wide_durations(row, unit) if self.headed else self._listed_durations(row, unit)
        if not is_nothing(text := row.of(self._fields.get("quantity"))):
            self._quantities[job] = self._cells.amount("quantity", self._fields["quantity"], text)
        if each and "quantity" in self._fields and job not in self._quantities:
            raise ValueError("the quantity is missing; fill it in")
        text = row.of(self._fields.get("setup"))
        setup = 0 if is_nothing(text) else self._cells.duration("setup", self._fields["setup"], text, unit)
        quantity = self._quantities.get(job, 1)
        return [(machine, checked_duration("the operation", setup + round(quantity * time))) for machine, time in each]

    def wait(self, row: Row) -> int | None:
        """The row's wait, if it has one. A plain number is in the unit of the durations' column."""
        text = row.of(self._fields.get("wait"))
        return (
            None if is_nothing(text) else self._cells.duration("wait", self._fields["wait"], text, self._unit_of(row))
        )

    def _unit_of(self, row: Row) -> int:
        if not (word := row.of(self._units)):
            return self.unit
        if key_of(word) not in UNITS:
            raise ValueError(f"unit {quoted(word)} is not a unit of time; write s, min, h or d")
        return UNITS[key_of(word)]

    def _wide_durations(self, row: Row, unit: int) -> list[tuple[str, int]]:
        durations = [
            (machine, self._cells.duration("duration", column, text, unit))
            for column, machine in self.headed.items()
            if (text := wide_cell(row, column))
        ]
        return [(machine, duration) for machine, duration in durations if duration or not self._skip_zeros]

    def _listed_durations(self, row: Row, unit: int) -> list[tuple[str, int]]:
        column = self._fields["duration"]
        cell, text = row.of(self._fields["machine"]), row.of(column)
        if is_nothing(cell) and is_nothing(text):
            return []
        if is_nothing(cell) or not text:
            raise ValueError(f"the {'machine' if text else 'duration'} is missing; fill it in")
        machines = self.lists.split(cell)
        texts = bracketed_items(text) or [text]
        if len(machines) > 1 and texts == [text]:
            if re.fullmatch(r"\d+,\d+", text) and cell.count(",") == 1 and " " not in cell:
                raise ValueError(f'{quoted(text)} may be one duration or two; write two as "{text.replace(",", ";")}"')
            parts = re.split(r" *[;|/\n] *|, +" + "|," * (text.count(",") == len(machines) - 1 > 1), text)
            texts = parts if len(parts) > 1 else texts * len(machines)
        if len(texts) != len(machines):
            raise ValueError(f"{len(machines)} machines have {len(texts)} durations; give one, or one for each")
        durations = [self._cells.duration("duration", column, text, unit) for text in texts]
        return list(zip(machines, durations, strict=True))


def _mind_setups_and_quantities(table: Table, durations: Column, note: Note) -> None:
    unused = {
        field: column
        for column in reversed(table.others)
        for field, pattern in _EXTRA_HEADERS.items()
        if field not in table.fields and pattern.fullmatch(key_of(column.name))
    }
    flag = "--columns " + quoted(",".join(f"{field}={column.header}" for field, column in unused.items()))
    per_piece = durations.per_piece or key_of(durations.name) == "cycletime"
    if per_piece and "quantity" in unused:
        raise InputError(
            f"{table.name}: {quoted(durations.header)} is the time for one piece; "
            f"give {flag}, or ignore=HEADER for the quantity"
        )
    if unused:
        note(f"{table.name}: took each duration as the whole operation's; if it is not, give {flag}")
    elif per_piece and "quantity" not in table.fields:
        note(f"{table.name}: took each job as one piece; if it is not, give --columns quantity=HEADER")


def _unit_column(table: Table, durations: Column) -> Column | None:
    """The column with each duration's unit. One that counts pieces or metres is none."""
    found = [
        column
        for column in table.others
        if _UNIT_HEADER.fullmatch(key_of(column.header))
        and {key_of(row.of(column)) for row in table.rows} & (UNITS.keys() - {"m"})
    ]
    found = [column for column in found if column.index == durations.index + 1] or found
    if len(found) > 1:
        raise InputError(f"{table.name}: {listing(found)} could each be the duration's unit; put it next to that")
    return found[0] if found else None
