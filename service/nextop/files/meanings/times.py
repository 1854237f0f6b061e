"""Which columns make up an operation's time: its duration, setup and waits, their units, and the quantity."""

import re

from nextop.files.meanings.choice import Meanings
from nextop.files.places import quoted
from nextop.files.tables.columns import Column
from nextop.files.tables.fields import SPAN_FIELDS, mentions, naming
from nextop.files.values.durations import unit_in_cell
from nextop.files.words import key_of, keys, words_in

_NOT_PLANNED = keys("words", "not_planned")


def is_planned(column: Column) -> bool:
    """Whether nothing in the header says that it is about the past, or about money."""
    return not _NOT_PLANNED.intersection(words_in(column.header))


def has_numbers(meanings: Meanings, column: Column) -> bool:
    """Whether the cells are numbers or times, and not all zero."""
    values = meanings.values(column)
    return any(re.search(r"[1-9½¼¾]", cell) for cell in values) and any(
        re.match(r"[\d.,½¼¾]|PT", cell) for cell in values
    )


def choose_duration(meanings: Meanings) -> None:
    """The planned duration rather than the time booked so far, which may have the plainer name."""
    named = meanings.named("duration")
    planned = {how.stem for how, column in named if "plan" in how.affixes and has_numbers(meanings, column)}
    any_numbers = any(has_numbers(meanings, column) for _, column in named)

    def doubt(column: Column) -> str:
        how = naming(column, "duration")
        if any_numbers and not has_numbers(meanings, column):
            return "it holds no time but zero"
        return "another column has the planned time" if how and not how.affixes and how.stem in planned else ""

    duration = meanings.choose("duration", doubt)
    if duration and "duration" not in meanings.given and not any_numbers and meanings.table.rows:
        others = [c for c in meanings.free() if has_numbers(meanings, c) and (c.unit or mentions(c, "duration"))]
        if others := [column for column in others if is_planned(column) and not naming(column, "setup")]:
            problem = f"{quoted(duration.header)} is zero throughout, so {quoted(others[0].header)} may be the plan"
            meanings.ask(others[0], problem, "duration")
        elif all(re.fullmatch(r"[0.,:]+", cell) for cell in meanings.values(duration)):
            meanings.note(f"{meanings.table.name}: {quoted(duration.header)} is zero throughout; check the export")


def choose_further_times(meanings: Meanings, durations: Column) -> None:
    """Setups and waits, and the columns with the units. `durations` is the last column that holds any."""
    how = naming(durations, "duration")
    is_total = how is not None and "total" in how.affixes

    def doubt(column: Column) -> str:
        return "" if has_numbers(meanings, column) else "it holds no time"

    for field in "setup", "teardown":
        column = meanings.choose(field, lambda column: "the duration is a total" if is_total else doubt(column))
        if column and field not in meanings.given:
            advice = f"if they include it, give {meanings.option(('ignore', column))}"
            meanings.note(f"{meanings.table.name}: added {quoted(column.header)} to the durations; {advice}")
    meanings.choose("wait")
    meanings.choose("rest", doubt)
    meanings.choose("move", doubt)
    _choose_units(meanings, durations)
    if "setup" not in {*meanings.fields, *meanings.unsettled} and not is_total:
        for column in (column for column in meanings.free() if mentions(column, "setup") and is_planned(column)):
            if has_numbers(meanings, column) and (column.unit or mentions(column, "duration")):
                meanings.ask(column, f"the column {quoted(column.header)} may be the setup", "setup")


def _choose_units(meanings: Meanings, durations: Column) -> None:
    """A unit belongs to the time that its header names, or else to the time before it, or else to the duration."""
    timed = {"duration": durations} | {
        field: meanings.fields[field] for field in SPAN_FIELDS if field in meanings.fields
    }
    columns = {column.index: column for column in meanings.table.columns}
    found: dict[str, list[tuple[int, Column]]] = {}
    for column in filter(lambda column: _holds_units(meanings, column), meanings.free()):
        before = columns.get(column.index - 1)
        named = [
            field for field in (*SPAN_FIELDS[1:], "duration") if mentions(column, field) and _is_own(column, field)
        ]
        owner = next((field for field, each in timed.items() if before and each.index == before.index), "")
        if named or owner:
            found.setdefault((named or [owner])[0], []).append((0, column))
        elif is_planned(column) and not (before and _is_another_time(meanings, before)):
            found.setdefault("duration", []).append((1, column))
    for field, ranked in found.items():
        name, best = "unit" if field == "duration" else f"{field}_unit", min(rank for rank, _ in ranked)
        first, *others = (column for rank, column in ranked if rank == best)
        if field not in timed or name in meanings.fields:
            continue
        if any(meanings.cells(other) != meanings.cells(first) for other in others):
            meanings.ask(first, f"of several columns, {quoted(first.header)} may be the unit of the {field}", name)
        elif (own := timed[field].unit) is None:
            meanings.take(name, first)
        elif best == 0 and any((unit_in_cell(cell) or (own,))[0] != own for cell in meanings.values(first)):
            meanings.ask(first, f"{quoted(first.header)} has other units than {quoted(timed[field].header)}", name)
        else:
            meanings.reasons[first] = f"the header of the {field} names its unit"


def _is_own(unit: Column, field: str) -> bool:
    """Whether the header says more than "Time Unit", which would go with any time."""
    if field != "duration":
        return True
    parts = (" ".join(words[:size]) for words in [words_in(unit.header)] for size in range(1, len(words)))
    return any((how := naming(Column(0, part, part), field)) and how.kind != "loose" for part in parts)


def _is_another_time(meanings: Meanings, column: Column) -> bool:
    return column not in meanings.field_of and any(mentions(column, field) for field in SPAN_FIELDS)


def _holds_units(meanings: Meanings, column: Column) -> bool:
    values = meanings.values(column)
    if len(values) > 50:
        return False
    units = [cell for cell in values if unit_in_cell(cell) and key_of(cell) != "m"]  # rather metres
    if mentions(column, "unit") or key_of(column.header).endswith(("unit", "units", "uom")):
        of_time = any(mentions(column, field) for field in SPAN_FIELDS)
        return bool(units) or (of_time and bool(values) and not has_numbers(meanings, column))
    return bool(units) and all(map(unit_in_cell, values)) and any(len(cell) > 1 or cell in "hH" for cell in units)


def choose_quantity(meanings: Meanings, durations: Column) -> None:
    """Whether the duration is for one piece, for a base quantity, or for all pieces."""
    name, fields = meanings.table.name, meanings.fields
    how, unit = naming(durations, "duration"), fields.get("unit")
    kind = how.kind if how and "total" not in how.affixes else "usual"
    per_piece = durations.per_piece or kind == "piece"
    per_piece |= unit is not None and any((unit_in_cell(cell) or (0, False))[1] for cell in meanings.values(unit))
    if {"quantity", "ordered"} & fields.keys():
        if "quantity" in fields:
            meanings.choose("base_quantity")
        return
    column = _quantity_column(meanings)
    if column is None:
        if per_piece and not meanings.named("left"):
            meanings.note(f"{name}: took each job as one piece; if it is not, give --columns quantity=HEADER")
        return
    routing = kind in ("run", "standard") or (kind in ("processing", "loose") and "setup" in fields)
    base = next((each for _, each in meanings.named("base_quantity") if has_numbers(meanings, each)), None)
    if is_of_business_central(meanings, column) and kind not in ("own", "usual") and not (how and how.affixes):
        per_piece = True
        base = next((each for its, each in meanings.named("quantity") if its.is_loose and each != column), base)
        if "wait" in fields and "wait" not in meanings.given and "rest" not in fields:
            meanings.take("rest", meanings.release("wait"))
            if "wait_unit" in fields:
                meanings.take("rest_unit", meanings.release("wait_unit"))
    several = any(not re.fullmatch(r"1([.,]0+)?", cell) for cell in meanings.values(column))
    if per_piece or (base and kind == "standard"):
        meanings.take("quantity", column)
        meanings.note(f"{name}: multiplied {quoted(durations.header)} by {quoted(column.header)}")
        if base:
            meanings.take("base_quantity", base, assumed=True)
    elif routing and several:
        problem = f"{quoted(durations.header)} may be the time for one piece of {quoted(column.header)}"
        meanings.ask(column, problem, "quantity", otherwise="ordered")
    else:
        meanings.take("ordered", column)
        if several:
            advice = f"if it is not, give {meanings.option(('quantity', column))}"
            meanings.note(f"{name}: took each duration as the whole operation's; {advice}")


def _quantity_column(meanings: Meanings) -> Column | None:
    """Of several, the operation's own stands nearer to its duration than the order's does."""
    found = [(how.is_loose, how.kind != "input", column) for how, column in meanings.named("quantity")]
    for column in meanings.free():
        other = any(mentions(column, field) for field in ("done", "left", "finished", "base_quantity", "unit"))
        if mentions(column, "quantity") and is_planned(column) and not other:
            found.append((True, True, column))
    near = meanings.fields["duration"].index if "duration" in meanings.fields else 0
    found.sort(key=lambda each: (*each[:2], abs(each[2].index - near)))
    return next((column for *_, column in found if has_numbers(meanings, column)), None)


def is_of_business_central(meanings: Meanings, quantity: Column) -> bool:
    """Its headers give it away."""
    how, unit = naming(quantity, "quantity"), meanings.fields.get("unit")
    return (how is not None and how.kind == "input") or (unit is not None and key_of(unit.header).endswith("meascode"))
