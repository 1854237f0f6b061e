"""Job tables: a row for each operation and eligible machine, or a column for each machine."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import tzinfo
from difflib import get_close_matches
from typing import Any

from nextop.errors import InputError
from nextop.files.cells import Cells, is_nothing, parse_id
from nextop.files.columns import key_of
from nextop.files.durations import UNIT_NAMES
from nextop.files.machine_lists import MachineLists
from nextop.files.orders import Order, OrderBook
from nextop.files.places import at, quoted
from nextop.files.read_options import Note, ReadOptions
from nextop.files.route import Step, build_route, number_of
from nextop.files.table import Row, Table
from nextop.files.wide import machine_columns, wide_cell, zero_means_ineligible
from nextop.shop.jobs import Job
from nextop.shop.units import MINUTE


@dataclass(slots=True)
class _Draft:
    id: str
    place: str
    steps: list[Step] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)  # arrival, due, weight and family
    stated_in: dict[str, int] = field(default_factory=dict)  # the row of each fact


def read_job_table(table: Table, listed: Collection[str], zone: tzinfo, options: ReadOptions, note: Note) -> OrderBook:
    """The table's orders. `listed` are the shop file's machines."""
    table.require("job")
    return _Reader(table, listed, zone, options, note).read()


class _Reader:
    def __init__(self, table: Table, listed: Collection[str], zone: tzinfo, options: ReadOptions, note: Note) -> None:
        self._table, self._fields, self._note = table, table.fields, note
        self._wide = machine_columns(table)
        if not self._wide:
            table.require("machine", "duration")
        _refuse_misspelt_headers(table)
        table.note_ignored([column for column in table.others if column not in self._wide], note)
        measured = [table.fields[name] for name in ("arrival", "duration", "due", "weight") if name in table.fields]
        self._cells = Cells(table, measured + self._wide, zone, options, note)
        cells = {row.of(table.fields.get("machine")) for row in table.rows}
        self._lists = MachineLists(table.name, cells, listed, options.machine_separator, note)
        self._skip_zeros = zero_means_ineligible(table, self._wide, note)
        with at(f"{table.name} header"):
            self._headed = {c: parse_id("machine", c.name if c.unit else c.header) for c in self._wide}
        self._machines = dict.fromkeys(self._headed.values())
        if self._wide:
            note(f"{table.name}: read these columns as machines: {', '.join(self._machines)}")
        units = [column.unit for column in self._wide or [table.fields["duration"]] if column.unit]
        self._duration_unit = units[0] if units else options.unit or MINUTE
        self._time_unit = options.unit or self._duration_unit

    def read(self) -> OrderBook:
        drafts: dict[str, _Draft] = {}
        draft = None
        for row in self._table.rows:
            with at(self._table.place(row)):
                if job := parse_id("job", row.of(self._fields["job"])):
                    draft = drafts.setdefault(job, _Draft(job, self._table.place(row)))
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
        return OrderBook(tuple(self._machines), orders, self._duration_unit, self._time_unit)

    def _declare_machine(self, row: Row) -> None:
        machine = row.of(self._fields.get("machine"))
        if [cell for cell in row.cells if cell] != [machine]:
            raise ValueError("the job is blank, and no row above names one; fill it in")
        self._machines |= dict.fromkeys(self._lists.split(machine))

    def _facts(self, row: Row) -> Iterator[tuple[str, Any]]:
        for name in ("arrival", "due"):
            if not is_nothing(text := row.of(self._fields.get(name))):
                time = self._cells.time(name, self._fields[name], text, self._time_unit)
                if not time.dated and not self._fields[name].unit and self._time_unit != MINUTE:
                    self._note(f"{self._table.name}: read plain {name} times in {UNIT_NAMES.get(self._time_unit)}")
                yield name, time
        if not is_nothing(text := row.of(self._fields.get("weight"))):
            yield "weight", self._cells.weight(self._fields["weight"], text)
        if text := row.of(self._fields.get("family")):
            yield "family", parse_id("family", text)

    def _add_facts(self, draft: _Draft, row: Row) -> None:
        for name, value in self._facts(row):
            first = draft.stated_in.setdefault(name, row.number)
            if draft.facts.setdefault(name, value) != value:
                raise ValueError(
                    f"{name} {quoted(row.of(self._fields[name]))} of job {quoted(draft.id)} differs from row {first}; "
                    f"a job has one {name}, so make them agree, or give each job its own id"
                )

    def _add_step(self, draft: _Draft, row: Row, continues: bool) -> None:
        name, sequence = (parse_id(what, row.of(self._fields.get(what))) for what in ("operation", "sequence"))
        durations = self._wide_durations(row) if self._wide else self._listed_durations(row)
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
        self._machines |= {machine: None for machine, _ in durations}
        draft.steps.append(Step(row.number, name, sequence, durations))

    def _wide_durations(self, row: Row) -> list[tuple[str, int]]:
        durations = [
            (machine, self._cells.duration(column, text, self._duration_unit))
            for column, machine in self._headed.items()
            if (text := wide_cell(row, column))
        ]
        return [(machine, duration) for machine, duration in durations if duration or not self._skip_zeros]

    def _listed_durations(self, row: Row) -> list[tuple[str, int]]:
        column = self._fields["duration"]
        cell, text = row.of(self._fields["machine"]), row.of(column)
        if not cell and not text:
            return []
        if not cell or not text:
            raise ValueError(f"the {'duration' if cell else 'machine'} is missing; fill it in")
        machines = self._lists.split(cell)
        texts = [text]
        if len(machines) > 1:
            if re.fullmatch(r"\d+,\d+", text) and cell.count(",") == 1 and " " not in cell:
                raise ValueError(f'{quoted(text)} may be one duration or two; write two as "{text.replace(",", ";")}"')
            parts = re.split(r" *[;|/\n] *|, +", text)
            texts = parts if len(parts) > 1 else texts * len(machines)
        if len(texts) != len(machines):
            raise ValueError(f"{len(machines)} machines have {len(texts)} durations; give one, or one for each")
        durations = [self._cells.duration(column, text, self._duration_unit) for text in texts]
        return list(zip(machines, durations, strict=True))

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
            if key.startswith(stems) or get_close_matches(key, (name, *stems), cutoff=0.85):
                raise InputError(
                    f"{table.name}: the column {quoted(column.header)} may be the {name}; "
                    f'give --columns "{name}={column.header}" or --columns "ignore={column.header}"'
                )


def _note_lookalikes(name: str, what: str, ids: Collection[str], note: Note) -> None:
    seen: dict[str, str] = {}
    for text in ids:
        if (twin := seen.setdefault("".join(text.casefold().split()), text)) != text:
            note(f"{name}: read {quoted(twin)} and {quoted(text)} as two {what}; if they are one, spell them alike")
