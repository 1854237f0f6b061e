"""How much of a row's work is still to be done."""

from decimal import Decimal
from typing import NamedTuple

from nextop.files.meanings.choice import Meanings
from nextop.files.places import flag, quoted
from nextop.files.tables.cells import Cells, is_nothing
from nextop.files.tables.columns import Column
from nextop.files.tables.rows import Row
from nextop.files.values.dates import is_placeholder
from nextop.files.values.statuses import is_no, means_ready, state_of
from nextop.files.words import key_of

_ONE = Decimal(1)


class Remainder(NamedTuple):
    """What is left of a row."""

    factor: Decimal = _ONE  # of the duration
    pieces: Decimal | None = None  # that the row is for, done or not
    time: int | None = None  # if the row states it, in place of the duration and the setup


class Progress:
    """Rows must come in the file's order, as a blank cell may mean the job's last."""

    def __init__(self, meanings: Meanings, cells: Cells, per_piece: bool) -> None:
        self._meanings, self._fields, self._cells = meanings, meanings.fields, cells
        self._per_piece = "quantity" in self._fields or per_piece
        self._quantities: dict[str, Decimal] = {}  # by route
        self._ending = {column: self._ending_statuses(column) for column in meanings.all_of("status")}
        for column in meanings.all_of("finished"):
            self._ending[column] = {
                each for each in meanings.values(column) if not is_no(each) and not is_placeholder(each)
            }
        jobs = meanings.cells(self._fields["job"])
        # A status that stands only beside a job's name is the whole job's.
        self._of_jobs = {
            c for c in self._ending if all(job or not cell for job, cell in zip(jobs, meanings.cells(c), strict=True))
        }
        self._last: dict[Column, str] = {}
        shares = meanings.values(self._fields["progress"]) if "progress" in self._fields else set()
        self._in_percent = any(not each.startswith(("0", "1.0", "1,0")) and each != "1" for each in shares)

    def _ending_statuses(self, column: Column) -> set[str]:
        meanings, name = self._meanings, self._meanings.table.name
        given = {key_of(status): state for status, state in meanings.options.statuses}
        statuses = sorted(meanings.values(column))
        states = {status: given.get(key_of(status)) or state_of(status) for status in statuses}
        for status in (status for status, state in states.items() if state == "ready_or_done"):
            states[status], other = ("open", "done") if means_ready(statuses) else ("done", "open")
            advice = flag("--status", f"{status}={other}")
            meanings.note(f"{name}: read the status {quoted(status)} as {states[status]}; if it is not, give {advice}")
        unknown = [status for status, state in states.items() if not state]
        if unknown and len(set(meanings.cells(column))) == 1:
            meanings.note(f"{name}: read the status {quoted(unknown[0])}, which all rows have, as open")
        elif unknown:
            row = next(row for row in meanings.table.rows if row.of(column) == unknown[0])
            advice = flag("--status", ",".join(f"{status}=open" for status in unknown[:10]))
            meanings.faults.add(
                f"{name} row {row.number}: the status {quoted(unknown[0])} in {quoted(column.header)} is unknown; "
                f"give {advice}, with done in place of open for work that is over, "
                f"or {meanings.option(('ignore', column))}"
            )
        return {status for status, state in states.items() if state in ("done", "cancelled")}

    def remainder(self, route: str, row: Row, unit: int) -> Remainder | None:
        """None if the row is finished or cancelled; or a ValueError."""
        quantity = self._quantity(route, row)
        if self._has_ended(row):
            return None
        left, done, share = (self._amount(field, row) for field in ("left", "done", "progress"))
        if left is None and done:
            if quantity is None:
                advice = f"--columns ordered=HEADER, or {self._meanings.option(('ignore', self._fields['done']))}"
                raise ValueError(f"pieces are done, but the quantity is missing; fill it in, or give {advice}")
            left = max(quantity - done, Decimal(0))
        if left is None:
            factor = 1 - min(_ONE, (share or 0) / Decimal(100 if self._in_percent else 1))
            over, pieces = not factor, quantity if self._per_piece else None
        else:
            factor = left / quantity if quantity and not self._per_piece else _ONE
            over, pieces = not left, left if self._per_piece else None
        if pieces is not None:
            factor *= pieces / (self._amount("base_quantity", row) or 1)
        text = row.of(self._fields.get("time_left"))
        time = None if is_nothing(text) else self._cells.duration("time left", self._fields["time_left"], text, unit)
        return None if over or time == 0 else Remainder(factor, quantity, time)

    def lacks_quantity(self, route: str) -> bool:
        """Whether no row so far has said how many pieces there are, though the duration is for one."""
        return "quantity" in self._fields and route not in self._quantities

    def _has_ended(self, row: Row) -> bool:
        if row.of(self._fields["job"]):
            self._last = {column: row.of(column) for column in self._of_jobs}
        return any(self._last.get(column, row.of(column)) in ending for column, ending in self._ending.items())

    def _quantity(self, route: str, row: Row) -> Decimal | None:
        try:
            amount = self._amount("quantity" if "quantity" in self._fields else "ordered", row)
        except ValueError:
            if {"quantity", "done", "left"} & self._fields.keys():
                raise
            return None  # nothing depends on it
        if amount is not None:
            self._quantities[route] = amount
        return self._quantities.get(route)

    def _amount(self, field: str, row: Row) -> Decimal | None:
        if field not in self._fields or is_nothing(text := row.of(self._fields[field])):
            return None
        return self._cells.pieces("quantity" if field == "ordered" else field, self._fields[field], text)
