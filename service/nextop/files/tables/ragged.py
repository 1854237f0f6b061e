"""Rows whose cells would land under the wrong headers, and files that break off."""

import re
from collections.abc import Sequence
from functools import cache

from nextop.files.places import Faults, quoted
from nextop.files.read_options import Note
from nextop.files.tables.columns import Column
from nextop.files.tables.fields import TIME_FIELDS, naming
from nextop.files.tables.rows import Row

_FRACTIONS = ("5", "25", "50", "75")
_IF_WHOLE = "if it is not truncated, end the row with a line break"


def _kind(cell: str) -> str:
    if not cell:
        return ""
    return "number" if re.fullmatch(r"[\d.,]+", cell) else "time" if re.match(r"\d+[-/.:]\d", cell) else "text"


class RowCheck:
    """For separated text. A program may leave out the blank cells at a row's end, so a short row alone is no fault."""

    def __init__(self, name: str, columns: Sequence[Column], fields: dict[str, Column], rows: list[Row], width: int):
        self._name, self._columns, self._fields, self._rows, self._width = name, columns, fields, rows, width
        self._full = [row for row in rows if len(row.cells) >= width]
        self._kinds = cache(lambda index: {_kind(row.cells[index]) for row in self._full} - {""})

    def sound_rows(self, separator: str, faults: Faults) -> list[Row]:
        """The rows whose cells stand under their headers."""
        all_padded, sound = all(len(row.cells) > self._width for row in self._rows), []
        for row in self._rows:
            if separator == " " and len(row.cells) != self._width:
                advice = "put commas or tabs between the cells, not spaces"
            elif any(row.cells[self._width :]) or (len(row.cells) > self._width and not all_padded):
                advice = "put quotes around a cell that holds the separator, such as a decimal comma"
            elif self._gap_in(row) is not None:
                advice = "add the cell that is missing, even if it is blank"
            else:
                sound.append(row)
                continue
            faults.add(f"{self._count(row)}; {advice}")
        return sound

    def _count(self, row: Row) -> str:
        return f"{self._name} row {row.number}: {len(row.cells)} cells under {self._width} headers"

    def _gap_in(self, row: Row) -> int | None:
        """Where a short row lacks a cell: its cells suit their columns better with a gap, or it has no duration."""
        if len(row.cells) >= self._width:
            return None
        kinds, gap = [_kind(cell) for cell in row.cells], self._width - len(row.cells)

        def misfits(at: int, shift: int) -> int:
            placed = ((kind, self._kinds(index + shift * (index >= at))) for index, kind in enumerate(kinds))
            return sum(bool(kind) and len(usual) == 1 and kind not in usual for kind, usual in placed)

        if as_it_is := misfits(0, 0):
            fewest, at = min((misfits(at, shift), -at) for at in range(len(kinds)) for shift in {1, gap})
            if fewest < as_it_is:
                return -at
        needed = [column.index for field, column in self._fields.items() if field in ("machine", "duration")]
        ends_early = len(needed) == 2 and min(needed) < len(kinds) <= max(needed) and sum(map(bool, kinds)) > 2
        return len(kinds) if ends_early else None

    def check_decimal_commas(self, faults: Faults, note: Note) -> None:
        """An unquoted 12,5 makes two cells. Where rows leave out their last cells, it finds room."""
        for column in (self._fields[field] for field in ("duration", "weight") if field in self._fields):
            after = next((each for each in self._columns if each.index == column.index + 1), None)
            if after is None or any("." in row.of(column) for row in self._rows):
                continue
            whole_rows = [row for row in self._rows if row.of(column) and self._gap_in(row) in (None, after.index)]
            shortest = min((len(row.cells) for row in whole_rows), default=self._width)
            others = [row for row in whole_rows if len(row.cells) == shortest]
            usual = {row.of(after) for row in others} - {""}
            remarks = bool(naming(after, "remark") or naming(after, "description"))
            remarks &= all(re.fullmatch(r"\d{0,3}", row.of(after)) for row in self._rows)
            numeric = after in self._fields.values() or naming(after, "quantity") or naming(after, "setup")
            dates = any(self._fields.get(field) == after for field in TIME_FIELDS) and self._has_dates()
            least = min(map(len, usual), default=0) if {*map(_kind, usual)} == {"number"} and not remarks else 4
            for row in self._rows:
                whole, part = row.of(column), row.of(after)
                if not (whole.isdigit() and part.isdigit() and len(part) < min(4, least)):
                    continue
                if remarks or shortest < len(row.cells) <= self._width:
                    place, number = f"{self._name} row {row.number}", quoted(f"{whole},{part}")
                    doubt = f"{number} may be one number whose decimal comma has spilled into {quoted(after.header)}"
                    if part in _FRACTIONS or dates or not numeric:
                        faults.add(f'{place}: {doubt}; put quotes around it, or give --decimal "." if they are two')
                    elif len(part) < 3 and not part.endswith("0"):
                        note(f"{place}: read two cells, though {doubt}")
                        break

    def _has_dates(self) -> bool:
        times = [column for field, column in self._fields.items() if field in TIME_FIELDS]
        return any(_kind(row.of(column)) in ("time", "text") for row in self._rows for column in times)

    def check_the_end(self, faults: Faults, note: Note) -> None:
        """For a file with no line break after its last row, which is whole only if that row looks like the others."""
        *others, last = self._rows
        if not others or any(len(row.cells) != self._width for row in others):
            return
        if len(last.cells) < self._width:
            faults.add(f"{self._count(last)}, and there the file ends; {_IF_WHOLE}")
            return
        place, cell, above = f"{self._name} row {last.number}", last.cells[-1], {row.cells[-1] for row in others}
        if _is_a_beginning(cell, above) and len(others) > 1:
            faults.add(f"{place}: the file ends in {quoted(cell)}, which is shorter than the cells above; {_IF_WHOLE}")
        elif cell.isdigit() and any(column.index == self._width - 1 for column in self._fields.values()):
            note(f"{place}: the file ends in {quoted(cell)} with no line break; check that it was not cut short")


def _is_a_beginning(cell: str, above: set[str]) -> bool:
    if cell in above or "" in above:
        return False
    if not cell or any(each.startswith(cell) and each[len(cell) - 1 : len(cell) + 1].isalpha() for each in above):
        return True
    # Dates, and numbers with fixed decimals such as 20.00, all have one shape.
    own, *shapes = (re.sub(r"\d", "9", re.sub(r"^\d+(?=[.,]\d*$|$)", "9", each)) for each in (cell, *above))
    fixed = any(re.fullmatch(r"\d+[.,]\d*0|\d+[-/.]\d+[-/.]\d.*", each) for each in above)
    return fixed and len(set(shapes)) == 1 and shapes[0].startswith(own) and shapes[0] != own
