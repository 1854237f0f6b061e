"""What the floor reports. Each event carries its own time; docs/reference/events.md says what it does when."""

from dataclasses import dataclass

from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import Machine, Objective
from nextop.shop.model.quick import quickly_made


@quickly_made
@dataclass(frozen=True, slots=True)
class JobArrived:
    """A new job, whose first `operations_done` operations have already ended."""

    time: int
    job: Job
    operations_done: int = 0


@dataclass(frozen=True, slots=True)
class JobCancelled:
    """The job is no longer wanted."""

    time: int
    job: str


@dataclass(frozen=True, slots=True)
class JobHeld:
    """Nothing more of the job may begin until it is released."""

    time: int
    job: str


@dataclass(frozen=True, slots=True)
class JobReleased:
    """The job may go on: its hold is lifted, and it no longer waits for its release time."""

    time: int
    job: str


@dataclass(frozen=True, slots=True)
class JobChanged:
    """A new due date or weight. What is not given stays."""

    time: int
    job: str
    due: int | None = None
    weight: float | None = None
    clear_due: bool = False


@dataclass(frozen=True, slots=True)
class ReworkAdded:
    """Further operations, to run before the job's next operation that has not begun."""

    time: int
    job: str
    operations: tuple[Operation, ...]


@quickly_made
@dataclass(frozen=True, slots=True)
class OperationStarted:
    """Processing began, by default on the machine and with the operator that it was dispatched to."""

    time: int
    job: str
    operation: str
    machine: str = ""
    remaining: int | None = None
    operator: str = ""


@dataclass(frozen=True, slots=True)
class OperationRevised:
    """A running operation needs `remaining` more open time."""

    time: int
    job: str
    operation: str
    remaining: int


@quickly_made
@dataclass(frozen=True, slots=True)
class OperationDone:
    """An operation ended, by default on the machine and with the operator that it was dispatched to."""

    time: int
    job: str
    operation: str
    machine: str = ""
    operator: str = ""


@dataclass(frozen=True, slots=True)
class OperationReopened:
    """A "done" was a mistake. With a machine the operation is still running there; without, it is dispatched anew."""

    time: int
    job: str
    operation: str
    machine: str = ""
    remaining: int | None = None


@dataclass(frozen=True, slots=True)
class MachineDown:
    """A machine stopped, or an operator is absent. Interrupted work resumes, unless it must `restart` anew."""

    time: int
    machine: str
    expected_up: int | None = None
    restart: bool = False


@dataclass(frozen=True, slots=True)
class MachineUp:
    """A machine works again, or an operator is back."""

    time: int
    machine: str


@dataclass(frozen=True, slots=True)
class MachineAdded:
    """A new machine, or a retired one brought back."""

    time: int
    machine: Machine


@dataclass(frozen=True, slots=True)
class MachineChanged:
    """New shifts, closed times or changeovers for a machine."""

    time: int
    machine: Machine


@dataclass(frozen=True, slots=True)
class MachineRetired:
    """A machine leaves the shop."""

    time: int
    machine: str


@dataclass(frozen=True, slots=True)
class Tick:
    """Only the clock advances."""

    time: int


@dataclass(frozen=True, slots=True)
class ObjectiveChanged:
    """From now on the shop minimises this. What is dispatched stays where it is."""

    time: int
    objective: Objective


@dataclass(frozen=True, slots=True)
class ChangeoverStarted:
    """The machine is being set up for that operation; by default, the machine that it was dispatched to."""

    time: int
    job: str
    operation: str
    machine: str = ""
    operator: str = ""


@dataclass(frozen=True, slots=True)
class OperationAssigned:
    """A planner's word: it runs there, and with `first` before all other waiting work. An empty machine lifts it."""

    time: int
    job: str
    operation: str
    machine: str
    first: bool = False


@dataclass(frozen=True, slots=True)
class ClockCorrected:
    """After a mistyped time, the shop's clock goes back to this one. It needs the admin role."""

    time: int


Event = (
    JobArrived
    | JobCancelled
    | JobHeld
    | JobReleased
    | JobChanged
    | ReworkAdded
    | OperationStarted
    | OperationRevised
    | OperationDone
    | OperationReopened
    | MachineDown
    | MachineUp
    | MachineAdded
    | MachineChanged
    | MachineRetired
    | Tick
    | ObjectiveChanged
    | ChangeoverStarted
    | OperationAssigned
    | ClockCorrected
)
