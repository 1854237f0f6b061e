"""From a job's rows to its operations, in order."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from nextop.errors import InputError
from nextop.files.places import quoted
from nextop.files.read_options import Note
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.routes import BadRoute, branches_of

_NUMBER = re.compile(r"(?i)(?:(?:o|op|operation|step)[ ._-]*)?(\d{1,18}(?:[.,]\d{1,9})?)")


class Step(NamedTuple):
    """What one row says about an operation."""

    row: int
    name: str
    sequence: str
    options: list[tuple[str, str, int]]  # a machine, an operator or "", and a duration
    after: tuple[str, ...] | None = None
    wait: int | None = None

    @property
    def label(self) -> str:
        """What tells the operation from the job's others."""
        return self.sequence or self.name


def number_of(label: str) -> Decimal | None:
    """The number in "20" or "Op 20", which gives an operation its place."""
    match = _NUMBER.fullmatch(label)
    return Decimal(match[1].replace(",", ".")) if match else None


def build_route(name: str, job: str, steps: Sequence[Step], note: Note) -> tuple[Operation, ...]:
    """The job's operations. Rows with one number or name are alternatives; rows with neither are a step each."""
    unlabelled = [step for step in steps if not step.label]
    numbered = [(number, step) for step in steps if (number := number_of(step.label)) is not None]
    if len(unlabelled) == len(steps):
        if len(steps) > 1:
            note(f"{name}: where no operation is named, each row is the job's next operation")
        groups = [[step._replace(name=str(position))] for position, step in enumerate(steps, 1)]
    elif unlabelled:
        raise InputError(f"{name} row {unlabelled[0].row}: job {quoted(job)} has no operation here; fill it in")
    elif len(numbered) == len(steps):
        numbered.sort(key=lambda pair: pair[0])
        groups = [[step for _, step in pairs] for _, pairs in groupby(numbered, key=lambda pair: pair[0])]
    else:
        if numbered:
            note(f"{name}: a job whose operations mix numbers and names keeps the order of its rows")
        elif _numbers_disagree(steps):
            note(f"{name}: operations with names keep the order of their rows, whatever numbers the names hold")
        groups = _group_by_name(name, steps, note)
    visits: Counter[str] = Counter()
    operations = []
    for group in groups:
        label = unique = re.sub(r"^(\d+)[.,]0+$", r"\1", group[0].name or group[0].sequence)
        while visits[unique]:
            visits[label] += 1
            unique = f"{label} ({visits[label]})"
        visits[unique] += 1
        wait = _agreed(name, job, group, "wait") or 0
        operations.append(Operation.from_options(unique, _alternatives(name, job, group), wait=wait))
    if all(step.after is None for step in steps):
        return tuple(operations)
    return _with_predecessors(name, job, groups, operations)


def _agreed(name: str, job: str, rows: Sequence[Step], field: str) -> Any:
    """What an operation's rows say in a column, where any says something."""
    stated = [(step.row, getattr(step, field)) for step in rows if getattr(step, field) is not None]
    for row, value in stated:
        if value != stated[0][1]:
            raise InputError(
                f'{name} row {row}: "{field}" of operation {quoted(rows[0].label)} of job {quoted(job)} differs from '
                f"row {stated[0][0]}; make the rows agree, or leave the cell blank in all but one"
            )
    return stated[0][1] if stated else None


def _with_predecessors(
    name: str, job: str, groups: Sequence[Sequence[Step]], operations: Sequence[Operation]
) -> tuple[Operation, ...]:
    """A predecessor may be named by its operation or its sequence, and a number in any of its spellings."""
    ids: dict[object, str] = {operation.id: operation.id for operation in operations}
    for (first, *_), operation in zip(groups, operations, strict=True):
        for spelling in first.sequence, number_of(first.label):
            ids.setdefault(spelling, operation.id)
    linked = []
    for group, operation in zip(groups, operations, strict=True):
        after = _agreed(name, job, group, "after")
        named = after and tuple(ids.get(each) or ids.get(number_of(each) or each, each) for each in after)
        linked.append(replace(operation, after=named))
    try:
        branches_of(Job(job, tuple(linked)))
    except BadRoute as error:
        row = next((step.row for step in groups[error.position] if step.after), groups[error.position][0].row)
        raise InputError(f'{name} row {row}: in job {quoted(job)}, {error}; correct the column "after"') from None
    return tuple(linked)


def _numbers_disagree(steps: Sequence[Step]) -> bool:
    numbers = [[int(digits) for digits in re.findall(r"\d+", step.label)] for step in steps]
    return all(numbers) and numbers != sorted(numbers)


def _group_by_name(name: str, steps: Sequence[Step], note: Note) -> list[list[Step]]:
    groups: list[list[Step]] = []
    latest: dict[str, list[Step]] = {}
    for label, run in groupby(steps, key=lambda step: step.label):
        rows, earlier = list(run), latest.get(label, [])
        if earlier and not _machines(rows) & _machines(earlier):
            note(f"{name}: read all of a job's {quoted(label)} rows as one operation; if not, add a sequence column")
            earlier += rows
            continue
        if earlier:
            note(f"{name}: read {quoted(label)}, where a job has it again on the same machine, as a further operation")
        groups.append(rows)
        latest[label] = rows
    return groups


def _machines(steps: Sequence[Step]) -> set[str]:
    return {machine for step in steps for machine, _, _ in step.options}


def _alternatives(name: str, job: str, steps: Sequence[Step]) -> Iterator[tuple[str, str, int]]:
    rows: dict[str, dict[str, int]] = {}  # by machine and operator
    for step in steps:
        where = f"{name} row {step.row}: operation {quoted(step.label)} of job {quoted(job)}"
        if step.sequence and step.name not in ("", steps[0].name):
            raise InputError(f"{where} is {quoted(steps[0].name)} in row {steps[0].row}; give each its own number")
        if step.label != steps[0].label and (number_of(step.label) or 0) % 1:  # 1.1 and 1.10
            raise InputError(f"{where} has the value of {quoted(steps[0].label)}; number them with whole numbers")
        for machine, operator, duration in step.options:
            earlier = rows.setdefault(machine, {})
            if operator in earlier or "" in earlier or (earlier and not operator):
                row, both = (
                    earlier.get(operator, min(earlier.values())),
                    f" with {quoted(operator)}" * (operator in earlier and bool(operator)),
                )
                other = "another operator or " * any([operator, *earlier])
                raise InputError(
                    f"{where} has machine {quoted(machine)}{both} in row {row} already; "
                    f"remove one, or give it {other}an operation of its own"
                )
            earlier[operator] = step.row
            yield machine, operator, duration
