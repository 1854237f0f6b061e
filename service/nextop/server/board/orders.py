"""A shop's order list, and one machine's screen. These run on a thread."""

from collections.abc import Callable

from nextop.files import format_time
from nextop.forecast.dates import basis_of
from nextop.forecast.prospect import Prospect
from nextop.server.board.view import Json, place_of
from nextop.server.monitoring.readings import Frozen
from nextop.shop.model.events import OperationStarted
from nextop.shop.model.instance import Instance
from nextop.shop.model.routes import branch_key
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import LAST_DATE, MINUTE, SECOND, is_dated
from nextop.shop.state.assemblies import has_ended
from nextop.shop.state.operation_events import find_operation


def order_list(frozen: Frozen, prospect: Prospect) -> Json:
    """Each time comes as a number to sort by, and as text."""
    when, shop, orders = _clock_of(frozen), frozen.state(), []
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
                "place": place_of(shop, key),
                "risk": dates.risk or ("on time" if dates.due is not None else ""),
                **{name: (text := when(time)) and [(time or 0) // SECOND, text] for name, time in times.items()},
            }
        )
    return {"orders": orders, "basis": basis_of(shop.track_record).in_words()}


def machine_screen(frozen: Frozen, prospect: Prospect, machine: str) -> Json:
    """An operation is `running` once the floor has said so."""
    when, shop, status = _clock_of(frozen), frozen.state(), frozen.snapshot.status[machine]

    def entry(run: Run) -> Json:
        job, progress, position = find_operation(shop, OperationStarted(0, run.job, run.operation))
        operation, earlier = job.operations[position], [branch_key(run.job, at) for at in progress.follows]
        lacking = [shop.jobs[key].operations[-1].id for key in earlier if not has_ended(shop, key)]
        lacking = [job.operations[position - 1].id] if position > progress.done else lacking
        ended = max([progress.ended, *(shop.progress[key].ended for key in earlier)])
        ready, operators = max(job.release or 0, ended and ended + operation.wait), operation.operators_on(machine)
        return {
            "job": run.job,
            "operation": run.operation,
            "family": job.family,
            "due": when(job.due),
            "end": when(run.end),
            "seconds": operation.duration_on(machine, run.operator) / SECOND,
            "operators": [run.operator] if run.operator and run.machine == machine else list(operators),
            "waits_for": ", ".join(lacking),
            "release": when(ready) if ready > shop.clock.now else "",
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
