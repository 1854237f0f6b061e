"""Real durations against planned ones. It runs for every request, so it does next to nothing."""

from nextop.shop.model.routes import job_id
from nextop.shop.state.state import State

Timed = tuple[str, int, int]  # a machine, and an operation's planned and real duration on it


def timed_operations(state: State) -> list[Timed]:
    """The operations that the request under way ends, in open time. Ask before the commit.

    One is left out if its real duration is unknown: it was in no queue, only a later report implies its end, or a
    breakdown, an absence or another operation interrupted it.
    """
    timed = []
    for run in state.runs:
        before = state.status.replaced.get(run.machine)
        if before is None or before.outage or max(before.free_since, state.status[run.machine].up_since) > run.start:
            continue
        for queued in before.queue:
            if job_id(queued.job) == run.job and queued.operation == run.operation:
                implied = state.progress[queued.job].implied
                if (implied and run.operation in dict(implied)) or queued.operator != run.operator:
                    break
                if run.operator not in state.absences or state.absences[run.operator].up_since <= run.start:
                    real = state.calendar_for(run.machine, run.operator).open_between(run.start, run.end)
                    timed.append((run.machine, queued.duration, real))
    return timed


class Drift(dict[str, tuple[int, int]]):
    """By machine, the sums of the planned and of the real durations."""

    def add(self, timed: list[Timed]) -> None:
        for machine, planned, real in timed:
            all_planned, all_real = self.get(machine, (0, 0))
            self[machine] = all_planned + planned, all_real + real
