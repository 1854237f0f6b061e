"""From a job's rows to its operations, each with its predecessors."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from nextop.errors import InputError
from nextop.files.jobs.steps import Step, group_steps, split_lots
from nextop.files.limits import checked_id
from nextop.files.places import quoted
from nextop.files.read_options import Note
from nextop.files.values.numbers import number_of
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.routes import BadRoute, branches_of


@dataclass(slots=True)
class _Draft:
    """An operation, which may be over. Those that are keep their ids, so that tomorrow's export has the same."""

    id: str
    steps: list[Step]
    after: list[str] = field(default_factory=list)
    stated: bool = False  # its predecessors are the file's own word

    @property
    def is_open(self) -> bool:
        return any(step.options for step in self.steps)


class Route:
    """One job's operations. `rows` has the numbers of each operation's rows, also of those that are over."""

    def __init__(self, name: str, job: str, steps: Sequence[Step], note: Note) -> None:
        self._name, self._job, self._note = name, job, note
        self._visits: Counter[str] = Counter()
        assemblies: dict[Decimal, list[Step]] = {}
        for step in steps:
            assemblies.setdefault(number_of(step.assembly) or Decimal(0), []).append(step)
        main = min(assemblies)
        chains = {
            number: self._chain(assemblies[number], "" if number == main else f"{number}/")
            for number in sorted(assemblies, reverse=True)
        }
        for number, chain in chains.items():
            if number != main:
                self._feed(chain, {each: chains[each] for each in chains if each < number}, main)
        self._drafts = {draft.id: draft for chain in chains.values() for lots in chain for draft in lots}
        self.rows = [[step.row for step in draft.steps] for draft in self._drafts.values()]

    def _chain(self, steps: Sequence[Step], prefix: str) -> list[list[_Draft]]:
        chain: list[list[_Draft]] = []
        for lots in split_lots(self._name, group_steps(self._name, self._job, steps, self._note), self._note):
            before = [draft.id for draft in chain[-1]] if chain else []
            chain.append([_Draft(self._new_id(prefix, rows[0]), rows, before) for rows in lots])
        if any(step.after is not None for step in steps):
            self._follow_the_file([draft for lots in chain for draft in lots], prefix)
        return chain

    def _new_id(self, prefix: str, step: Step) -> str:
        label = unique = prefix + re.sub(r"^(\d+)[.,]0+$", r"\1", step.name or step.sequence)
        while self._visits[unique]:
            self._visits[label] += 1
            unique = f"{label} ({self._visits[label]})"
        self._visits[unique] += 1
        return checked_id("operation", unique)

    def _follow_the_file(self, drafts: list[_Draft], prefix: str) -> None:
        """A predecessor may be named by its operation or its sequence, and a number in any of its spellings."""
        ids: dict[object, str] = {draft.id.removeprefix(prefix): draft.id for draft in drafts}
        for draft in drafts:
            for spelling in draft.steps[0].sequence, number_of(draft.steps[0].label):
                ids.setdefault(spelling, draft.id)
        for draft in drafts:
            if (after := self._agreed(draft.steps, "after")) is not None:
                draft.after = [ids.get(each) or ids.get(number_of(each) or each, each) for each in after]
                draft.stated = True

    def _feed(self, chain: list[list[_Draft]], earlier: dict[Decimal, list[list[_Draft]]], main: Decimal) -> None:
        """A sub-assembly ends before the operation of its parent that needs it, or else before the parent's first."""
        step = chain[0][0].steps[0]
        parent, wanted = earlier.get(number_of(step.parent) or main, earlier[main]), number_of(step.needed_by)
        needing = next((lots for lots in parent if wanted and number_of(lots[0].steps[0].label) == wanted), None)
        if needing is None:
            self._note(f"{self._name}: a sub-assembly is made before the first operation of the assembly that needs it")
        for draft in needing or parent[0]:
            draft.after = draft.after + [each.id for each in chain[-1]]

    def operations(self) -> tuple[Operation, ...]:
        """Those that are still open."""
        drafts, operations, previous = [each for each in self._drafts.values() if each.is_open], [], list[str]()
        for draft in drafts:
            steps, after = [step for step in draft.steps if step.options], self._open_before(draft)
            rests = (step.rest for each in after if each in self._drafts for step in self._drafts[each].steps)
            wait = (self._agreed(steps, "wait") or 0) + max(rests, default=0)
            linked = tuple(after) if draft.stated or after != previous else None
            operations.append(Operation.from_options(draft.id, self._alternatives(steps), linked, wait))
            previous = [draft.id]
        try:
            if any(operation.after is not None for operation in operations):
                branches_of(Job(self._job, tuple(operations)))
        except BadRoute as error:
            steps = drafts[error.position].steps
            place = f"{self._name} row {next((step.row for step in steps if step.after), steps[0].row)}"
            raise InputError(f'{place}: in job {quoted(self._job)}, {error}; correct the column "after"') from None
        return tuple(operations)

    def _open_before(self, draft: _Draft) -> list[str]:
        """One that is over gives way to its own predecessors."""
        ids, seen = list(draft.after), set(draft.after)
        for each in ids:
            if each in self._drafts and not self._drafts[each].is_open:
                ids += [earlier for earlier in self._drafts[each].after if earlier not in seen]
                seen.update(self._drafts[each].after)
        return [each for each in ids if each not in self._drafts or self._drafts[each].is_open]

    def _agreed(self, steps: Sequence[Step], field: str) -> Any:
        """What an operation's rows say in a column, where any says something."""
        stated = [(step.row, getattr(step, field)) for step in steps if getattr(step, field) is not None]
        for row, value in stated:
            if value != stated[0][1]:
                raise InputError(
                    f'{self._name} row {row}: "{field}" of {self._named(steps[0])} differs from row {stated[0][0]}; '
                    "make the rows agree, or leave the cell blank in all but one"
                )
        return stated[0][1] if stated else None

    def _named(self, step: Step) -> str:
        return f"operation {quoted(step.label)} of job {quoted(self._job)}"

    def _alternatives(self, steps: Sequence[Step]) -> Iterator[tuple[str, str, int]]:
        rows: dict[str, dict[str, int]] = {}  # by machine and operator
        for step in steps:
            if step.label != steps[0].label and (number_of(step.label) or 0) % 1:  # 1.1 and 1.10
                problem = f"has the value of {quoted(steps[0].label)}; number them with whole numbers"
                raise InputError(f"{self._name} row {step.row}: {self._named(step)} {problem}")
            for machine, operator, duration in step.options:
                earlier = rows.setdefault(machine, {})
                if operator in earlier or "" in earlier or (earlier and not operator):
                    both = f" with {quoted(operator)}" * (operator in earlier and bool(operator))
                    raise InputError(
                        f"{self._name} row {step.row}: {self._named(step)} has machine {quoted(machine)}{both} "
                        f"in row {earlier.get(operator, min(earlier.values()))} already; remove one, or give it "
                        f"{'another operator or ' * any([operator, *earlier])}an operation of its own"
                    )
                earlier[operator] = step.row
                yield machine, operator, duration
