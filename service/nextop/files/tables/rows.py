"""Rows of cells, from separated text or from a sheet."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from nextop.errors import InputError
from nextop.files.tables.columns import Column
from nextop.files.values.numbers import Stored

SEPARATORS = ",;\t| "


class Row(NamedTuple):
    """A row's cells, with the number that an editor or a spreadsheet shows for it."""

    number: int
    cells: list[str]

    def of(self, column: Column | None) -> str:
        """The cell in a column that may be absent."""
        return self.cells[column.index] if column and column.index < len(self.cells) else ""


def text_rows(name: str, text: str, separator: str, strict: bool) -> Iterator[Row]:
    """The rows that say anything. Bad quotes are refused if `strict`, and else end the rows."""
    if strict:  # spaces after a closing quote are harmless, unlike a quote that never closes
        text = re.sub(r"(?m) +$", "", text) if separator == " " else re.sub(rf'" +(?=[{separator}\n]|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            yield from _unless_blank(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        if strict:
            raise InputError(
                f"{name} row {line}: a quoted cell does not end where it should; check its quotes"
            ) from None


def sheet_rows(sheet: Iterable[list[str]]) -> list[Row]:
    """The rows that say anything."""
    return [row for number, cells in enumerate(sheet, 1) for row in _unless_blank(number, cells)]


def _unless_blank(number: int, cells: list[str]) -> Iterator[Row]:
    if re.search(r"[^\W_]", "".join(cells)):  # a printed report has lines of dashes
        yield Row(number, [_clean(cell) for cell in cells])


def _clean(cell: str) -> str:
    if isinstance(cell, Stored):
        return cell
    if not cell.isascii():
        cell = re.sub("[\xa0\u202f\u2009]", " ", cell).replace("\u200b", "")
        full_width_number = re.fullmatch(r"[\s\d.,:/．，：／－-]+", cell)
        cell = unicodedata.normalize("NFKC" if full_width_number else "NFC", cell)
    cell = cell.strip()
    return cell[2:-1] if cell.startswith('="') and re.fullmatch(r'="[^"]*"', cell) else cell  # keeps leading zeros
