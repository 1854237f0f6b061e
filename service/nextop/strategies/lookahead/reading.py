"""The plan, for people and programs to read."""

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
    state, tables, view = shop.state, shop.tables, shop.tables.sync()
    graph = everything(view)
    repair(graph, memory.steps, memory.made_at)
    planned = graph.nodes[graph.order]
    rows = graph.lanes["row"][planned["lane"]]
    places = planned["operation"] - view.jobs["first"][rows]
    free, ready = view.machines["free_at"].tolist(), view.jobs["ready"].tolist()
    families = [
        state.jobs[station.queue[-1].job].family if station.queue else station.family
        for station in (state.stations[machine] for machine in tables.machine_ids)
    ]
    runs = []
    # The search sees calendars only so far ahead, and only ends: the times are worked out again, exactly.
    for row, place, m in zip(rows.tolist(), places.tolist(), planned["machine"].tolist(), strict=True):
        job, machine = state.jobs[tables.job_ids[row]], tables.machine_ids[m]
        operation, calendar = job.operations[place], state.calendars[machine]
        begin = max(state.clock.now, free[m], ready[row])
        changeover = state.machines[machine].changeover_between(families[m], job.family)
        start = calendar.next_open(calendar.finish(begin, changeover))
        end = calendar.finish(start, operation.durations[machine])
        runs.append(
            Run(job.id, operation.id, machine, start, end, "", calendar.next_open(begin) if changeover else None)
        )
        free[m], ready[row], families[m] = end, end, job.family
    return sorted(runs, key=lambda run: run.start)
