"""A shop's order list, and one machine's screen. These run on a thread."""

from collections.abc import Callable

from nextop.files import format_time
from nextop.forecast.dates import basis_of
from nextop.forecast.prospect import Prospect
from nextop.server.board.view import Json
from nextop.server.monitoring.readings import Frozen
from nextop.shop.model.instance import Instance
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import LAST_DATE, MINUTE, SECOND, is_dated


def order_list(frozen: Frozen, prospect: Prospect) -> Json:
    """Each time comes as a number to sort by, and as text."""
    when, shop, orders = _clock_of(frozen), frozen.snapshot, []
    for key, dates in prospect.job_forecasts().items():
        job, progress = shop.jobs[key], shop.progress[key]
        times = {"due": dates.due, "finish": dates.finish, "safe": dates.safe_finish}
        orders.append(
            {
                "job": key,
                "family": job.family,
                "weight": job.weight,
                "done": progress.done,
                "operations": len(job.operations),
                "place": "held" if progress.held else f"at {progress.machine}" if progress.machine else "waiting",
                "risk": dates.risk or ("on time" if dates.due is not None else ""),
                **{name: (text := when(time)) and [(time or 0) // SECOND, text] for name, time in times.items()},
            }
        )
    return {"orders": orders, "basis": basis_of(shop.checks).in_words()}


def machine_screen(frozen: Frozen, prospect: Prospect, machine: str) -> Json:
    """An operation is `running` once the floor has said so."""
    when, shop, status = _clock_of(frozen), frozen.snapshot, frozen.snapshot.status[machine]

    def entry(run: Run) -> Json:
        job, progress = shop.jobs[run.job], shop.progress[run.job]
        position = [each.id for each in job.operations].index(run.operation)
        is_here = position == progress.done
        return {
            "job": run.job,
            "operation": run.operation,
            "family": job.family,
            "due": when(job.due),
            "end": when(run.end),
            "seconds": job.operations[position].durations[machine] / SECOND,
            "waits_for": "" if is_here else job.operations[position - 1].id,
            "release": when(job.release) if (job.release or 0) > shop.clock.now else "",
        }

    queue = prospect.still.queues[machine]
    running = queue[0] if queue and queue[0].queued.start is not None and not queue[0].queued.presumed else None
    return {
        "down": status.outage is not None,
        "running": running and entry(running.on(machine)),
        "entries": [entry(run) for run in prospect.next_up()[machine]],
        "clock": when(shop.clock.now) if shop.clock.now >= 0 else "",
    }


def _clock_of(frozen: Frozen) -> Callable[[int | None], str]:
    instance = Instance("", frozen.layout, (), dated=is_dated(frozen.snapshot.clock.now))
    step = MINUTE if instance.dated else 1

    def when(time: int | None) -> str:
        return "" if time is None or time > LAST_DATE else format_time(instance, time // step * step)

    return when
