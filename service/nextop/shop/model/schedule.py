"""What ran where and when, and how good that was."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from nextop.shop.model.calendar import calendar_of
from nextop.shop.model.instance import Instance
from nextop.shop.model.layout import Machine, Objective
from nextop.shop.model.quick import quickly_made


@quickly_made
@dataclass(frozen=True, slots=True)
class Run:
    """An operation on a machine. Between `start` and `end` it pauses while the machine is closed or down."""

    job: str
    operation: str
    machine: str
    start: int  # of processing, after any changeover
    end: int
    rule: str = ""
    changeover_start: int | None = None
    operator: str = ""


@dataclass(frozen=True, slots=True)
class Measures:
    """A finished schedule's figures, in the instance's unit."""

    makespan: float
    flowtime: float  # mean, from a job's arrival or release to its end
    tardiness: float  # weighted sum
    late_jobs: int
    longest_flowtime: float = field(default=0.0, compare=False)

    def of(self, objective: Objective) -> float:
        """The figure that `objective` minimises."""
        return float(getattr(self, objective))


def measure(instance: Instance, runs: Sequence[Run]) -> Measures:
    """Measure a schedule in which every job of the instance has ended."""
    ends: dict[str, int] = {}
    for run in runs:
        ends[run.job] = max(run.end, ends.get(run.job, run.end))
    layout, arrivals = instance.layout, instance.measured()
    between = calendar_of(layout.machines[0] if instance.in_open_time else Machine(""), layout.timezone).open_between
    flows = [between(max(a.time, a.job.release or a.time), ends[a.job.id]) for a in arrivals]
    dated = ((a.job, a.job.due) for a in arrivals if a.job.due is not None)
    late = [job.weight * between(due, ends[job.id]) for job, due in dated if ends[job.id] > due]
    return Measures(
        makespan=(max(ends.values()) - instance.origin) / instance.unit,
        flowtime=sum(flows) / len(flows) / instance.unit,
        tardiness=sum(late) / instance.unit,
        late_jobs=len(late),
        longest_flowtime=max(flows) / instance.unit,
    )
