"""What a shop says to a request."""

from dataclasses import dataclass
from enum import StrEnum, auto

from nextop.shop.model.schedule import Run


@dataclass(frozen=True, slots=True)
class Dispatch:
    """Put an operation at the end of a machine's queue."""

    job: str
    operation: str
    machine: str
    start: int  # planned, after any changeover
    end: int
    changeover: int = 0
    rule: str = ""
    probability: float | None = None  # the policy's, for the rule
    model: str = ""
    model_version: str = ""
    fallback: bool = False  # the model failed, and a fixed rule answered
    departure: str = ""  # how the look-ahead search departed from the rule
    reason: str = ""  # why a model chose it, in words for a planner


@dataclass(frozen=True, slots=True)
class Withdrawal:
    """Take an operation out of a machine's queue."""

    job: str
    operation: str
    machine: str
    cause: str


class WaitReason(StrEnum):
    """Why jobs are not dispatched now."""

    NO_WORK = auto()
    IN_PROGRESS = auto()
    MACHINES_BUSY = auto()
    MACHINES_DOWN = auto()
    HELD = auto()
    NOT_RELEASED = auto()
    PLANNED_LATER = auto()


@dataclass(frozen=True, slots=True)
class Wait:
    """`count` jobs wait for one reason. `jobs` names the first few where someone may have to act."""

    reason: WaitReason
    count: int
    message: str
    jobs: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Answer:
    """Apply the withdrawals first: an operation may be withdrawn and dispatched anew in one answer."""

    time: int
    dispatches: tuple[Dispatch, ...] = ()
    withdrawals: tuple[Withdrawal, ...] = ()
    waits: tuple[Wait, ...] = ()
    tick_at: int | None = None


@dataclass(frozen=True, slots=True)
class JobForecast:
    """`finish` is None while the job is held, or needs a machine that is down with no expected end."""

    finish: int | None
    due: int | None


@dataclass(frozen=True, slots=True)
class Forecast:
    """The shop's strategy, rolled forward over the open work, as of the reply numbered `sequence`.

    An idle machine takes the first entry of its list in `next_up` whose part is at hand. An entry's machine and times
    say where and when it is expected to run.
    """

    sequence: int
    time: int
    next_up: dict[str, tuple[Run, ...]]
    jobs: dict[str, JobForecast]
