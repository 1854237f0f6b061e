"""The bars of a live shop, and the instance that the Gantt chart draws them on."""

from dataclasses import replace
from statistics import median_low
from typing import NamedTuple

from nextop.files import BarState
from nextop.server.board.past import MAX_RUNS, Past
from nextop.server.shops.status import queue_of
from nextop.shop.model.instance import Arrival, Breakdown, Instance
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import LAST_DATE, MINUTE, NEVER, is_dated
from nextop.shop.state.expected import expected_up
from nextop.shop.state.state import State

_BARS_ACROSS = 36


class Bar(NamedTuple):
    run: Run
    state: BarState


def queue_bars(state: State, machine: str) -> list[Bar]:
    """Times are NEVER while the machine is down with no expected end."""
    queue = queue_of(state, machine)
    begun = bool(queue) and min(queue[0].start, queue[0].changeover_start or NEVER) <= state.clock.now
    return [Bar(run, "running" if begun and not place else "queued") for place, run in enumerate(queue)]


def all_bars(now: int, plan: list[Run], past: Past, queues: dict[str, list[Bar]]) -> list[Bar]:
    """The latest that are done, and the first that are to come. One with no end in sight is drawn up to now."""
    ahead = [bar for queue in queues.values() for bar in queue if bar.run.start <= LAST_DATE]
    ahead = [Bar(replace(run, end=now) if run.end > LAST_DATE else run, state) for run, state in ahead]
    ahead += [Bar(run, "planned") for run in plan if run.end <= LAST_DATE]
    return [Bar(run, "done") for run in past.runs] + sorted(ahead, key=lambda bar: bar.run.start)[:MAX_RUNS]


def span_for(bars: list[Bar]) -> int:
    """How much time to show at once, for a typical bar to have room for its label."""
    return _BARS_ACROSS * (median_low([bar.run.end - bar.run.start for bar in bars] or [0]) or MINUTE)


def instance_for(state: State, past: Past, bars: list[Bar]) -> Instance:
    """The machines, arrivals and breakdowns that go with the bars."""
    now, used = state.clock.now, {bar.run.machine for bar in bars}
    machines = tuple(each for key, each in state.machines.items() if key in used or not state.status[key].retired)
    arrivals = [
        Arrival(state.progress[key].arrival, state.jobs[key])
        if key in state.jobs
        else Arrival(past.arrivals[key], past.jobs[key])
        for key in dict.fromkeys([*(bar.run.job for bar in bars), *(job.id for job in state.whole_jobs()[:MAX_RUNS])])
        if key in state.jobs or (key in past.jobs and key in past.arrivals)
    ]
    outages = ((key, status.outage) for key, status in state.status.items() if status.outage)
    breakdowns = (*past.breakdowns, *(Breakdown(key, it.since, expected_up(it, now)) for key, it in outages))
    return Instance("", replace(state.layout, machines=machines), tuple(arrivals), breakdowns, dated=is_dated(now))
