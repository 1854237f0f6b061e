"""Finding the table in a text file or a workbook."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from nextop.errors import InputError
from nextop.files.columns import IGNORE, Column, is_headed, listing, match_columns, parse_header
from nextop.files.numbers import Stored
from nextop.files.places import quoted
from nextop.files.read_options import Note, ReadOptions
from nextop.files.workbook import read_sheets

_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 50  # rows
_TOTAL = re.compile(r"(?i)(grand |sub)?(totals?|sum|summe|gesamt)\b.{0,12}")
_REMARK = re.compile(r"(?i)# |(exported|generated|printed|created|source|notes?|page|end of)\b|\(?\d+ (rows|records)")


class Row(NamedTuple):
    """A row's cells, with the number that an editor or a spreadsheet shows for it."""

    number: int
    cells: list[str]

    def of(self, column: Column | None) -> str:
        """The cell in a column that may be absent."""
        return self.cells[column.index] if column and column.index < len(self.cells) else ""


@dataclass(frozen=True, slots=True)
class Table:
    """The rows under a header."""

    name: str
    separator: str  # empty in a workbook
    fields: dict[str, Column]
    others: list[Column]  # neither a field nor left out on request
    rows: list[Row]

    def place(self, row: Row) -> str:
        """The start of a message about a row."""
        return f"{self.name} row {row.number}"

    def require(self, *fields: str) -> None:
        """Refuse the table unless it has these fields."""
        for field in fields:
            if field not in self.fields:
                unknown = f" among {listing(self.others[:20])}" if self.others else ""
                raise InputError(f"{self.name}: no {field} column{unknown}; add one, or give --columns {field}=HEADER")

    def note_ignored(self, columns: Sequence[Column], note: Note) -> None:
        """Name those of the columns that hold anything."""
        if filled := [column for column in columns if column.header or any(row.of(column) for row in self.rows)]:
            note(f"{self.name}: ignored the column{'s' * (len(filled) > 1)} {listing(filled)}")


def read_table(name: str, content: str | bytes, fields: Sequence[str], options: ReadOptions, note: Note) -> Table:
    """The table with these fields in a text or, given bytes, in a workbook."""
    if isinstance(content, bytes):
        separator = ""
        name, rows = _best_sheet(name, content, fields, options, note)
    else:
        separator = max(_SEPARATORS, key=lambda s: _find_header(_split(name, content, s, False), fields, options)[0])
        rows = list(_split(name, content, separator, True))
    if not rows:
        raise InputError(f"{name}: the file is empty; it needs a header such as {','.join(fields[:5])}")
    _, position = _find_header(rows, fields, options)
    header, body = rows[position], rows[position + 1 :]
    width = len(header.cells) if separator else max(len(row.cells) for row in rows[position:])
    columns = [parse_header(index, text) for index, text in enumerate((header.cells + [""] * width)[:width])]
    found = match_columns(columns, fields, options.columns)
    for field, wanted in options.columns:
        if field in fields and field != "machine" and not any(is_headed(column, wanted) for column in columns):
            raise InputError(f"{name}: --columns names {quoted(wanted)}, but the columns are {listing(columns[:20])}")
    for field, tied in found.items():
        if len(tied) > 1:
            raise InputError(
                f"{name} row {header.number}: {listing(tied)} could each be the {field}; "
                f"rename one, or give --columns {field}=HEADER"
            )
    left_out = [
        column for column in columns for field, text in options.columns if field == IGNORE and is_headed(column, text)
    ]
    others = [column for column in columns if [column] not in found.values() and column not in left_out]
    body = [row for row in body if row.cells != header.cells and not _is_footer(name, row, found, note)]
    _refuse_long_rows(name, body, width)
    return Table(name, separator, {field: column for field, (column,) in found.items()}, others, body)


def _clean(cell: str) -> str:
    if isinstance(cell, Stored):
        return cell
    cell = unicodedata.normalize("NFC", re.sub("[\xa0\u202f\u2009]", " ", cell)).strip()
    return cell[2:-1] if re.fullmatch(r'="[^"]*"', cell) else cell  # how exports keep leading zeros


def _split(name: str, text: str, separator: str, strict: bool) -> Iterator[Row]:
    if strict:  # spaces after a closing quote are harmless, unlike a quote that never closes
        text = re.sub(rf'" +(?=[{separator}\n]|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            if any(cells := [_clean(cell) for cell in cells]):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        if strict:
            raise InputError(
                f"{name} row {line}: a quoted cell does not end where it should; check its quotes"
            ) from None


def _find_header(rows: Iterable[Row], fields: Sequence[str], options: ReadOptions) -> tuple[tuple[int, int], int]:
    """The score and position of the row that names most fields."""
    best, position = (0, 0), 0
    for index, row in enumerate(islice(rows, _HEADER_WITHIN)):
        columns = [parse_header(i, cell) for i, cell in enumerate(row.cells[:200]) if 0 < len(cell) < 200]
        named = len(match_columns(columns, fields, options.columns))
        if (score := (named, len(columns) if named or not index else 0)) > best:
            best, position = score, index
    return best, position


def _best_sheet(
    name: str, content: bytes, fields: Sequence[str], options: ReadOptions, note: Note
) -> tuple[str, list[Row]]:
    sheets = {
        title: [Row(n, cleaned) for n, cells in enumerate(rows, 1) if any(cleaned := [_clean(cell) for cell in cells])]
        for title, rows in read_sheets(name, content).items()
    }
    if options.sheet is not None:
        titles = [title for title in sheets if title.casefold() == options.sheet.casefold()]
        if not titles:
            raise InputError(f"{name}: no sheet {quoted(options.sheet)}; there is {', '.join(map(quoted, sheets))}")
    else:
        named = {title: _find_header(rows, fields, options)[0][0] for title, rows in sheets.items() if rows}
        titles = [title for title, count in named.items() if count >= min(3, max(named.values()))]
        if len(titles) > 1:
            advice = "give --sheet" if "job" in fields else "save one on its own"
            raise InputError(f"{name}: the sheets {', '.join(map(quoted, titles))} could each be the table; {advice}")
        if titles and len(named) > 1:
            note(f"{name}: read only the sheet {quoted(titles[0])}")
    if not titles:
        return name, []
    return f"{name} sheet {quoted(titles[0])}" if len(sheets) > 1 else name, sheets[titles[0]]


def _is_footer(name: str, row: Row, found: dict[str, list[Column]], note: Note) -> bool:
    first, *rest = (cell for cell in row.cells if cell)
    names_machine = "machine" in found and row.of(found["machine"][0]) not in ("", first)
    only_numbers = not any(re.search(r"[^\W\d]{4}", cell) for cell in rest)
    if (_TOTAL.fullmatch(first) and only_numbers and not names_machine) or (_REMARK.match(first) and not rest):
        note(f"{name} row {row.number}: ignored {quoted(first)}, which is not data")
        return True
    return False


def _refuse_long_rows(name: str, rows: Sequence[Row], width: int) -> None:
    # An unquoted "12,5" pushes the later cells along, even where the last of them are blank.
    all_padded = all(len(row.cells) > width for row in rows)
    for row in rows:
        if any(row.cells[width:]) or (len(row.cells) > width and not all_padded):
            raise InputError(
                f"{name} row {row.number}: {len(row.cells)} cells under {width} headers; "
                "put quotes around a cell that holds the separator, such as a decimal comma"
            )
