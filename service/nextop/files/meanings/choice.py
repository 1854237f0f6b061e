"""The meanings of a table's columns, while they are being chosen."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache

from nextop.files.places import Faults, flag, quoted
from nextop.files.read_options import Note, ReadOptions
from nextop.files.tables.cells import is_nothing
from nextop.files.tables.columns import Column, headed, listing
from nextop.files.tables.fields import IGNORE, Naming, naming
from nextop.files.tables.table import Table

Doubt = Callable[[Column], str]  # why the column is not the field, or nothing


class Meanings:
    """Each column gets one field, or a reason to ignore it. What the options say stands, whatever the cells hold."""

    def __init__(self, table: Table, fields: Iterable[str], options: ReadOptions, note: Note, faults: Faults) -> None:
        self.table, self.options, self.note, self.faults = table, options, note, faults
        self.fields: dict[str, Column] = {}
        self.field_of: dict[Column, str] = {}
        self.reasons: dict[Column, str] = {}
        self.given: set[str] = set()
        self.unsettled: set[str] = set()  # fields about which a fault asks
        self.cells = cache(lambda column: [row.of(column) for row in table.rows])
        self.values = cache(lambda column: {cell for cell in set(self.cells(column)) if not is_nothing(cell)})
        self._follow_options(set(fields))

    def _follow_options(self, fields: set[str]) -> None:
        for field, header in self.options.columns:
            named = headed(self.table.columns, header)
            if field == IGNORE:
                self.field_of |= {column: IGNORE for column in named if column not in self.field_of}
            elif field not in fields or (field == "machine" and "job" not in fields and not named):
                continue  # it is meant for the other table
            elif not named:
                self.unsettled.add(field)
                self.fault(f"--columns names {quoted(header)}, but the columns are {listing(self.table.columns[:20])}")
            elif len(named) > 1:
                self._refuse_tie(field, named)
            else:
                self.given.add(field)
                self.take(field, named[0])

    def free(self) -> list[Column]:
        """The columns that have no field yet."""
        return [column for column in self.table.columns if column not in self.field_of]

    def named(self, field: str) -> list[tuple[Naming, Column]]:
        """The free columns whose headers name the field, best first."""
        found = [(how, column) for column in self.free() if (how := naming(column, field))]
        return sorted(found, key=lambda pair: pair[0].rank)

    def take(self, field: str, column: Column, *, assumed: bool = False) -> Column:
        """Give the column its field, with a note if that is `assumed`."""
        self.fields[field], self.field_of[column] = column, field
        if assumed:
            self.note(f"{self.table.name}: read the column {quoted(column.header)} as the {field.replace('_', ' ')}")
        return column

    def release(self, field: str, reason: str = "") -> Column:
        """Undo `take`."""
        column = self.fields.pop(field)
        del self.field_of[column]
        self.reasons[column] = reason
        return column

    def choose(
        self, field: str, doubt: Doubt = lambda column: "", finest: Callable[[list[Column]], list[Column]] = list
    ) -> Column | None:
        """Take the best column that raises no doubt. `finest` narrows down a tie, and one that remains is a fault."""
        if field in self.fields or field in self.unsettled:
            return self.fields.get(field)
        named = self.named(field)
        self.reasons |= {column: reason for _, column in named if (reason := doubt(column))}
        sound = [(how, column) for how, column in named if not doubt(column)]
        sound = [(how, column) for how, column in sound if self.values(column)] or sound
        if not sound:
            return None
        tied = [column for how, column in sound if how.rank == sound[0][0].rank]
        best, *others = (finest(tied) or tied) if len(tied) > 1 else tied
        if any(self.cells(other) != self.cells(best) for other in others):
            self._refuse_tie(field, [best, *others])
            return None
        self.reasons |= {column: f"{quoted(best.header)} is the {field}" for _, column in sound if column != best}
        return self.take(field, best, assumed=sound[0][0].is_loose or len(tied) > 1)

    def _refuse_tie(self, field: str, tied: Sequence[Column]) -> None:
        self.unsettled.add(field)
        self.reasons |= dict.fromkeys(tied, f"it may be the {field}")
        answers = " or ".join(self.option((field, column)) for column in tied[:4])
        self.fault(f"{listing(tied)} could each be the {field}; give {answers}")

    def ask(self, column: Column, problem: str, field: str, *more: tuple[str, Column], otherwise: str = IGNORE) -> None:
        """Refuse the table until the options give the column one meaning or the other."""
        self.reasons[column] = "its meaning is in doubt"
        self.unsettled.add(column.header)
        answers = self.option((field, column), *more), self.option((otherwise, column))
        self.faults.add(f"{self.table.name}: {problem}; give {answers[0]}, or {answers[1]} if that is not so")

    def option(self, *pairs: tuple[str, Column]) -> str:
        """The option that gives these columns these fields."""

        def header(column: Column) -> str:
            is_clear = headed(self.table.columns, column.header) == [column] and "=" not in column.header
            return column.header if is_clear else f"#{column.index + 1}"

        return flag("--columns", ",".join(f"{field}={header(column)}" for field, column in pairs))

    def fault(self, problem: str) -> None:
        """Refuse the table for a fault in its header."""
        self.faults.add(f"{self.table.name} row {self.table.header_row}: {problem}")

    def require(self, *fields: str) -> None:
        """Refuse the table unless it has these fields."""
        for field in fields:
            if field not in self.fields and field not in self.unsettled:
                self.unsettled.add(field)
                among = f" among {listing(self.free()[:20])}" if self.free() else ""
                self.faults.add(
                    f"{self.table.name}: no {field} column{among}; add one, or give --columns {field}=HEADER"
                )

    def all_of(self, field: str) -> list[Column]:
        """For a field that several columns may have."""
        return [column for column, its in self.field_of.items() if its == field]

    def settled(self) -> Table:
        """The table with its fields."""
        return replace(self.table, fields=self.fields)
