"""Which columns say what a row belongs to: the job, its part, and its sub-assembly."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

from nextop.files.meanings.choice import Meanings
from nextop.files.places import quoted
from nextop.files.tables.columns import Column
from nextop.files.tables.reports import drop_decimal_points
from nextop.files.values.numbers import number_of


def filled_down(cells: Iterable[str]) -> list[str]:
    """A blank cell means the one above."""
    above = ""
    return [above := cell or above for cell in cells]


def determines(keys: Iterable[Hashable], cells: Iterable[str]) -> bool:
    """Whether rows with one key never have two different cells."""
    seen: dict[Hashable, str] = {}
    return all(seen.setdefault(key, cell) == cell for key, cell in zip(keys, cells, strict=True) if cell)


class Routes:
    """For each row, the route that it belongs to: its job, and then its part and its sub-assembly."""

    def __init__(self, meanings: Meanings, job: Column) -> None:
        self._meanings = meanings
        self.keys: list[tuple[str, ...]] = [(cell,) for cell in filled_down(meanings.cells(job))]

    def varies(self, column: Column) -> bool:
        """Whether the column has two values in some route."""
        return not determines(self.keys, self._meanings.cells(column))

    def is_distinct(self, column: Column) -> bool:
        """Whether the column tells all rows of each route apart."""
        cells = self._meanings.cells(column)
        return all(cells) and len(set(zip(self.keys, cells, strict=True))) == len(cells)

    def within(self, column: Column) -> list[tuple[str, ...]]:
        """The keys with one more column. Its blank cells mean the job's last."""
        last: dict[Hashable, str] = {}
        keys = []
        for key, cell in zip(self.keys, self._meanings.cells(column), strict=True):
            last[key] = cell or last.get(key, "")
            keys.append((*key, last[key]))
        return keys


def choose_job(meanings: Meanings) -> Routes | None:
    """The job's column, and those that divide a job into routes."""
    named = {column: how.kind for how, column in meanings.named("job")}
    references = [column for _, column in meanings.named("reference") if meanings.values(column)]

    def doubt(column: Column) -> str:
        if named[column] != "work_order":
            return ""
        own = filled_down(meanings.cells(column))
        for other in (each for each in (*named, *references) if each != column and meanings.values(each)):
            below = column.nested or named.get(other) == "production" or _is_in_words(meanings, column, other)
            if below and not determines(filled_down(meanings.cells(other)), own):
                return "it is one operation of an order"
        return ""

    def finest(tied: list[Column]) -> list[Column]:
        """A production order rather than the customer's order that it serves."""
        best = next(
            (each for kind in ("production", "work_order") if (each := [c for c in tied if named[c] == kind])), tied
        )
        cells = [filled_down(meanings.cells(column)) for column in best]
        return best[:1] if all(determines(cells[0], each) and determines(each, cells[0]) for each in cells) else best

    job = meanings.choose("job", doubt, finest)
    if job is None and "job" not in meanings.unsettled:
        above = [column for _, column in meanings.named("card") if _has_child_rows(meanings, column)]
        job = next((meanings.take("job", column, assumed=True) for column in (*references, *above)), None)
    meanings.require("job")
    if job is None:
        return None
    drop_decimal_points(job, meanings.table.rows)
    routes = Routes(meanings, job)
    for field, choose in ("part", _choose_part), ("assembly", _choose_assembly):
        if column := meanings.fields.get(field) or choose(meanings, routes):
            routes.keys = routes.within(column)
    if "assembly" in meanings.fields:
        meanings.choose("parent")
        meanings.choose("needed_by")
    return routes


def _is_in_words(meanings: Meanings, column: Column, other: Column) -> bool:
    """Whether it holds names such as "Cut", beside ids."""
    numbered = [all(re.search(r"\d", cell) for cell in meanings.values(each)) for each in (column, other)]
    return numbered == [False, True]


def _has_child_rows(meanings: Meanings, column: Column) -> bool:
    """Whether it is a record's own name, in an export that has the rows of a child table beside it."""
    return not column.nested and bool(meanings.values(column)) and any(each.nested for each in meanings.table.columns)


def _labels(meanings: Meanings, routes: Routes, but: Column) -> Sequence[str]:
    """What tells operations apart, so far as it is known: numbers rather than names."""
    given = [meanings.fields[field] for field in ("sequence", "operation") if field in meanings.fields]
    named = [column for field in ("operation", "sequence") for _, column in meanings.named(field) if column != but]
    found = [column for column in given + named if meanings.values(column)]
    found.sort(key=lambda column: (not routes.varies(column), None in map(number_of, meanings.values(column))))
    return meanings.cells(found[0]) if found else [""] * len(routes.keys)


def _numbers_begin_anew(keys: Sequence[tuple[str, ...]], labels: Sequence[str]) -> bool:
    """Whether two routes of one job have an operation with the same number or name."""
    seen = Counter((key[:-1], label) for key, label in set(zip(keys, labels, strict=True)) if label)
    return any(count > 1 for count in seen.values())


def _choose_part(meanings: Meanings, routes: Routes) -> Column | None:
    for how, column in meanings.named("part"):
        if not routes.varies(column):
            meanings.reasons[column] = "each job has one part"
            continue
        keys, labels = routes.within(column), _labels(meanings, routes, column)
        anew = _numbers_begin_anew(keys, labels)
        steps = Counter(
            key for key, _ in {(key, label or at) for at, (key, label) in enumerate(zip(keys, labels, strict=True))}
        )
        long = max(steps.values()) > 1
        numbered = any(number_of(label) is not None for label in labels)
        if (anew and long) or (not how.is_loose and (anew or (long and not numbered))):
            meanings.note(f"{meanings.table.name}: read each {quoted(column.header)} of an order as a job of its own")
            return meanings.take("part", column)
        if not how.is_loose:
            meanings.ask(column, f"an order has several values of {quoted(column.header)}, which may be jobs", "part")
            return None
    return None


def _choose_assembly(meanings: Meanings, routes: Routes) -> Column | None:
    if not any(meanings.named(field) or field in meanings.fields for field in ("machine", "duration")):
        return None  # in the wide layout, "Assembly" is a machine
    for _, column in meanings.named("assembly"):
        if not routes.varies(column):
            meanings.reasons[column] = "each job has one assembly"
        elif None in map(number_of, meanings.values(column)):
            meanings.ask(column, f"a job has several values of {quoted(column.header)}, which may be jobs", "part")
        else:
            return meanings.take("assembly", column)
    return None
