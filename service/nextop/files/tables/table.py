"""Finding the table in a text file or a workbook."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice

from nextop.errors import InputError
from nextop.files.places import Faults, quoted
from nextop.files.read_options import Note, ReadOptions
from nextop.files.tables.columns import Column, listing, parse_header
from nextop.files.tables.fields import match_columns
from nextop.files.tables.ragged import RowCheck
from nextop.files.tables.reports import apply_units_row, drop_summaries, join_dates_and_times, text_of
from nextop.files.tables.rows import SEPARATORS, Row, sheet_rows, text_rows
from nextop.files.tables.workbook import read_sheets

_HEADER_WITHIN = 50  # rows
_MAX_COLUMNS = 2_000
_MARKUP = re.compile(r'(?i)\s*(<(!doctype|\?xml|html|table|meta|head)\b|\[?\s*\{\s*")')


@dataclass(frozen=True, slots=True)
class Table:
    """The rows under a header."""

    name: str
    separator: str  # empty in a workbook
    header_row: int
    columns: list[Column]
    rows: list[Row]
    fields: dict[str, Column] = field(default_factory=dict)  # empty until the columns' meanings are settled

    def place(self, row: Row) -> str:
        """The start of a message about a row."""
        return f"{self.name} row {row.number}"

    def note_ignored(self, columns: Sequence[Column], note: Note) -> None:
        """Name those of the columns that hold anything."""
        if filled := [column for column in columns if column.header or any(row.of(column) for row in self.rows)]:
            note(f"{self.name}: ignored the column{'s' * (len(filled) > 1)} {listing(filled)}")


def read_table(
    name: str, content: str | bytes, fields: Sequence[str], options: ReadOptions, note: Note, faults: Faults
) -> Table:
    """The table whose header names most of these fields, in a text or, given bytes, in a workbook."""
    if isinstance(content, bytes):
        separator = ""
        name, rows = _best_sheet(name, content, fields, options, note)
    else:
        separator, rows = _best_separator(name, content, fields, options)
    if not rows:
        required = "job,machine,duration" if "job" in fields else ",".join(fields)
        raise InputError(f"{name}: the file is empty; it needs a header such as {required}")
    _, position = _find_header(rows, fields, options)
    header = rows[position]
    width = len(header.cells) if separator else max(len(row.cells) for row in rows[position:])
    headers = enumerate((header.cells + [""] * width)[:width])
    columns = [parse_header(index, text) for index, text in headers if text or index < _MAX_COLUMNS]
    if len(columns) > _MAX_COLUMNS:
        raise InputError(f"{name} row {header.number}: there are over {_MAX_COLUMNS:,} columns; remove some")
    columns, body = apply_units_row(columns, [row for row in rows[position + 1 :] if row.cells != header.cells])
    columns = join_dates_and_times(columns, body, options.columns)
    found = {field: tied[0] for field, tied in match_columns(columns, fields, options.columns).items()}
    if position and not (position == 1 and text_of(rows[0]) == "sep="):
        more = f" and {position - 1} more rows" if position > 1 else ""
        note(f"{name}: ignored {quoted(text_of(rows[0]))}{more} above the header in row {header.number}")
    body = drop_summaries(name, body, found, note)
    if isinstance(content, str) and found and body:
        check = RowCheck(name, columns, found, body, width)
        if body[-1] is rows[-1] and not content.endswith(("\n", '"')):
            check.check_the_end(faults, note)
        if separator == "," and options.decimal != ".":
            check.check_decimal_commas(faults, note)
        body = check.sound_rows(separator, faults)
    return Table(name, separator, header.number, columns, body)


def _best_separator(name: str, text: str, fields: Sequence[str], options: ReadOptions) -> tuple[str, list[Row]]:
    if _MARKUP.match(text):  # many an ERP names its HTML ".xls"
        raise InputError(f"{name}: this is HTML, XML or JSON; open it in a spreadsheet, and save it as xlsx or CSV")

    def score(separator: str) -> tuple[int, int]:
        named, cells = _find_header(text_rows(name, text[:1_000_000], separator, False), fields, options)[0]
        return (named, cells) if separator != " " else (named * (named > 2), 0)  # headers hold spaces, too

    separator = max(SEPARATORS, key=score)
    return separator, list(text_rows(name, text, separator, True))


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
    sheets = {title: sheet_rows(sheet) for title, sheet in read_sheets(name, content).items()}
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
