"""From a job's rows to its operations, in order."""

import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from nextop.errors import InputError
from nextop.files.places import quoted
from nextop.files.read_options import Note
from nextop.shop.model.jobs import Operation

_NUMBER = re.compile(r"(?i)(?:(?:o|op|operation|step)[ ._-]*)?(\d{1,18}(?:[.,]\d{1,9})?)")


class Step(NamedTuple):
    """What one row says about an operation."""

    row: int
    name: str
    sequence: str
    durations: list[tuple[str, int]]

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
        operations.append(Operation(unique, _alternatives(name, job, group)))
    return tuple(operations)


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
    return {machine for step in steps for machine, _ in step.durations}


def _alternatives(name: str, job: str, steps: Sequence[Step]) -> dict[str, int]:
    durations: dict[str, int] = {}
    rows: dict[str, int] = {}
    for step in steps:
        where = f"{name} row {step.row}: operation {quoted(step.label)} of job {quoted(job)}"
        if step.sequence and step.name not in ("", steps[0].name):
            raise InputError(f"{where} is {quoted(steps[0].name)} in row {steps[0].row}; give each its own number")
        if step.label != steps[0].label and (number_of(step.label) or 0) % 1:  # 1.1 and 1.10
            raise InputError(f"{where} has the value of {quoted(steps[0].label)}; number them with whole numbers")
        for machine, duration in step.durations:
            if machine in durations:
                raise InputError(
                    f"{where} has machine {quoted(machine)} in row {rows[machine]} already; "
                    "remove one, or give it an operation of its own"
                )
            durations[machine], rows[machine] = duration, step.row
    return durations
