"""A route's rows, put in order and grouped by operation."""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from nextop.errors import InputError
from nextop.files.places import quoted
from nextop.files.read_options import Note
from nextop.files.values.numbers import number_of


class Step(NamedTuple):
    """What one row says about an operation. One that is finished or cancelled has no options."""

    row: int
    name: str
    sequence: str
    options: list[tuple[str, str, int]]  # a machine, an operator or "", and a duration
    after: tuple[str, ...] | None = None
    wait: int | None = None
    rest: int = 0  # after it, before the next
    pieces: Decimal | None = None
    assembly: str = ""
    parent: str = ""
    needed_by: str = ""

    @property
    def label(self) -> str:
        """What tells the operation from the job's others."""
        return self.sequence or self.name


def group_steps(name: str, job: str, steps: Sequence[Step], note: Note) -> list[list[Step]]:
    """Rows with one number or name belong to one operation; rows with neither are an operation each."""
    unlabelled = [step for step in steps if not step.label]
    if len(unlabelled) == len(steps):
        if len(steps) > 1:
            note(f"{name}: where no operation is named, each row is the job's next operation")
        return [[step._replace(name=str(position))] for position, step in enumerate(steps, 1)]
    if unlabelled:
        raise InputError(f"{name} row {unlabelled[0].row}: job {quoted(job)} has no operation here; fill it in")
    numbered = [(number, step) for step in steps if (number := number_of(step.label)) is not None]
    if len(numbered) == len(steps):
        numbered.sort(key=lambda pair: pair[0])
        same = ([step for _, step in pairs] for _, pairs in groupby(numbered, key=lambda pair: pair[0]))
        return [group for rows in same for group in _apart_by_name(name, rows, note)]
    if numbered:
        note(f"{name}: a job whose operations mix numbers and names keeps the order of its rows")
    elif _numbers_disagree(steps):
        note(f"{name}: operations with names keep the order of their rows, whatever numbers the names hold")
    return _group_by_name(name, steps, note)


def _apart_by_name(name: str, rows: list[Step], note: Note) -> list[list[Step]]:
    if len(rows) == 1 or not rows[0].sequence:
        return [rows]
    groups: dict[str, list[Step]] = {}
    last = rows[0].name
    for step in rows:
        groups.setdefault(last := step.name or last, []).append(step)
    if len(groups) > 1:
        note(f"{name}: operations that have the same number and different names keep the order of their rows")
    return list(groups.values())


def _numbers_disagree(steps: Sequence[Step]) -> bool:
    numbers = [[int(digits) for digits in re.findall(r"\d+", step.label)] for step in steps]
    return all(numbers) and numbers != sorted(numbers)


def _group_by_name(name: str, steps: Sequence[Step], note: Note) -> list[list[Step]]:
    groups: list[list[Step]] = []
    latest: dict[str, list[Step]] = {}
    for label, run in groupby(steps, key=lambda step: step.label):
        rows, earlier = list(run), latest.get(label, [])
        if _machines(earlier) and _machines(rows) and not _machines(rows) & _machines(earlier):
            note(f"{name}: read all of a job's {quoted(label)} rows as one operation; if not, add a sequence column")
            earlier += rows
            continue
        if _machines(earlier) and _machines(rows):
            note(f"{name}: read {quoted(label)}, where a job has it again on the same machine, as a further operation")
        groups.append(rows)
        latest[label] = rows
    return groups


def _machines(steps: Sequence[Step]) -> set[str]:
    return {machine for step in steps for machine, _, _ in step.options}


def split_lots(name: str, groups: Sequence[list[Step]], note: Note) -> list[list[list[Step]]]:
    """For each operation, its lots. Rows that share out a job's pieces all run, where other rows are alternatives."""
    whole = max((step.pieces or 0 for group in groups for step in group), default=0)
    stages = []
    for group in groups:
        pieces = [step.pieces for step in group if step.pieces]
        shared = len(pieces) == len(group) > 1 and (sum(pieces) <= whole or (len(groups) == 1 and len(set(pieces)) > 1))
        if shared:
            note(f"{name}: rows of one operation that share out the job's quantity all run, side by side")
        stages.append([[step] for step in group] if shared else [group])
    return stages
