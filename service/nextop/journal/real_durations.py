"""How long recorded operations really took."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from nextop.shop.model.calendar import calendar_of
from nextop.shop.model.instance import Arrival, Instance
from nextop.shop.model.schedule import Run


def with_real_durations(instance: Instance, runs: Sequence[Run]) -> tuple[Instance, int]:
    """The instance with each operation's overrun, and how many of those are known."""
    worked = dict(_worked(instance, runs))
    known = 0

    def as_it_ran(arrival: Arrival) -> Arrival:
        nonlocal known
        overruns: list[float | None] = []
        for operation in arrival.job.operations:
            run, real = worked.get((arrival.job.id, operation.id), (None, 0))
            planned = (
                operation.duration_on(run.machine, run.operator) if run and run.machine in operation.durations else 0
            )
            # The start of an operation that was in no queue is only its end less its planned duration.
            guessed = run is None or not planned or (not run.rule and run.end - run.start == planned)
            overruns.append(None if guessed else real / planned - 1)
            known += not guessed
        return replace(arrival, overruns=tuple(overruns) if any(overruns) else ())

    arrivals = tuple(map(as_it_ran, instance.arrivals))
    return replace(instance, arrivals=arrivals), known


def _worked(instance: Instance, runs: Sequence[Run]) -> Iterator[tuple[tuple[str, str], tuple[Run, int]]]:
    """Each run with its open time outside breakdowns, unless other work or an absence overlaps it."""
    by_machine = defaultdict(list)
    for run in sorted(runs, key=lambda run: (run.start, run.end)):
        by_machine[run.machine].append(run)
    operators = {operator.id: operator for operator in instance.layout.operators}
    absences = [each for each in instance.breakdowns if each.machine in operators]
    for machine in instance.layout.machines:
        own = by_machine[machine.id]
        outages = sorted((each.up, each.down) for each in instance.breakdowns if each.machine == machine.id)
        latest = 0
        for at, run in enumerate(own):
            paused = any(it.machine == run.operator and it.down < run.end and it.up > run.start for it in absences)
            if run.start >= latest and (at + 1 == len(own) or own[at + 1].start >= run.end) and not paused:
                between = calendar_of(machine, instance.layout.timezone, operators.get(run.operator)).open_between
                real = between(run.start, run.end)
                for up, down in outages[bisect_right(outages, (run.start, run.start)) :]:
                    if down >= run.end:
                        break
                    real -= between(max(down, run.start), min(up, run.end))
                yield (run.job, run.operation), (run, real)
            latest = max(latest, run.end)
