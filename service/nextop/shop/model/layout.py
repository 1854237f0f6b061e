"""What a shop is made of, and what it aims for."""

from dataclasses import dataclass, field
from typing import Literal, get_args

from nextop.shop.model.units import DAY

Objective = Literal["makespan", "tardiness", "flowtime"]
OBJECTIVES: tuple[Objective, ...] = get_args(Objective)


@dataclass(frozen=True, slots=True)
class Machine:
    """A machine, open at all times unless it has shifts ("Mon-Fri 06:00-14:00") or is closed ("2026-12-25")."""

    id: str
    shifts: tuple[str, ...] = ()
    closed: tuple[str, ...] = ()  # days, or hours such as "2026-03-04 08:00/12:00"
    changeover: int = 0  # between two families that `changeovers` does not list
    changeovers: dict[str, dict[str, int]] = field(default_factory=dict)  # [last family][next family]

    def changeover_between(self, last: str | None, family: str) -> int:
        """The changeover before an operation of `family`; `last` is None before the machine's first operation."""
        if last is None or last == family:
            return 0
        return self.changeovers.get(last, {}).get(family, self.changeover)


@dataclass(frozen=True, slots=True)
class Operator:
    """A person, a tool or a fixture that some operations need beside their machine; or `count` alike."""

    id: str
    count: int = 1
    shifts: tuple[str, ...] = ()
    closed: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Layout:
    """A shop before any event. Ties go to the machine declared first."""

    machines: tuple[Machine, ...]
    objective: Objective = "makespan"
    timezone: str = "UTC"
    max_leap: int = 30 * DAY  # an event further ahead of the shop's clock needs confirming
    operators: tuple[Operator, ...] = ()

    def resources(self) -> list[Machine | Operator]:
        """All that has hours, and can be down."""
        return [*self.machines, *self.operators]
