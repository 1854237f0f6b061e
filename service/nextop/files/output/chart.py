"""The data that static/gantt.js draws, for gantt.html and the live board alike."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

from nextop.files.output.stoppages import Stoppages
from nextop.files.values.durations import UNIT_NAMES
from nextop.shop.model.instance import Instance
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import DAY

BarState = Literal["done", "running", "queued", "planned"]

_CLOSED_TIME_SHOWN = 400 * DAY  # further back, shifts would be most of the data


def chart_data(
    instance: Instance,
    runs: Sequence[Run],
    states: Sequence[BarState] | None = None,
    now: int | None = None,
    ahead: int = 0,
) -> dict[str, Any]:
    """JSON for `chart.update`. `states` has one for each run, all "done" without it.

    The instance needs only the arrivals and breakdowns to show; one with no end in sight is up at NEVER. Closed and
    down time is given for `ahead` longer than the runs need.
    """
    times = [arrival.time for arrival in instance.arrivals] + ([] if now is None else [now])
    times += [time for run in runs for time in (run.changeover_start, run.start, run.end) if time is not None]
    start, end = min(times, default=instance.origin), max(times, default=instance.origin)
    margin = (end - start) // 20 + instance.unit
    shown_from, shown_to = start - margin, end + margin + ahead
    machines = []
    for machine in instance.layout.machines:
        stoppages = Stoppages(instance, machine)
        closed = stoppages.closed_spans(max(shown_from, end - _CLOSED_TIME_SHOWN), min(shown_to, end + 20 * DAY))
        down = stoppages.down_spans(shown_from, shown_to)
        machines.append({"id": machine.id, "closed": _spans(closed), "down": _spans(down)})
    return {
        "scale": {
            "dated": instance.dated,
            "zone": instance.layout.timezone,
            "origin": _ms(instance.origin),
            "unit": _ms(instance.unit),
            "unitName": UNIT_NAMES.get(instance.unit, ""),
        },
        "machines": machines,
        "bars": [_bar(run, state) for run, state in zip(runs, states or ["done"] * len(runs), strict=True)],
        "arrivals": [
            {"job": each.job.id, "time": _ms(each.time), "due": _ms(each.job.due), "family": each.job.family}
            for each in instance.arrivals
        ],
        "now": _ms(now),
    }


def _bar(run: Run, state: str) -> dict[str, Any]:
    return {
        "job": run.job,
        "operation": run.operation,
        "machine": run.machine,
        "start": _ms(run.start),
        "end": _ms(run.end),
        "state": state,
        "rule": run.rule,
        "operator": run.operator,
        "changeoverStart": _ms(run.changeover_start),
    }


def _spans(spans: Iterable[tuple[int, int]]) -> list[list[float | None]]:
    return [[_ms(start), _ms(end)] for start, end in spans]


def _ms(time: int | None) -> float | None:
    if time is None:
        return None
    return time / 1000 if time % 1000 else time // 1000
