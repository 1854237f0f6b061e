"""When the operations in a machine's queue are expected to run."""

from msgspec import Struct

from nextop.shop.arrays.spans import run_times
from nextop.shop.model.routes import job_id
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import NEVER
from nextop.shop.state.records import MachineStatus, Outage, QueuedRun
from nextop.shop.state.state import State


class ExpectedRun(Struct, frozen=True, gc=False):
    """Times that are not known are NEVER while the machine is down with no expected end."""

    queued: QueuedRun
    begin: int  # it takes the machine, or goes on after a pause
    changeover: int  # still to be done
    changeover_start: int | None
    start: int  # of processing
    end: int
    overdue: bool = False

    def on(self, machine: str) -> Run:
        """As a run of the schedule."""
        queued = self.queued
        times = self.start, self.end, queued.rule, self.changeover_start
        return Run(job_id(queued.job), queued.operation, machine, *times, queued.operator)


def _still_needed(overdue: int, planned: int) -> int:
    """As long again as it is overdue, so that a stuck machine stops attracting work."""
    return max(overdue, planned // 10)


def expected_up(outage: Outage, now: int) -> int:
    """When a machine that is down should work again."""
    if outage.expected_up is None:
        return NEVER
    if outage.expected_up >= now:
        return outage.expected_up
    return now + _still_needed(now - outage.expected_up, outage.expected_up - outage.since)


def expected_runs(state: State, machine: str, now: int) -> list[ExpectedRun]:
    """The machine's queue as it looks at `now`. An overdue operation is never taken to have ended."""
    status = state.status[machine]
    known: tuple[MachineStatus, list[ExpectedRun]] | None = state.on_time.get(machine)
    if known and known[0] is status and now <= known[1][0].end:
        return known[1]
    runs = _timed(state, machine, status, now)
    if runs and not (runs[0].overdue or status.outage or state.operators):
        state.on_time[machine] = status, runs
    return runs


def _timed(state: State, machine: str, status: MachineStatus, now: int) -> list[ExpectedRun]:
    end, last, runs = expected_up(status.outage, now) if status.outage else status.free_since, status.family, []
    for queued in status.queue:
        calendar = state.calendar_for(machine, queued.operator)
        if queued.operator and (absence := state.absence_of(queued.operator)):
            end = max(end, expected_up(absence, now))
        begin, family, changeover, overdue = max(end, queued.since), state.jobs[queued.job].family, 0, False
        setup_start = start = NEVER
        if begin < NEVER:
            if family != last and queued.start is None:
                changeover = state.machines[machine].changeover_between(last, family)
            setup_start, start, end = run_times(calendar, queued.since, end, changeover, queued.work)
            if overdue := end < now:
                needed = _still_needed(calendar.open_between(end, now), queued.duration)
                _, _, end = run_times(calendar, now, now, 0, needed)
        changeover_start = setup_start if changeover else queued.changeover_start
        start, last = start if queued.start is None else queued.start, family
        runs.append(ExpectedRun(queued, begin, changeover, changeover_start, start, end, overdue))
    return runs


def expected_run(state: State, job: str, now: int) -> ExpectedRun:
    """The run of a job that is dispatched."""
    for run in expected_runs(state, state.progress[job].machine, now):
        if run.queued.job == job:
            return run
    raise KeyError(job)
