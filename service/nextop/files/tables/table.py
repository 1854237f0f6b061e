"""Finding the table in a text file or a workbook."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from nextop.errors import InputError
from nextop.files.places import quoted
from nextop.files.read_options import Note, ReadOptions
from nextop.files.tables.columns import IGNORE, Column, is_headed, is_loose, listing, match_columns, parse_header
from nextop.files.tables.reports import (
    apply_units_row,
    drop_decimal_points,
    drop_summaries,
    join_dates_and_times,
    text_of,
)
from nextop.files.tables.rows import SEPARATORS, Row, refuse_ragged_rows, sheet_rows, text_rows
from nextop.files.tables.workbook import read_sheets

_HEADER_WITHIN = 50  # rows
_MAX_COLUMNS = 2_000
_MARKUP = re.compile(r'(?i)\s*(<(!doctype|\?xml|html|table|meta|head)\b|\[?\s*\{\s*")')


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
    found = _match(f"{name} row {header.number}", columns, fields, options)
    if position and not (position == 1 and text_of(rows[0]) == "sep="):
        more = f" and {position - 1} more rows" if position > 1 else ""
        note(f"{name}: ignored {quoted(text_of(rows[0]))}{more} above the header in row {header.number}")
    for field, column in found.items():
        if is_loose(column, field) and field not in dict(options.columns):
            note(f"{name}: read the column {quoted(column.header)} as the {field}")
        if field in ("job", "machine", "family"):
            drop_decimal_points(column, body)
    body = drop_summaries(name, body, found, note)
    if isinstance(content, str) and found:
        refuse_ragged_rows(name, content, separator, body, width)
    left_out = [text for field, text in options.columns if field == IGNORE]
    others = [c for c in columns if c not in found.values() and not any(is_headed(c, text) for text in left_out)]
    return Table(name, separator, found, others, body)


def _match(place: str, columns: list[Column], fields: Sequence[str], options: ReadOptions) -> dict[str, Column]:
    for field, wanted in options.columns:
        meant_for_jobs = field == "machine" and "job" not in fields
        if field in fields and not meant_for_jobs and not any(is_headed(column, wanted) for column in columns):
            raise InputError(f"{place}: --columns names {quoted(wanted)}, but the columns are {listing(columns[:20])}")
    found = match_columns(columns, fields, options.columns)
    for field, tied in found.items():
        if len(tied) > 1:
            raise InputError(
                f"{place}: {listing(tied)} could each be the {field}; rename one, or give --columns {field}=HEADER"
            )
    return {field: column for field, (column,) in found.items()}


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
