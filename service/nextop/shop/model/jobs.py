"""What a plant asks to have made."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from nextop.shop.model.quick import quickly_made


@quickly_made
@dataclass(frozen=True, slots=True)
class Operation:
    """One step of a job, with its duration on each eligible machine.

    A machine in `operators` needs one of those named there, each with a duration; `durations` has the least of them.
    """

    id: str
    durations: dict[str, int]
    after: tuple[str, ...] | None = None  # the job's operations that must end first; None for the one before
    wait: int = 0  # after those have ended. It holds nothing, and passes in closed hours too.
    operators: dict[str, dict[str, int]] | None = None  # [machine][operator]

    @classmethod
    def from_options(
        cls, id: str, options: Iterable[tuple[str, str, int]], after: tuple[str, ...] | None = None, wait: int = 0
    ) -> Self:
        """Each option is a machine, an operator or "", and a duration."""
        durations: dict[str, int] = {}
        operators: dict[str, dict[str, int]] = {}
        for machine, operator, duration in options:
            durations[machine] = min(duration, durations.get(machine, duration))
            if operator:
                operators.setdefault(machine, {})[operator] = duration
        return cls(id, durations, after, wait, operators or None)

    def options(self) -> list[tuple[str, str, int]]:
        """As `from_options` takes them."""
        return [
            (machine, *each)
            for machine, duration in self.durations.items()
            for each in (self.operators_on(machine) or {"": duration}).items()
        ]

    def operators_on(self, machine: str) -> dict[str, int]:
        """Those of whom it needs one there, if any."""
        return self.operators.get(machine, {}) if self.operators else {}

    def duration_on(self, machine: str, operator: str = "") -> int:
        """With an operator who is not listed, it is the machine's."""
        return (
            self.operators_on(machine).get(operator, self.durations[machine]) if operator else self.durations[machine]
        )


@quickly_made
@dataclass(frozen=True, slots=True)
class Job:
    """None of its operations is dispatched before `release`, unless the floor takes the job up sooner."""

    id: str
    operations: tuple[Operation, ...]
    due: int | None = None
    weight: float = 1.0
    family: str = ""
    release: int | None = None
