"""Job tables: a row for each operation and eligible machine, or a column for each machine."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from nextop.errors import InputError
from nextop.files.jobs.orders import Order, OrderBook
from nextop.files.jobs.resources import Resources
from nextop.files.jobs.route import Step, build_route, number_of
from nextop.files.jobs.shop_file import ShopFile
from nextop.files.jobs.wide import machine_columns
from nextop.files.jobs.work import Work
from nextop.files.places import at, quoted
from nextop.files.read_options import Note, ReadOptions
from nextop.files.tables.cells import Cells, is_nothing, parse_id
from nextop.files.tables.columns import key_of
from nextop.files.tables.rows import Row
from nextop.files.tables.table import Table
from nextop.files.values.dates import is_placeholder
from nextop.files.values.durations import UNIT_NAMES
from nextop.shop.model.calendar import parse_zone
from nextop.shop.model.jobs import Job
from nextop.shop.model.units import MINUTE

_MEASURED = ("arrival", "duration", "due", "weight", "quantity", "setup", "wait")


@dataclass(slots=True)
class _Draft:
    id: str
    place: str
    steps: list[Step] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)  # arrival, due, weight and family
    stated_in: dict[str, int] = field(default_factory=dict)  # the row of each fact


def read_job_table(table: Table, shop: ShopFile, options: ReadOptions, note: Note) -> OrderBook:
    """The table's orders."""
    table.require("job")
    return _Reader(table, shop, options, note).read()


class _Reader:
    def __init__(self, table: Table, shop: ShopFile, options: ReadOptions, note: Note) -> None:
        self._table, self._fields, self._note = table, table.fields, note
        wide = machine_columns(table)
        if not wide:
            table.require("machine", "duration")
        _refuse_misspelt_headers(table)
        measured = [column for name, column in table.fields.items() if name in _MEASURED]
        self._cells = Cells(table, measured + wide, parse_zone(shop.timezone), options, note)
        self._work = Work(table, wide, self._cells, shop.names(), options, note)
        self._resources = Resources(table, shop, note)
        table.note_ignored([column for column in table.others if column.index not in self._work.indices], note)
        self._machines = dict.fromkeys(self._resources.stations(self._work.headed.values()))
        self._time_unit = options.unit or self._work.unit

    def read(self) -> OrderBook:
        drafts: dict[str, _Draft] = {}
        draft = None
        for row in self._table.rows:
            with at(self._table.place(row)):
                if job := parse_id("job", row.of(self._fields["job"])):
                    if re.fullmatch(r"\d[.,]\d+E\+\d\d", job):
                        raise ValueError(f"a spreadsheet has rounded job {quoted(job)}; save the column as text")
                    draft = drafts.get(job) or drafts.setdefault(job, _Draft(job, self._table.place(row)))
                if draft is None:
                    self._declare_machine(row)
                    continue
                self._add_facts(draft, row)
                self._add_step(draft, row, continues=not job)
        if not drafts:
            raise InputError(f"{self._table.name}: there are no jobs under the header; add a row for each operation")
        orders = tuple(self._order(draft) for draft in drafts.values())
        families = {order.job.family for order in orders}
        for what, names in (("jobs", drafts), ("machines", self._machines), ("families", sorted(families))):
            _note_lookalikes(self._table.name, what, names, self._note)
        return OrderBook(tuple(self._machines), orders, self._work.unit, self._time_unit, self._resources.operators())

    def _declare_machine(self, row: Row) -> None:
        machine = row.of(self._fields.get("machine"))
        if [cell for cell in row.cells if cell] != [machine]:
            raise ValueError("the job is blank, and no row above names one; fill it in")
        self._machines |= dict.fromkeys(self._resources.stations(self._work.lists.split(machine)))

    def _facts(self, row: Row) -> Iterator[tuple[str, Any]]:
        for name in ("arrival", "due"):
            if is_placeholder(text := row.of(self._fields.get(name))):
                self._note(f"{self._table.name}: read the {name} date {quoted(text)} as none")
            elif not is_nothing(text):
                time = self._cells.time(name, self._fields[name], text, self._time_unit)
                if not time.dated and not self._fields[name].unit and self._time_unit != MINUTE:
                    self._note(f"{self._table.name}: read plain {name} times in {UNIT_NAMES.get(self._time_unit)}")
                yield name, time
        if not is_nothing(text := row.of(self._fields.get("weight"))):
            yield "weight", float(self._cells.amount("weight", self._fields["weight"], text))
        if text := row.of(self._fields.get("family")):
            yield "family", parse_id("family", text)

    def _add_facts(self, draft: _Draft, row: Row) -> None:
        for name, value in self._facts(row):
            first = draft.stated_in.setdefault(name, row.number)
            if draft.facts.setdefault(name, value) != value:
                raise ValueError(
                    f"{name} {quoted(row.of(self._fields[name]))} of job {quoted(draft.id)} differs from row {first}; "
                    "make the job's rows agree, or leave the cell blank in all but one"
                )

    def _add_step(self, draft: _Draft, row: Row, continues: bool) -> None:
        name, sequence = (parse_id(what, row.of(self._fields.get(what))) for what in ("operation", "sequence"))
        durations = self._work.durations(draft.id, row)
        if not durations:
            if name or sequence or continues or draft.steps:
                raise ValueError(f"job {quoted(draft.id)} has no machine and duration here; fill them in")
            return  # a heading for the rows below it
        if sequence and "operation" in self._fields and number_of(sequence) is None:
            raise ValueError(
                f"sequence {quoted(sequence)} is not a number; correct it, or give --columns ignore=HEADER"
            )
        if continues and not name and not sequence and draft.steps and draft.steps[-1].label:
            self._note(f"{self._table.name}: read a row without job and operation as an alternative to the row above")
            name, sequence = draft.steps[-1].name, draft.steps[-1].sequence
        options = self._resources.options(row, durations)
        self._machines |= {machine: None for machine, _, _ in options}
        draft.steps.append(Step(row.number, name, sequence, options, self._after(row), self._work.wait(row)))

    def _after(self, row: Row) -> tuple[str, ...] | None:
        if not (text := row.of(self._fields.get("after"))):
            return None
        names = () if is_nothing(text) else (parse_id("after", part.strip()) for part in re.split(r"[;|\n]|, ", text))
        return tuple(sorted(set(filter(None, names))))

    def _order(self, draft: _Draft) -> Order:
        if not draft.steps:
            raise InputError(f"{draft.place}: job {quoted(draft.id)} has no operations; add them, or remove the row")
        route = build_route(self._table.name, draft.id, draft.steps, self._note)
        job = Job(draft.id, route, weight=draft.facts.get("weight", 1.0), family=draft.facts.get("family", ""))
        return Order(draft.place, job, draft.facts.get("arrival"), draft.facts.get("due"))


def _refuse_misspelt_headers(table: Table) -> None:
    # Without one of these columns the table still reads, but as quite another problem.
    for name, stems in (("arrival", ("arrival", "release")), ("due", ("due", "deadline")), ("operation", ())):
        if name in table.fields or (name == "operation" and "sequence" in table.fields):
            continue
        for column in table.others:
            key = key_of(column.name)
            dated = key.startswith(stems) and any(re.search(r"\d", row.of(column)) for row in table.rows)
            if dated or get_close_matches(key, (name, *stems), cutoff=0.85):
                raise InputError(
                    f"{table.name}: the column {quoted(column.header)} may be the {name}; "
                    f'give --columns "{name}={column.header}" or --columns "ignore={column.header}"'
                )


def _note_lookalikes(name: str, what: str, ids: Collection[str], note: Note) -> None:
    seen: dict[str, str] = {}
    for text in ids:
        if (twin := seen.setdefault("".join(text.casefold().split()), text)) != text:
            note(f"{name}: read {quoted(twin)} and {quoted(text)} as two {what}; if they are one, spell them alike")
