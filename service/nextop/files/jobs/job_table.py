"""Job tables: a row for each operation and eligible machine, or a column for each machine."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from nextop.errors import InputError
from nextop.files.jobs.facts import FACTS, Facts
from nextop.files.jobs.orders import Order, OrderBook
from nextop.files.jobs.planned_order import PlannedOrder
from nextop.files.jobs.progress import Progress
from nextop.files.jobs.resources import Resources
from nextop.files.jobs.route import Route
from nextop.files.jobs.steps import Step
from nextop.files.jobs.work import Work
from nextop.files.limits import checked_id
from nextop.files.meanings.choice import Meanings
from nextop.files.places import quoted
from nextop.files.read_options import Note
from nextop.files.shop.shop_file import ShopFile
from nextop.files.tables.cells import Cells, is_nothing, parse_id
from nextop.files.tables.columns import Column
from nextop.files.tables.fields import SPAN_FIELDS
from nextop.files.tables.rows import Row
from nextop.files.values.numbers import number_of
from nextop.shop.model.calendar import parse_zone
from nextop.shop.model.jobs import Job

_AMOUNTS = ("weight", "quantity", "ordered", "base_quantity", "done", "left", "progress")


@dataclass(slots=True)
class _Draft:
    id: str
    order: str  # the same, unless the job is one of an order's parts
    place: str
    steps: list[Step] = field(default_factory=list)
    is_sound: bool = True
    is_over: bool = False  # as its heading says


class JobTable:
    """Reads the rows of a table whose columns have their meanings. A job with a fault is left out."""

    def __init__(self, meanings: Meanings, wide: list[Column], shop: ShopFile) -> None:
        table, options, note = meanings.settled(), meanings.options, meanings.note
        self._table, self._fields, self._note, self._faults = table, table.fields, note, meanings.faults
        measured = [c for name, c in table.fields.items() if name in (*_AMOUNTS, *SPAN_FIELDS, "arrival", "due")]
        self._zone = parse_zone(shop.timezone)
        cells = Cells(table, measured + wide, self._zone, options, note)
        self._work = Work(table, wide, cells, shop.names(), options, note)
        self._resources, self._planned = Resources(table, shop, note), PlannedOrder(meanings)
        self._progress = Progress(meanings, cells, any(c.per_piece for c in wide or [table.fields["duration"]]))
        self._time_unit, self._names_all_parts = options.unit or self._work.unit, "part" in meanings.given
        self._facts = Facts(table, cells, self._time_unit, note, meanings.faults)
        self._machines = dict.fromkeys(self._resources.stations(self._work.headed.values()))
        self._left_out: list[int] = []  # rows

    def read(self) -> OrderBook:
        """The table's orders."""
        drafts: dict[str, _Draft] = {}
        for row, order, job in self._rows_with_jobs():
            draft = drafts.get(job) or drafts.setdefault(job, _Draft(job, order, self._table.place(row)))
            try:
                self._add_row(draft, row)
            except ValueError as error:
                draft.is_sound = False
                self._faults.add(f"{self._table.place(row)}: {error}")
        divided, orders = {draft.order for draft in drafts.values() if draft.id != draft.order}, list[Order]()
        for draft in drafts.values():
            if draft.is_sound and (draft.steps or draft.id not in divided):
                with self._faults.at(draft.place):
                    orders += self._order(draft)
        self._tell_of(orders)
        start = (
            None if "arrival" in self._fields or "due" not in self._fields else self._planned.first_start(self._zone)
        )
        units = self._work.unit, self._time_unit
        return OrderBook(tuple(self._machines), tuple(orders), *units, self._resources.operators(), start)

    def _rows_with_jobs(self) -> Iterator[tuple[Row, str, str]]:
        """Each row with its order and its job. A blank order or part means the one above."""
        found, order, parts = [], "", dict[str, str]()
        for row in self._table.rows:
            if (order := row.of(self._fields["job"]) or order) and (part := row.of(self._fields.get("part"))):
                parts[order] = part
            found.append((row, order, parts.get(order, "")))
        counts = Counter(order for order, part in {each[1:] for each in found} if part)
        for row, order, part in found:
            try:
                if not order:
                    self._declare_machine(row)
                    continue
                if re.fullmatch(r"\d[.,]\d+E\+\d\d", order):
                    raise ValueError(f"a spreadsheet has rounded job {quoted(order)}; save the column as text")
                is_part, order = part and (self._names_all_parts or counts[order] > 1), parse_id("job", order)
                job = checked_id("job", f"{order}/{parse_id('part', part)}") if is_part else order
            except ValueError as error:
                self._faults.add(f"{self._table.place(row)}: {error}")
            else:
                yield row, order, job

    def _declare_machine(self, row: Row) -> None:
        machine = row.of(self._fields.get("machine"))
        if [cell for cell in row.cells if cell] != [machine]:
            raise ValueError("the job is blank, and no row above names one; fill it in")
        self._machines |= dict.fromkeys(self._resources.stations(self._work.lists.split(machine)))

    def _add_row(self, draft: _Draft, row: Row) -> None:
        fields, work, continues = self._fields, self._work, not row.of(self._fields["job"])
        self._facts.add(draft.id, row)
        name, sequence = (parse_id(what, row.of(fields.get(what))) for what in ("operation", "sequence"))
        left = self._progress.remainder(draft.id, row, work.unit)
        is_heading = not (name or sequence or continues or draft.steps)
        if left is None and is_heading and not work.is_stated(row):
            draft.is_over = True
            return
        durations = [] if left is None or draft.is_over else work.durations(row, left)
        if left is None or draft.is_over:
            self._left_out.append(row.number)
        elif not durations:
            if is_heading:
                return
            raise ValueError(f"job {quoted(draft.id)} has no machine and duration here; fill them in")
        elif self._progress.lacks_quantity(draft.id):
            raise ValueError("the quantity is missing; fill it in")
        if sequence and "operation" in fields and number_of(sequence) is None:
            raise ValueError(
                f"sequence {quoted(sequence)} is not a number; correct it, or give --columns ignore=HEADER"
            )
        if continues and not name and not sequence and draft.steps and draft.steps[-1].label:
            self._note(f"{self._table.name}: read a row without job and operation as an alternative to the row above")
            name, sequence = draft.steps[-1].name, draft.steps[-1].sequence
        options = self._resources.options(row, durations)
        self._machines |= {machine: None for machine, _, _ in options}
        step = Step(row.number, name, sequence, options, self._after(row), pieces=left and left.pieces)
        if options and {"wait", "rest", "move"} & fields.keys():
            step = step._replace(
                wait=work.span("wait", row), rest=sum(work.span(f, row) or 0 for f in ("rest", "move"))
            )
        draft.steps.append(self._in_its_assembly(draft, row, step) if "assembly" in fields else step)

    def _in_its_assembly(self, draft: _Draft, row: Row, step: Step) -> Step:
        assembly, parent, needed_by = (row.of(self._fields.get(f)) for f in ("assembly", "parent", "needed_by"))
        if assembly and number_of(assembly) is None:
            raise ValueError(f"assembly {quoted(assembly)} is not a number; number the assemblies, the main one lowest")
        assembly = assembly or (draft.steps[-1].assembly if draft.steps else "")
        return step._replace(assembly=assembly, parent=parent, needed_by=needed_by)

    def _after(self, row: Row) -> tuple[str, ...] | None:
        if not (text := row.of(self._fields.get("after"))):
            return None
        names = () if is_nothing(text) else (parse_id("after", part.strip()) for part in re.split(r"[;|\n]|, ", text))
        return tuple(sorted(set(filter(None, names))))

    def _order(self, draft: _Draft) -> list[Order]:
        """None, if all its work is over."""
        if not draft.steps and not draft.is_over:
            raise ValueError(f"job {quoted(draft.id)} has no operations; add them, or remove the row")
        if not any(step.options for step in draft.steps):
            return []
        route = Route(self._table.name, draft.id, self._planned.sorted(draft.steps), self._note)
        operations = route.operations()
        arrival, due, weight, family = (self._facts.of(name, draft.id, draft.order, route.rows) for name in FACTS)
        job = Job(draft.id, operations, weight=1.0 if weight is None else weight, family=family or "")
        return [Order(draft.place, job, arrival, due)]

    def _tell_of(self, orders: list[Order]) -> None:
        name, rows = self._table.name, self._left_out
        if not orders and not self._faults.messages:
            if rows:
                raise InputError(
                    f"{name}: all rows are finished or cancelled; `nextop check` shows which column says so"
                )
            raise InputError(f"{name}: there are no jobs under the header; add a row for each operation")
        if rows:
            listed = ", ".join(map(str, rows[:5])) + f" and {len(rows) - 5:,} more" * (len(rows) > 5)
            self._note(f"{name}: left out row{'s' * (len(rows) > 1)} {listed}, as that work is finished or cancelled")
        jobs, families = [order.job.id for order in orders], sorted({order.job.family for order in orders})
        for what, names in (("jobs", jobs), ("machines", self._machines), ("families", families)):
            _note_lookalikes(name, what, names, self._note)


def _note_lookalikes(name: str, what: str, ids: Collection[str], note: Note) -> None:
    seen: dict[str, str] = {}
    for text in ids:
        if (twin := seen.setdefault("".join(text.casefold().split()), text)) != text:
            note(f"{name}: read {quoted(twin)} and {quoted(text)} as two {what}; if they are one, spell them alike")
