"""The plan, for people and programs to read."""

from nextop.shop.arrays.spans import run_times
from nextop.shop.model.schedule import Run
from nextop.shop.shop import Shop
from nextop.strategies.lookahead.memory import decode
from nextop.strategies.lookahead.repair import repair
from nextop.strategies.lookahead.window import everything


def read_plan(shop: Shop) -> list[Run]:
    """The operations that are planned and not yet dispatched, by start, as the shop is now. It changes nothing.

    Held jobs are left out, and so is a job's rest from an operation that no machine is expected to take.
    """
    memory = decode(shop.state.memory)
    if memory is None:
        return []
    state, live, tables = shop.state, shop.tables, shop.tables.sync()
    graph = everything(tables)
    repair(graph, memory.runs, memory.made_at)
    planned = graph.runs[graph.order]
    rows = graph.jobs["row"][planned["job"]]
    indices = planned["operation"] - tables.jobs["first"][rows]
    # The search sees calendars only so far ahead, and only ends, so each run is timed once more.
    free, ready, runs = tables.machines["free_at"].tolist(), tables.jobs["ready"].tolist(), []
    statuses = (state.status[machine] for machine in live.machine_ids)
    families = [state.jobs[status.queue[-1].job].family if status.queue else status.family for status in statuses]
    for row, index, m in zip(rows.tolist(), indices.tolist(), planned["machine"].tolist(), strict=True):
        job, machine = state.jobs[live.job_ids[row]], live.machine_ids[m]
        operation, changeover = (
            job.operations[index],
            state.machines[machine].changeover_between(families[m], job.family),
        )
        since, duration = max(state.clock.now, ready[row]), operation.durations[machine]
        changeover_start, start, end = run_times(state.calendars[machine], since, free[m], changeover, duration)
        runs.append(Run(job.id, operation.id, machine, start, end, "", changeover_start if changeover else None))
        free[m], ready[row], families[m] = end, end, job.family
    return sorted(runs, key=lambda run: run.start)
