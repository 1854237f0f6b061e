"""One shop as the board shows it. Lengths of time are in seconds. This runs on a thread."""

import heapq
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import msgspec

from nextop.files import chart_data, format_time
from nextop.forecast.prospect import Prospect
from nextop.server.board.drawing import Bar, all_bars, instance_for, queue_bars, span_for
from nextop.server.board.past import MAX_DECISIONS, Past
from nextop.server.board.reasons import reason_for
from nextop.server.monitoring.figures import Figures, MachineFigures, figures_of
from nextop.server.monitoring.readings import Frozen
from nextop.shop.model.answer import Dispatch, Withdrawal
from nextop.shop.model.units import LAST_DATE, SECOND
from nextop.shop.state.state import State
from nextop.wire.replies import read_answer

_QUEUE_SHOWN = 4
_LATE_SHOWN = 50

Json = dict[str, Any]
When = Callable[[int], str]


def summary(strategy: str, objective: str, figures: Figures) -> Json:
    """A shop's line in the list, and the head of its own page."""
    return {
        "strategy": strategy,
        "objective": objective,
        "machines": len(figures.machines),
        "down": sum(machine.down for machine in figures.machines),
        "open": figures.open,
        "waiting": figures.waiting,
        "held": figures.held,
        "late": len(figures.late),
        "work": figures.work / SECOND,
        "quiet": None if figures.quiet is None else figures.quiet / SECOND,
    }


def write_view(frozen: Frozen, prospect: Prospect, past: Past) -> bytes:
    """The JSON that static/shop.js draws."""
    state = frozen.state()
    now, figures = state.clock.now, figures_of(state)
    queues = {machine.id: queue_bars(state, machine.id) for machine in figures.machines}
    bars = all_bars(now, prospect.plan, past, queues)
    past.forget_jobs_but({run.job for run in past.runs} | state.jobs.keys())
    instance = instance_for(state, past, bars)
    runs, states, span = [bar.run for bar in bars], [bar.state for bar in bars], span_for(bars)
    latest = heapq.nlargest(_LATE_SHOWN, figures.late, figures.late.__getitem__)
    clock = format_time(instance, now) if now >= 0 else ""
    today = f"{clock.partition(' ')[0]} "

    def when(time: int) -> str:
        return format_time(instance, time).removeprefix(today)

    return msgspec.json.encode(
        {
            "summary": summary(state.strategy, state.objective, figures),
            "clock": clock,
            "chart": chart_data(instance, runs, states, now if now >= 0 else None, ahead=span),
            "span": span / SECOND,
            "machines": [_machine(state, when, machine, queues[machine.id]) for machine in figures.machines],
            "absent": [operator for operator in state.absences if state.absence_of(operator)],
            "late": [_late(state, when, job, figures.late[job]) for job in latest],
            "waits": [wait.message for wait in past.last_reply.waits],
            "decisions": list(islice(_decisions(when, past), MAX_DECISIONS)),
        }
    )


def _machine(state: State, when: When, machine: MachineFigures, queue: list[Bar]) -> Json:
    now = max(state.clock.now, 0)
    closed = state.clock.now >= 0 and state.calendars[machine.id].next_open(now) > now
    running = queue and queue[0].state == "running"
    return {
        "id": machine.id,
        "state": "down" if machine.down else "closed" if closed else "running" if running else "idle",
        "queued": machine.queued,
        "queue": [
            {
                "job": run.job,
                "operation": run.operation,
                "operator": run.operator,
                "end": run.end <= LAST_DATE and when(run.end),
            }
            for run, _ in queue[:_QUEUE_SHOWN]
        ],
        "backlog": machine.backlog / SECOND,
        "demand": machine.demand / SECOND,
    }


def _late(state: State, when: When, job: str, by: int) -> Json:
    return {
        "job": job,
        "due": when(state.jobs[job].due or 0),
        "by": by / SECOND,
        "place": place_of(state, job),
    }


def place_of(state: State, job: str) -> str:
    """Where an open job is, in words."""
    machines = dict.fromkeys(filter(None, (state.progress[key].machine for key in state.branch_keys(job))))
    return "held" if state.progress[job].held else f"at {', '.join(machines)}" if machines else "waiting"


def _decisions(when: When, past: Past) -> Iterator[Json]:
    """The latest first."""
    for answer in map(read_answer, reversed(past.deciding)):
        told: list[tuple[Dispatch | Withdrawal, str, str]] = []
        told += [(each, each.rule, reason_for(each)) for each in reversed(answer.dispatches[-MAX_DECISIONS:])]
        told += [(each, "", f"Withdrawn: {each.cause}.") for each in reversed(answer.withdrawals[-MAX_DECISIONS:])]
        for each, rule, reason in told:
            about = {"job": each.job, "operation": each.operation, "machine": each.machine}
            yield {"time": when(answer.time), **about, "rule": rule, "reason": reason}
