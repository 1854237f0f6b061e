"""What a shop says to a request."""

from dataclasses import dataclass
from enum import StrEnum, auto

from nextop.shop.model.quick import quickly_made
from nextop.shop.model.schedule import Run


@quickly_made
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
    operator: str = ""  # who or what it needs beside the machine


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


@quickly_made
@dataclass(frozen=True, slots=True)
class Answer:
    """Apply the withdrawals first: an operation may be withdrawn and dispatched anew in one answer."""

    time: int
    dispatches: tuple[Dispatch, ...] = ()
    withdrawals: tuple[Withdrawal, ...] = ()
    waits: tuple[Wait, ...] = ()
    tick_at: int | None = None


@quickly_made
@dataclass(frozen=True, slots=True)
class JobForecast:
    """A job ends by `finish` half of the time, and by `safe_finish` nine times in ten.

    Both are None while it is held, or needs a machine that is down with no expected end.
    """

    finish: int | None
    safe_finish: int | None
    due: int | None

    @property
    def risk(self) -> str:
        """In words: "likely late" or "at risk"; empty if its due date can be counted on, or if it has none."""
        if self.due is None or (self.safe_finish is not None and self.safe_finish <= self.due):
            return ""
        return "likely late" if self.finish is not None and self.finish > self.due else "at risk"


@dataclass(frozen=True, slots=True)
class Basis:
    """What dates rest on: the latest jobs whose forecast was `checked`, of which so many `held` their safe date.

    While they are too few, the dates are `cautious`: `finish` is the plan's, and `safe_finish` has a fixed margin.
    """

    checked: int
    held: int
    cautious: bool

    def in_words(self) -> str:
        """For a planner."""
        if self.cautious:
            return (
                f"Too few orders have been checked against their dates ({self.checked}), so the margin is a wide one."
            )
        return f"Of the last {self.checked} orders checked, {self.held / self.checked:.0%} ended by their safe date."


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
    basis: Basis


@dataclass(frozen=True, slots=True)
class Delay:
    """An open job would end at `finish`, which is after its due date, and not at `finish_without` the quoted one."""

    job: str
    due: int
    finish: int
    finish_without: int


@dataclass(frozen=True, slots=True)
class Quote:
    """The dates of a job if it arrived at `time`, and by id the jobs that it would make late, or later."""

    sequence: int
    time: int
    finish: int | None
    safe_finish: int | None
    delays: dict[str, Delay]
    basis: Basis
    delays_left_out: int = 0  # a server names 3,000 at most
