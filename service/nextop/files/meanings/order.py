"""Which columns name a job's operations, and which puts them in order."""

import re
from collections.abc import Hashable
from decimal import Decimal
from itertools import pairwise

from nextop.files.meanings.choice import Meanings
from nextop.files.meanings.jobs import Routes, determines
from nextop.files.places import quoted
from nextop.files.tables.columns import Column
from nextop.files.tables.fields import naming
from nextop.files.values.numbers import number_of

_ODOO_DEFAULT = 100


def choose_order(meanings: Meanings, routes: Routes) -> None:
    """Numbers give the order; without them the planned starts do, or ids that count down, or else the rows."""
    _choose_operation(meanings, routes)
    _choose_sequence(meanings, routes)
    meanings.choose("after")
    labels = [meanings.fields[field] for field in ("sequence", "operation") if field in meanings.fields]
    if "after" in meanings.fields or any(_is_numbered(meanings, column) for column in labels):
        meanings.reasons |= {column: "the operations have numbers" for _, column in meanings.named("planned_start")}
        return
    starts = [column for _, column in meanings.named("planned_start") if routes.varies(column)]
    cards = [column for _, column in meanings.named("card") if _counts_down(meanings, column)]
    if starts and "planned_start" not in meanings.fields:
        meanings.take("planned_start", starts[0])
    elif cards and not {"planned_start", "card"} & meanings.fields.keys() and routes.varies(cards[0]):
        meanings.take("card", cards[0])
    if not {"planned_start", "card"} & meanings.fields.keys():
        _ask_about_unknown_numbers(meanings, routes)


def _is_numbered(meanings: Meanings, column: Column) -> bool:
    return bool(meanings.values(column)) and None not in map(number_of, meanings.values(column))


def _choose_operation(meanings: Meanings, routes: Routes) -> None:
    def finest(tied: list[Column]) -> list[Column]:
        return [column for column in tied if routes.varies(column) and not _is_numbered(meanings, column)] or tied[:1]

    if meanings.choose("operation", finest=finest) or "operation" in meanings.unsettled:
        return
    # Odoo's operation is a "Work Order", or the "name" of one.
    found = [column for how, column in meanings.named("job") if how.kind == "work_order" and routes.varies(column)]
    if (how := naming(meanings.fields["job"], "job")) and how.kind == "production":
        found += [column for how, column in meanings.named("card") if how.stem == "name" and routes.varies(column)]
    if found:
        meanings.take("operation", found[0], assumed=True)


def _choose_sequence(meanings: Meanings, routes: Routes) -> None:
    operation, name = meanings.fields.get("operation"), meanings.table.name
    telling = [column for _, column in meanings.named("description") + meanings.named("sequence")]
    steps_differ = any(routes.varies(column) for column in (operation, *telling) if column)

    def doubt(column: Column) -> str:
        default = {*map(number_of, meanings.values(column))} == {_ODOO_DEFAULT}
        return "it never varies within a job" if (steps_differ or default) and not routes.varies(column) else ""

    def finest(tied: list[Column]) -> list[Column]:
        return [column for column in tied if _is_numbered(meanings, column)]

    sequence = meanings.choose("sequence", doubt, finest)
    if "sequence" in meanings.given | meanings.unsettled:
        return
    if sequence is None:
        others = [column for how, column in meanings.named("operation") if "code" not in how.affixes]
        others += [column for how, column in meanings.named("job") if how.stem == "order" and not how.affixes]
        others = [column for column in others if _is_numbered(meanings, column) and routes.varies(column)]
        if others and not (operation and _is_numbered(meanings, operation)):
            meanings.take("sequence", others[0], assumed=True)
    elif operation is None:
        if not routes.varies(sequence) and not routes.is_distinct(sequence) and len(meanings.values(sequence)) == 1:
            advice = f"if they are its steps, give {meanings.option(('ignore', sequence))}"
            meanings.note(f"{name}: {quoted(sequence.header)} never varies, so a job's rows are alternatives; {advice}")
    elif _is_numbered(meanings, operation) and "operation" not in meanings.given:
        if not any(map(number_of, meanings.values(sequence))) and not _is_numbered(meanings, sequence):
            meanings.take("operation", sequence)
            meanings.take("sequence", operation)
        elif not determines(routes.within(sequence), meanings.cells(operation)):
            problem = f"a job has several routes under {quoted(sequence.header)}, which run side by side"
            meanings.ask(sequence, problem, "assembly")


def _counts_down(meanings: Meanings, column: Column) -> bool:
    """Whether the rows are listed newest first."""
    matches = [re.fullmatch(r"(\D*)(\d{1,18})", cell) for cell in meanings.cells(column)]
    ids = [(match[1], int(match[2])) for match in matches if match]
    return len(ids) == len(matches) and all(a[0] == b[0] and a[1] > b[1] for a, b in pairwise(ids))


def _ask_about_unknown_numbers(meanings: Meanings, routes: Routes) -> None:
    """Refuse a table whose rows are not in the order of a column that counts 1, 2, 3 or 10, 20, 30 in each job."""
    if not any(meanings.named(field) or field in meanings.fields for field in ("machine", "duration")):
        return
    known = ("machine", "duration", "setup", "quantity", "done", "left", "arrival", "due", "wait")
    for column in meanings.free():
        if any(naming(column, field) for field in known) or not _is_numbered(meanings, column) or column.unit:
            continue
        numbers: dict[Hashable, list[Decimal]] = {}
        for key, cell in zip(routes.keys, meanings.cells(column), strict=True):
            numbers.setdefault(key, []).append(number_of(cell) or Decimal(0))
        rows = numbers.values()
        counts = any(
            all(sorted(set(row)) == [*range(by, by * len(set(row)) + 1, by)] for row in rows) for by in (1, 10)
        )
        if counts and any(row != sorted(row) for row in rows):
            meanings.ask(column, f"the column {quoted(column.header)} seems to number the operations", "sequence")
            return
