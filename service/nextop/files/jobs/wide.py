"""The wide layout: a row for each operation, with a column of durations for each machine."""

import re
from dataclasses import replace

from nextop.errors import InputError
from nextop.files.read_options import Note
from nextop.files.tables.cells import is_nothing
from nextop.files.tables.columns import JOB_FIELDS, Column, key_of, listing, rank_of
from nextop.files.tables.rows import Row
from nextop.files.tables.table import Table

_NOT_A_MACHINE = re.compile(
    r"(qty|quantity|pieces|pcs|priority|prio|setup|changeover|cost|price|total|sum|notes?|comments?|remarks?|customer"
    r"|description|part|product|item|status|id|index|row|unnamed\d*|menge|lotsize|batchsize|weightkg"
    r"|start|end|finish|length|width|height|diameter|min|max|mean|average|)(time|no|number)?"
)


def machine_columns(table: Table) -> list[Column]:
    """The columns that stand for machines; none unless the table is wide."""
    if "machine" in table.fields or "duration" in table.fields:
        return []
    columns = [
        column
        for column in table.others
        if not _NOT_A_MACHINE.fullmatch(key_of(column.name))
        and all(rank_of(column, field) is None for field in JOB_FIELDS)
    ]
    filled = {column: [cell for row in table.rows if (cell := wide_cell(row, column))] for column in columns}
    words = [column for column, cells in filled.items() if cells and not any(cell[0].isdigit() for cell in cells)]
    if len(columns) - len(words) < 2:
        return []
    if paired := [column for column in columns if re.fullmatch(r"(\w*time|duration|dauer)\d+", key_of(column.name))]:
        raise InputError(
            f"{table.name}: {listing(paired[:5])} are not machines; "
            "give each operation and machine a row, or head each column of durations with its machine"
        )
    if words:
        raise InputError(
            f"{table.name}: no machine column, and {listing(words)} cannot be a machine's durations; "
            "give --columns machine=HEADER,duration=HEADER, or ignore=HEADER if the other columns are machines"
        )
    jobs = [row.of(table.fields["job"]) for row in table.rows]
    if not {"operation", "sequence"} & table.fields.keys() and all(jobs) and len(set(jobs)) == len(jobs):
        raise InputError(
            f"{table.name}: {listing(columns[:5])} may be a job's steps or alternatives for one step; "
            "add an operation column, with a row for each step"
        )
    if len({column.unit for column in columns}) == 1:
        return columns
    # The "D" of "Line D" is no unit where the other columns lack it.
    return [replace(c, name=c.header, unit=None) if re.search(r"[ _/,-]\w$", c.header) else c for c in columns]


def wide_cell(row: Row, column: Column) -> str:
    """The duration as written, or nothing where the machine cannot do the operation."""
    cell = row.of(column)
    return "" if is_nothing(cell) or cell.lower() in ("x", "inf", "∞") else cell


def zero_means_ineligible(table: Table, columns: list[Column], note: Note) -> bool:
    """Whether the table marks with 0 what a machine cannot do, having no other mark for it."""
    cells = {wide_cell(row, column) for row in table.rows for column in columns}
    if not any(re.fullmatch(r"0[0.,:]*", cell) for cell in cells):
        return False
    meaning = "an operation that takes no time" if "" in cells else "a machine that cannot do the operation"
    note(f"{table.name}: read a duration of 0 as {meaning}")
    return "" not in cells
