"""What a plant asks to have made."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Operation:
    """One step of a job, with its duration on each eligible machine."""

    id: str
    durations: dict[str, int]


@dataclass(frozen=True, slots=True)
class Job:
    """A chain of operations. None of them is dispatched before `release`, unless the floor takes the job up sooner."""

    id: str
    operations: tuple[Operation, ...]
    due: int | None = None
    weight: float = 1.0
    family: str = ""
    release: int | None = None
