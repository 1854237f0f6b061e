"""The immutable pieces of a shop's state. Journals store them by field name: add fields with defaults, rename none."""

from msgspec import Struct, field

from nextop.shop.model.jobs import Job
from nextop.shop.model.layout import Machine, Objective
from nextop.shop.model.schedule import Run


class QueuedRun(Struct, frozen=True, omit_defaults=True, gc=False):
    """An operation in a machine's queue."""

    job: str
    operation: str
    duration: int  # as planned
    work: int  # left to do, counted from `since`
    since: int  # it gets no work done before this
    rule: str = ""  # empty if the floor started it by itself
    start: int | None = None  # once processing is known to have begun
    changeover_start: int | None = None  # with no `start`, the machine is known to be being set up for it
    presumed: bool = False  # its `start` is only what was expected when the machine stopped; nobody has reported it
    operator: str = ""


class Outage(Struct, frozen=True, omit_defaults=True, gc=False):
    """A machine's breakdown so far."""

    since: int
    expected_up: int | None = None


class MachineStatus(Struct, frozen=True, omit_defaults=True, gc=False):
    """The head of a machine's queue is taken to begin as soon as it can, unless the floor says otherwise."""

    queue: tuple[QueuedRun, ...] = ()
    free_since: int = 0  # when it last ended or dropped an operation, or came up
    family: str | None = None  # of the last operation that began
    outage: Outage | None = None
    up_since: int = 0
    retired: bool = False


class Assignment(Struct, frozen=True, omit_defaults=True, gc=False):
    """A planner's word on one operation."""

    operation: str
    machine: str
    first: bool = False


class Foreseen(Struct, frozen=True, omit_defaults=True, gc=False):
    """What a forecast said of a job, to be checked when the job ends. Lengths are in the shop's open time."""

    since: int  # from when the job could be worked on
    needs: int  # from then to its planned end
    operation: int  # the mean of its operations, which is added to both sides of a comparison
    leeway: float  # from 1 to 2, by the room before its due date: such a job gives way to more urgent ones
    safe_finish: int


class Check(Struct, frozen=True, array_like=True, gc=False):
    """How a forecast of one job turned out."""

    error: float  # the logarithm of the real time over the planned one, divided by the leeway
    held: bool  # it ended by its safe date


class Progress(Struct, frozen=True, omit_defaults=True, gc=False):
    """How far a job is."""

    number: int  # in the order received
    arrival: int
    done: int = 0  # operations that have ended
    machine: str = ""  # whose queue holds the next operation
    held: bool = False
    cancelled: bool = False
    closed: bool = False  # finished or cancelled
    # Operations that a later report showed to have ended, each with the "done" that did so ("" for a start).
    implied: tuple[tuple[str, str], ...] = ()
    assigned: tuple[Assignment, ...] = ()
    foreseen: Foreseen | None = None
    ended: int = 0  # when its latest operation did, if a wait or another branch may depend on that
    # An assembly has so many branches, each with records of its own, and only they are dispatched. Its own `done` is
    # the sum of theirs. They all close together.
    branches: int = 0
    follows: tuple[int, ...] = ()  # of a branch: the positions of those that must end first

    def assignment(self, operation: str) -> Assignment | None:
        """What a planner has said of that operation."""
        return next((each for each in self.assigned if each.operation == operation), None) if self.assigned else None


class Clock(Struct, frozen=True, omit_defaults=True, gc=False):
    """The shop's time, and the rhythm of its arrivals."""

    now: int = -1  # the latest time reported
    received: int = 0  # jobs ever
    busy_since: int = 0  # when a job last arrived in an empty shop
    last_arrival: int = 0
    gaps: int = 0  # between arrivals, not counting the jobs that the shop began with
    mean_gap: float = 0.0  # weighted toward the latest


class Change(Struct, omit_defaults=True):
    """The records that one request rewrote. A snapshot is the change that makes a whole shop from its layout."""

    clock: Clock
    jobs: dict[str, Job] = {}
    progress: dict[str, Progress] = {}
    machines: dict[str, Machine] = {}
    status: dict[str, MachineStatus] = field(default={}, name="stations")
    strategy: str | None = None
    memory: bytes | None = None
    runs: list[Run] = []  # operations that ended
    reopened: list[tuple[str, str]] = []  # jobs and operations whose runs no longer count
    objective: Objective | None = None
    checks: tuple[Check, ...] = ()  # to add to the track record
    absences: dict[str, MachineStatus] = {}  # of operators, for whom only `outage` and `up_since` count


ClosedJob = tuple[Job, Progress]
