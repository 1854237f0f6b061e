"""Which columns say where an operation runs."""

import re
from dataclasses import replace

from nextop.files.meanings.choice import Meanings
from nextop.files.meanings.jobs import determines
from nextop.files.tables.cells import wide_cell
from nextop.files.tables.columns import Column, listing, parse_header
from nextop.files.tables.fields import MAIN_FIELDS, naming
from nextop.files.tables.reports import drop_decimal_points
from nextop.files.words import key_of, keys

_NUMBER_WORDS = keys("affixes", "number")
_NOT_A_MACHINE = re.compile(
    r"(qty|quantity|pieces|pcs|priority|prio|setup|changeover|cost|price|total|sum|notes?|comments?|remarks?|customer"
    r"|description|part|product|item|status|id|index|row|unnamed\d*|menge|lotsize|batchsize|weightkg"
    r"|start|end|finish|length|width|height|diameter|min|max|mean|average|)(time|no|number)?"
)
_NEVER_MACHINES = (*MAIN_FIELDS, "quantity", "status", "done", "left", "progress", "description", "remark", "part")


def choose_machine(meanings: Meanings) -> None:
    """A machine rather than the work centre that it belongs to, which stands in where the machine is blank."""

    def finest(tied: list[Column]) -> list[Column]:
        cells = meanings.cells
        single = [column for column in tied if (how := naming(column, "machine")) and how.kind != "centre"]
        return single or [a for a in tied if all(determines(cells(a), cells(b)) for b in tied)][:1]

    if "machine" not in meanings.fields and (numbered := _number_beside_a_type(meanings)):
        meanings.take("machine", numbered, assumed=True)
    if machine := meanings.choose("machine", finest=finest):
        centres = [column for how, column in meanings.named("machine") if how.kind == "centre"]
        if centres and "centre" not in meanings.fields and not all(meanings.cells(machine)):
            meanings.take("centre", centres[0], assumed=True)
        meanings.choose("alternative")
        drop_decimal_points(machine, meanings.table.rows)
    meanings.choose("operator")


def _number_beside_a_type(meanings: Meanings) -> Column | None:
    """Business Central says where a line runs in "No.", and in "Type" whether that is a machine or a work centre."""
    numbers = [column for column in meanings.free() if key_of(column.header) in _NUMBER_WORDS]
    if not numbers or any(how.kind != "centre" for how, _ in meanings.named("machine")):
        return None
    for column in meanings.free():
        kinds = meanings.values(column)
        if 0 < len(kinds) < 3 and all(naming(parse_header(0, kind), "machine") for kind in kinds):
            return min(numbers, key=lambda number: abs(number.index - column.index - 1))
    for _, centre in meanings.named("machine"):  # on a work centre's own lines, the two are the same
        for number in numbers:
            own, centres = meanings.cells(number), meanings.cells(centre)
            counts_rows = own == [str(row) for row in range(1, len(own) + 1)]
            if not counts_rows and determines(own, centres) and any(a == b for a, b in zip(own, centres, strict=True)):
                return number
    return None


def machine_columns(meanings: Meanings) -> list[Column]:
    """The wide layout has a column of durations for each machine. Any other table has none."""
    if {"machine", "duration"} & {*meanings.fields, *meanings.unsettled} or meanings.named("duration"):
        return []
    table, name = meanings.table, meanings.table.name
    columns = [
        column
        for column in meanings.free()
        if not _NOT_A_MACHINE.fullmatch(key_of(column.name)) and not any(naming(column, f) for f in _NEVER_MACHINES)
    ]
    filled = {column: [cell for row in table.rows if (cell := wide_cell(row, column))] for column in columns}
    words = [column for column, cells in filled.items() if cells and not any(cell[0].isdigit() for cell in cells)]
    if len(columns) - len(words) < 2:
        return []
    jobs = meanings.cells(meanings.fields["job"])
    if paired := [column for column in columns if re.fullmatch(r"(\w*time|duration|dauer)\d+", key_of(column.name))]:
        problem = (
            f"{listing(paired[:5])} are not machines; "
            "give each operation and machine a row, or head each column of durations with its machine"
        )
    elif words:
        problem = (
            f"no machine column, and {listing(words)} cannot be a machine's durations; "
            "give --columns machine=HEADER,duration=HEADER, or ignore=HEADER if the other columns are machines"
        )
    elif not {"operation", "sequence"} & meanings.fields.keys() and all(jobs) and len(set(jobs)) == len(jobs):
        problem = (
            f"{listing(columns[:5])} may be a job's steps or alternatives for one step; "
            "add an operation column, with a row for each step"
        )
    else:
        meanings.field_of |= dict.fromkeys(columns, "durations")
        if len({column.unit for column in columns}) == 1:
            return columns
        # The "D" of "Line D" is no unit where the other columns lack it.
        return [replace(c, name=c.header, unit=None) if re.search(r"[ _/,-]\w$", c.header) else c for c in columns]
    meanings.unsettled |= {"machine", "duration"}
    meanings.faults.add(f"{name}: {problem}")
    return []
