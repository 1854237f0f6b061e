"""How a floor is doing, as of its own clock. The gauges and the board show the same figures."""

from typing import NamedTuple

from nextop.shop.model.routes import job_id
from nextop.shop.model.units import NEVER
from nextop.shop.state.expected import ExpectedRun, expected_runs
from nextop.shop.state.state import State


class MachineFigures(NamedTuple):
    id: str
    down: bool
    queued: int  # operations, the running one included
    backlog: int  # open time that its queue still needs
    demand: int  # its share of the work that is not dispatched


class Figures(NamedTuple):
    machines: list[MachineFigures]  # without the retired ones
    open: int
    waiting: int  # neither in a queue nor held
    held: int
    late: dict[str, int]  # by job, how long after its due date it ends at best
    quiet: int | None  # until the first queued operation should end, and the MES say so

    @property
    def work(self) -> int:
        return sum(machine.backlog + machine.demand for machine in self.machines)


def figures_of(state: State) -> Figures:
    """It takes time in proportion to the open operations."""
    now = state.clock.now
    queues = {key: expected_runs(state, key, now) for key, status in state.status.items() if not status.retired}
    runs = {run.queued.job: run for queue in queues.values() for run in queue}
    demand, late, jobs = dict.fromkeys(queues, 0), {}, state.whole_jobs()
    for job in jobs:
        ends: list[int] = []  # of its branches, at best
        for key in state.branch_keys(job.id):
            run, progress = runs.get(key), state.progress[key]
            end = progress.ended if run is None else now + run.queued.work if run.end == NEVER else run.end
            end = max([end, *(ends[at] for at in progress.follows if not (run or progress.done))])
            for operation in state.jobs[key].operations[progress.done + (run is not None) :]:
                durations = {key: duration for key, duration in operation.durations.items() if key in demand}
                end = max(now, job.release or 0, end and end + operation.wait) + min(durations.values(), default=0)
                for machine, duration in durations.items():
                    demand[machine] += duration // len(durations)
            ends.append(end)
        if job.due is not None and max(ends) > job.due:
            late[job.id] = max(ends) - job.due
    machines = [
        MachineFigures(key, bool(state.status[key].outage), len(queue), _backlog(state, key, queue), demand[key])
        for key, queue in queues.items()
    ]
    held, queued = {job.id for job in jobs if state.progress[job.id].held}, set(map(job_id, runs))
    ends = [queue[0].end for key, queue in queues.items() if queue and not state.status[key].outage]
    return Figures(
        machines, len(jobs), len(jobs) - len(held | queued), len(held), late, min(ends) - now if ends else None
    )


def _backlog(state: State, machine: str, queue: list[ExpectedRun]) -> int:
    if not queue or queue[0].end == NEVER:
        return sum(run.queued.work for run in queue)
    return state.calendars[machine].open_between(max(state.clock.now, queue[0].begin), queue[-1].end)
