"""What ran where and when, and how good that was."""

from collections.abc import Sequence
from dataclasses import dataclass

from nextop.shop.model.instance import Instance
from nextop.shop.model.layout import Objective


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


@dataclass(frozen=True, slots=True)
class Measures:
    """A finished schedule's figures, in the instance's unit."""

    makespan: float
    flowtime: float  # mean, from a job's arrival or release to its end
    tardiness: float  # weighted sum
    late_jobs: int

    def of(self, objective: Objective) -> float:
        """The figure that `objective` minimises."""
        return float(getattr(self, objective))


def measure(instance: Instance, runs: Sequence[Run]) -> Measures:
    """Measure a schedule in which every job of the instance has ended."""
    ends: dict[str, int] = {}
    for run in runs:
        ends[run.job] = max(run.end, ends.get(run.job, run.end))
    jobs = [arrival.job for arrival in instance.arrivals]
    flow = sum(ends[a.job.id] - max(a.time, a.job.release or a.time) for a in instance.arrivals)
    late = [job.weight * (ends[job.id] - job.due) for job in jobs if job.due is not None and ends[job.id] > job.due]
    return Measures(
        makespan=(max(ends.values()) - instance.origin) / instance.unit,
        flowtime=flow / len(jobs) / instance.unit,
        tardiness=sum(late) / instance.unit,
        late_jobs=len(late),
    )
