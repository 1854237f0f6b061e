"""The roll-forward: what comes of following one rule from a state of the shop."""

from nextop.compiled import inlined, inner
from nextop.shop.arrays.tables import COMING, DISPATCHED, WAITING, Row, Tables, columns
from nextop.shop.arrays.timing import ready_at
from nextop.shop.model.units import NEVER
from nextop.shop.rules.halves import TIMED
from nextop.shop.rules.picking import add_load, average_next_operations, choose_option, has_work_left, remove_load
from nextop.shop.rules.sandbox import NONE, Sandbox, add_event, add_waiting, take_candidate

# Times count from now. `mean_end` and `work` are means over the machines; `flow` and `tardiness` sums over the jobs.
OUTCOME = columns("", "makespan mean_end work flow tardiness")


@inner
def roll_forward(original: Tables, sandbox: Sandbox, sequencing: int, routing: int, whole: bool, outcome: Row) -> None:
    """Follow a rule over the sandbox's jobs, from the state in `original`, which must have been tallied.

    The runs are left in the operations' rows. If the sandbox holds the `whole` shop, its mean duration is kept up to
    date and every end is listed in `ended`. Otherwise the mean stays as it is now, and the last dispatch ends the work.
    """
    _begin(original, sandbox, sequencing, outcome)
    moved_on = False
    while whole or sandbox.counts[0].concluded < len(sandbox.rows):
        if TIMED[sequencing] and (whole or moved_on):
            _rank_anew(sandbox, sequencing, whole)
        row = take_candidate(sandbox)
        moved_on = row < 0
        if row >= 0:
            _dispatch(sandbox, row, routing, outcome)
        elif not _advance(sandbox, sequencing):
            break  # whatever still waits has no machine that works
    for machine in sandbox.tables.machines:
        if machine.free_at < NEVER:
            outcome.mean_end += max(0, machine.free_at - original.shop[0].now) / len(original.machines)


@inlined
def _begin(original: Tables, sandbox: Sandbox, sequencing: int, outcome: Row) -> None:
    tables, counts = sandbox.tables, sandbox.counts[0]
    outcome.makespan = outcome.mean_end = outcome.work = outcome.flow = outcome.tardiness = 0.0
    counts.waiting = counts.events = counts.ended = counts.arrived = counts.concluded = counts.oldest = counts.free = 0
    tables.shop[0], counts.now = original.shop[0], original.shop[0].now
    for m, machine in enumerate(original.machines):
        tables.machines[m] = machine
        if machine.idle:
            counts.free |= 1 << (m & 63)
        elif machine.free_at < NEVER:
            add_event(sandbox, machine.free_at, NONE, m)
    for row in range(len(tables.jobs) - 1, -1, -1):
        tables.jobs[row] = original.jobs[sandbox.rows[row]]
        job = tables.jobs[row]
        job.horizon = min(job.stop, job.next + sandbox.depths[row])
        counts.arrived += job.status != COMING
        if job.next == job.horizon:
            _conclude(sandbox, job, outcome)
        elif job.status == DISPATCHED:
            add_event(sandbox, job.ready, row, NONE)
        elif job.status == WAITING:
            _wait(sandbox, row, sequencing)


@inlined
def _advance(sandbox: Sandbox, sequencing: int) -> bool:
    """Go to the next instant at which something happens, if there is one."""
    tables, counts, events = sandbox.tables, sandbox.counts[0], sandbox.events
    now = events[counts.events - 1].time if counts.events else NEVER
    counts.now = now = min(now, tables.jobs[counts.arrived].arrival if counts.arrived < len(tables.jobs) else NEVER)
    while counts.events and events[counts.events - 1].time == now:
        counts.events -= 1
        row, machine = events[counts.events].job, events[counts.events].machine
        if row != NONE and machine != NONE:
            sandbox.ended[counts.ended], counts.ended = tables.jobs[row].next - 1, counts.ended + 1
        if machine != NONE and tables.machines[machine].free_at <= now:
            tables.machines[machine].idle = True
            counts.free |= 1 << (machine & 63)
        if row != NONE and tables.jobs[row].next < tables.jobs[row].horizon:
            _wait(sandbox, row, sequencing)
    while counts.arrived < len(tables.jobs) and tables.jobs[counts.arrived].arrival == now:
        add_load(tables, tables.jobs[counts.arrived])
        _wait(sandbox, counts.arrived, sequencing)
        counts.arrived += 1
    return bool(now < NEVER)


@inlined
def _wait(sandbox: Sandbox, row: int, sequencing: int) -> None:
    """Let a job wait for a machine, or first for the time when it is ready."""
    job = sandbox.tables.jobs[row]
    job.status, ready = WAITING, ready_at(sandbox.tables, sandbox.tables.operations[job.next], job.ready)
    if ready <= sandbox.counts[0].now:
        add_waiting(sandbox, row, sequencing)
    else:
        add_event(sandbox, ready, row, NONE)


@inlined
def _rank_anew(sandbox: Sandbox, sequencing: int, whole: bool) -> None:
    counts = sandbox.counts[0]
    if whole:
        while counts.oldest < counts.arrived and not has_work_left(sandbox.tables.jobs[counts.oldest]):
            counts.oldest += 1
        average_next_operations(sandbox.tables, counts.oldest, counts.arrived)
    count, counts.waiting = counts.waiting, 0
    for at in range(count):
        add_waiting(sandbox, sandbox.waiting[at].job, sequencing)


@inlined
def _dispatch(sandbox: Sandbox, row: int, routing: int, outcome: Row) -> None:
    """Queue a job's next operation."""
    tables, counts, job = sandbox.tables, sandbox.counts[0], sandbox.tables.jobs[row]
    operation = tables.operations[job.next]
    operation.option, operation.begin, operation.end = choose_option(tables, routing, job, counts.now)
    option = tables.options[operation.option]
    machine = tables.machines[option.machine]
    add_event(sandbox, operation.end, row, option.machine)
    counts.free &= ~(1 << option.machine) if len(tables.machines) <= 64 else -1
    machine.free_at, machine.idle, machine.family = operation.end, False, job.family
    job.status, job.ready, job.next = DISPATCHED, operation.end, job.next + 1
    remove_load(tables, operation)
    outcome.work += option.duration / len(tables.machines)
    if job.next == job.horizon:
        _conclude(sandbox, job, outcome)


@inlined
def _conclude(sandbox: Sandbox, job: Row, outcome: Row) -> None:
    """Count a job that has reached its horizon. Any rest is taken to run without waiting."""
    tables, now = sandbox.tables, sandbox.tables.shop[0].now
    sandbox.counts[0].concluded += 1
    end = job.ready + (tables.operations[job.next].least_left if job.next < job.stop else 0)
    outcome.makespan = max(outcome.makespan, end - now)
    outcome.flow += end - max(now, job.arrival)
    outcome.tardiness += job.weight * max(0, end - job.due)
