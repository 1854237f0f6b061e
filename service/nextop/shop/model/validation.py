"""Checks of values that need no knowledge of what has happened in the shop."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from nextop.shop.model.calendar import parse_closed, parse_shift, parse_zone, shifts_meet
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import OBJECTIVES, Layout, Machine, Operator
from nextop.shop.model.limits import Limits
from nextop.shop.model.rejection import Reason, Rejection, nearest, quoted
from nextop.shop.model.routes import BadRoute, Branch, branches_of
from nextop.shop.model.units import DAY

_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
MAX_WEIGHT = 1e9
MAX_COUNT = 1_000  # of like operators, or like machines
_MAX_CALENDAR_ENTRIES = 2_000


class Validator:
    """Raises a Rejection for the first value that is malformed or past a limit."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.latest = limits.latest
        self.longest = limits.duration_days * DAY

    def id(self, field: str, text: str) -> None:
        if not text:
            raise Rejection(Reason.INVALID, field, "is missing")
        if len(text) > self.limits.id_length:
            raise Rejection(Reason.LIMIT, field, f"is longer than {self.limits.id_length} characters")
        if _CONTROL.search(text):
            raise Rejection(Reason.INVALID, field, f"{quoted(text)} has a control character")

    def time(self, field: str, time: int | None) -> None:
        if time is not None and not 0 <= time < self.latest:
            raise Rejection(Reason.LIMIT, field, f"is not in the years 1970 to {self.limits.year}")

    def duration(self, field: str, duration: int | None, of: str = "") -> None:
        if duration is not None and duration < 0:
            raise Rejection(Reason.INVALID, field, f"the duration{of} is negative")
        if duration is not None and duration > self.longest:
            raise Rejection(Reason.LIMIT, field, f"the duration{of} is over {self.limits.duration_days} days")

    def weight(self, field: str, weight: float | None) -> None:
        if weight is not None and not 0 <= weight <= MAX_WEIGHT:
            raise Rejection(Reason.INVALID, field, f"{weight} is not a weight between 0 and {MAX_WEIGHT:,.0f}")

    def objective(self, objective: str) -> None:
        if objective not in OBJECTIVES:
            raise Rejection(Reason.INVALID, "objective", f"is not one of {', '.join(OBJECTIVES)}")

    def job(self, job: Job, machines: Mapping[str, Machine], operators: Mapping[str, Operator]) -> list[Branch]:
        """Gives its branches, if it is an assembly."""
        self.id("job.id", job.id)
        if job.family:
            self.id("job.family", job.family)
        self.time("job.due", job.due)
        self.time("job.release", job.release)
        self.weight("job.weight", job.weight)
        self.operations("job.operations", job.id, job.operations, machines, operators)
        try:
            return branches_of(job)
        except BadRoute as error:
            raise Rejection(Reason.INVALID, f"job.operations[{error.position}].after", str(error)) from None

    def operations(
        self,
        field: str,
        job: str,
        new: Sequence[Operation],
        machines: Mapping[str, Machine],
        operators: Mapping[str, Operator],
        old: Sequence[Operation] = (),
    ) -> None:
        if not new:
            raise Rejection(Reason.INVALID, field, f"job {quoted(job)} is given no operations")
        if len(new) + len(old) > self.limits.operations:
            raise Rejection(Reason.LIMIT, field, f"job {quoted(job)} has over {self.limits.operations} operations")
        seen = {operation.id for operation in old}
        for i, operation in enumerate(new):
            try:
                if operation.id in seen:
                    raise Rejection(Reason.INVALID, "id", f"job {quoted(job)} has {quoted(operation.id)} twice")
                seen.add(operation.id)
                self._operation(job, operation, machines)
                if operation.operators:
                    self._operators_of(operation, machines, operators)
            except Rejection as rejection:
                raise rejection.within(f"{field}[{i}]") from None

    def _operation(self, job: str, operation: Operation, machines: Mapping[str, Machine]) -> None:
        self.id("id", operation.id)
        if operation.wait:
            self.duration("wait", operation.wait)
        if not operation.durations:
            message = f"operation {quoted(operation.id)} of job {quoted(job)} has no machine"
            raise Rejection(Reason.INVALID, "options", message)
        for i, (machine, duration) in enumerate(operation.durations.items()):
            if machine not in machines:
                raise unknown_machine(f"options[{i}].machine", machine, machines)
            if not 0 <= duration <= self.longest:
                self.duration(f"options[{i}].duration", duration, f" of job {quoted(job)} on {quoted(machine)}")

    def _operators_of(
        self, operation: Operation, machines: Mapping[str, Machine], operators: Mapping[str, Operator]
    ) -> None:
        for machine, durations in (operation.operators or {}).items():
            if not durations or operation.durations.get(machine) != min(durations.values()):
                message = f"the duration on {quoted(machine)} must be the least of its operators'"
                raise Rejection(Reason.INVALID, "operators", f"{message}; Operation.from_options sees to that")
        for i, (machine, operator, duration) in enumerate(operation.options()):
            if machine not in (operation.operators or ()):
                continue
            if operator not in operators:
                raise unknown_operator(f"options[{i}].operator", operator, operators)
            self.duration(f"options[{i}].duration", duration)
            if not shifts_meet(machines[machine].shifts, operators[operator].shifts):
                message = f"the shifts of {quoted(operator)} never meet those of {quoted(machine)}"
                raise Rejection(Reason.INVALID, f"options[{i}].operator", message)

    def _calendar(self, field: str, machine: Machine | Operator) -> None:
        self.id(f"{field}.id", machine.id)
        if len(machine.shifts) + len(machine.closed) > _MAX_CALENDAR_ENTRIES:
            raise Rejection(Reason.LIMIT, field, f"has over {_MAX_CALENDAR_ENTRIES} shifts and closed days")
        for i, shift in enumerate(machine.shifts):
            self._parse(f"{field}.shifts[{i}]", parse_shift, shift)
        for i, day in enumerate(machine.closed):
            self._parse(f"{field}.closed[{i}]", parse_closed, day)

    def machine(self, field: str, machine: Machine) -> None:
        self._calendar(field, machine)
        self.duration(f"{field}.changeover", machine.changeover)
        for last, durations in machine.changeovers.items():
            for family, duration in durations.items():
                self.duration(f"{field}.changeovers", duration, f" from {quoted(last)} to {quoted(family)}")

    def layout_as_a_whole(self, layout: Layout) -> None:
        if len(layout.machines) > self.limits.machines:
            raise Rejection(Reason.LIMIT, "machines", f"a shop has at most {self.limits.machines} machines")
        if not layout.machines:
            raise Rejection(Reason.INVALID, "machines", "a shop needs at least one machine")
        self.objective(layout.objective)
        if layout.max_leap <= 0:
            raise Rejection(Reason.INVALID, "max_leap", "must be positive")
        self._parse("timezone", parse_zone, layout.timezone)

    def layout(self, layout: Layout) -> None:
        self.layout_as_a_whole(layout)
        seen = set()
        for i, machine in enumerate(layout.machines):
            self.machine(f"machines[{i}]", machine)
            if machine.id in seen:
                raise Rejection(Reason.INVALID, f"machines[{i}].id", f"machine {quoted(machine.id)} is declared twice")
            seen.add(machine.id)
        if len(layout.operators) > self.limits.machines:
            raise Rejection(Reason.LIMIT, "operators", f"a shop has at most {self.limits.machines} operators")
        for i, operator in enumerate(layout.operators):
            self._calendar(f"operators[{i}]", operator)
            if operator.id in seen:
                message = f"{quoted(operator.id)} is already the id of a machine or an operator"
                raise Rejection(Reason.INVALID, f"operators[{i}].id", message)
            if not 1 <= operator.count <= MAX_COUNT:
                message = f"must be from 1 to {MAX_COUNT:,}, not {operator.count}"
                raise Rejection(Reason.INVALID, f"operators[{i}].count", message)
            seen.add(operator.id)

    def surely_ids(self, texts: set[str]) -> bool:
        """Whether `id` would pass them all, told in bulk."""
        return all(texts) and max(map(len, texts)) <= self.limits.id_length and not _CONTROL.search("".join(texts))

    def _parse(self, field: str, parse: Callable[[str], object], text: str) -> None:
        self.id(field, text)
        try:
            parse(text)
        except ValueError as error:
            raise Rejection(Reason.INVALID, field, str(error)) from None


def unknown_machine(field: str, machine: str, known: Iterable[str]) -> Rejection:
    """The rejection of a machine that the shop never had."""
    return Rejection(
        Reason.UNKNOWN_MACHINE, field, f"the shop has no machine {quoted(machine)}{nearest(machine, known)}"
    )


def unknown_operator(field: str, operator: str, known: Iterable[str]) -> Rejection:
    """The rejection of an operator that the layout lacks."""
    return Rejection(
        Reason.UNKNOWN_MACHINE, field, f"the shop has no operator {quoted(operator)}{nearest(operator, known)}"
    )
