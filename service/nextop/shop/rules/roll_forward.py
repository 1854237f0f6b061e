"""The roll-forward: what comes of following one rule from a state of the shop."""

from nextop.compiled import inlined, inner
from nextop.shop.arrays.tables import COMING, DISPATCHED, GONE, NO_CREW, WAITING, Row, Tables
from nextop.shop.arrays.timing import (
    changeover_between,
    crew_for,
    duration_of,
    end_of,
    follows,
    hand_over,
    hours_for,
    is_same_job,
    needs_operator,
    occupy,
    ready_at,
    time_crew,
)
from nextop.shop.model.units import NEVER
from nextop.shop.rules.halves import TIMED
from nextop.shop.rules.pairs import Ranker, choose_pair
from nextop.shop.rules.picking import add_load, average_next_operations, choose_option, next_operator_at, remove_load
from nextop.shop.rules.sandbox import NONE, Sandbox, add_event, add_waiting, find_candidate, remove_waiting

WAIT_FIRST = 1  # as the routing of a rule for pairs: it dispatches nothing until something has happened


@inner
def roll_forward(
    original: Tables, sandbox: Sandbox, sequencing: int, routing: int, ranker: Ranker | None, whole: bool
) -> None:
    """Follow a rule over the sandbox's jobs, from the state in `original`, which must have been tallied.

    The rule is its two halves; or a `ranker` of pairs with the sequencing half FIFO, and then operations overrun.
    The costs are left in the sandbox's `outcome`, and the runs in the operations' rows. If the sandbox holds the
    `whole` shop, its mean duration is kept up to date and every end is listed in `ended`. Otherwise the mean stays as
    it is now, and the last dispatch ends the work.
    """
    _begin(original, sandbox, sequencing)
    moved_on, waits = False, routing == WAIT_FIRST
    while whole or sandbox.counts[0].concluded < len(sandbox.rows):
        if ranker is None:
            if TIMED[sequencing] and (whole or moved_on):
                _rank_anew(sandbox, sequencing, whole)
            moved_on = not _dispatch_by_halves(sandbox, routing)
        else:
            moved_on, waits = waits or not _dispatch_best_pair(sandbox, ranker), False
        if moved_on and not _advance(sandbox, sequencing, ranker is not None, whole):
            break  # whatever still waits has no machine that works
    for machine in sandbox.tables.machines:
        if machine.free_at < NEVER:
            sandbox.outcome[0].mean_end += max(0, machine.free_at - original.shop[0].now) / len(original.machines)


@inlined
def _begin(original: Tables, sandbox: Sandbox, sequencing: int) -> None:
    tables, counts, outcome = sandbox.tables, sandbox.counts[0], sandbox.outcome[0]
    outcome.makespan = outcome.mean_end = outcome.work = outcome.flow = outcome.tardiness = 0.0
    outcome.jobs = len(tables.jobs)
    counts.waiting = counts.events = counts.ended = counts.arrived = counts.concluded = counts.oldest = counts.free = 0
    tables.shop[0], counts.now = original.shop[0], original.shop[0].now
    for m, machine in enumerate(original.machines):
        tables.machines[m] = machine
        if machine.idle:
            counts.free |= 1 << (m & 63)
        elif machine.free_at < NEVER:
            add_event(sandbox, machine.free_at, NONE, m)
        if machine.operator >= 0 and machine.held_until < machine.free_at:
            add_event(sandbox, machine.held_until, NONE, m)
    for at, operator in enumerate(original.operators):
        tables.operators[at] = operator
    for row in range(len(tables.jobs) - 1, -1, -1):
        tables.jobs[row] = original.jobs[sandbox.rows[row]]
        job = tables.jobs[row]
        job.horizon, job.comes = min(job.stop, job.next + sandbox.depths[row]), job.ready
        counts.arrived += job.status != COMING
        if job.next == job.horizon:
            _conclude(sandbox, job)
        elif job.status == DISPATCHED:
            add_event(sandbox, job.ready, row, NONE)
        elif job.status == WAITING:
            _wait(sandbox, row, sequencing)


@inlined
def _advance(sandbox: Sandbox, sequencing: int, overruns: bool, whole: bool) -> bool:
    """Go to the next instant at which something happens, if there is one."""
    tables, counts, events = sandbox.tables, sandbox.counts[0], sandbox.events
    now = events[counts.events - 1].time if counts.events else NEVER
    if len(tables.operators):
        now = min(now, _next_operator_at(sandbox))
    counts.now = now = min(now, tables.jobs[counts.arrived].arrival if counts.arrived < len(tables.jobs) else NEVER)
    while counts.events and events[counts.events - 1].time == now:
        counts.events -= 1
        row, machine = events[counts.events].job, events[counts.events].machine
        if whole and row != NONE and machine != NONE:
            sandbox.ended[counts.ended], counts.ended = tables.jobs[row].next - 1, counts.ended + 1
        if overruns and row != NONE and machine != NONE:
            tables.machines[machine].free_at = tables.jobs[row].ready = now
        elif overruns and row != NONE and tables.jobs[row].status == DISPATCHED:
            tables.jobs[row].ready = now
        if machine != NONE and tables.machines[machine].operator >= 0 and tables.machines[machine].held_until <= now:
            tables.operators[tables.machines[machine].operator].busy -= 1
            tables.machines[machine].operator = -1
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


@inner
def _next_operator_at(sandbox: Sandbox) -> int:
    tables, first = sandbox.tables, NEVER
    waits = len(tables.spans) > 0
    for operator in tables.operators:
        waits |= operator.back_at > sandbox.counts[0].now
    for waiting in sandbox.waiting[: sandbox.counts[0].waiting if waits else 0]:
        operation = tables.operations[tables.jobs[waiting.job].next]
        first = min(first, next_operator_at(tables, operation, sandbox.counts[0].now))
    return first


@inlined
def _wait(sandbox: Sandbox, row: int, sequencing: int) -> None:
    """Let a job wait for a machine, or first for its other branches and the time when it is ready."""
    job = sandbox.tables.jobs[row]
    job.status, ready = WAITING, ready_at(sandbox.tables.operations[job.next], job.ready)
    if job.blockers:
        return
    if ready <= sandbox.counts[0].now:
        add_waiting(sandbox, row, sequencing)
    else:
        add_event(sandbox, ready, row, NONE)


@inlined
def _rank_anew(sandbox: Sandbox, sequencing: int, whole: bool) -> None:
    counts = sandbox.counts[0]
    if whole:
        average_next_operations(sandbox.tables, _oldest(sandbox), counts.arrived)
    count, counts.waiting = counts.waiting, 0
    for at in range(count):
        add_waiting(sandbox, sandbox.waiting[at].job, sequencing)


@inlined
def _oldest(sandbox: Sandbox) -> int:
    """The first row that has not reached its horizon."""
    counts = sandbox.counts[0]
    while counts.oldest < counts.arrived and sandbox.tables.jobs[counts.oldest].status == GONE:
        counts.oldest += 1
    return int(counts.oldest)


@inlined
def _dispatch_by_halves(sandbox: Sandbox, routing: int) -> bool:
    at = find_candidate(sandbox)
    if at >= 0:
        job = sandbox.tables.jobs[sandbox.waiting[at].job]
        option, begin, end = choose_option(sandbox.tables, routing, job, sandbox.counts[0].now)
        _dispatch(sandbox, at, option, _crew(sandbox, option), (begin, end, end))
    return at >= 0


@inlined
def _dispatch_best_pair(sandbox: Sandbox, ranker: Ranker) -> bool:
    tables, counts, at = sandbox.tables, sandbox.counts[0], 0
    if find_candidate(sandbox) < 0:
        return False
    row, index = choose_pair(tables, ranker, _oldest(sandbox), counts.arrived, counts.now)
    if row < 0:
        return False
    while sandbox.waiting[at].job != row:
        at += 1
    job, option = tables.jobs[row], tables.options[index]
    machine, crew = tables.machines[option.machine], _crew(sandbox, index)
    real = round(duration_of(tables, option, crew) * (1 + tables.operations[job.next].overrun))
    begin, expected = time_crew(tables, option, crew, job.family, counts.now)
    changeover = changeover_between(tables, machine, machine.family, job.family)
    end = end_of(tables.spans, hours_for(tables, option, crew), begin, changeover, real)
    _dispatch(sandbox, at, index, crew, (begin, expected, end))
    return True


@inlined
def _crew(sandbox: Sandbox, index: int) -> int:
    option = sandbox.tables.options[index]
    return crew_for(sandbox.tables, option, sandbox.counts[0].now) if needs_operator(option) else NO_CREW


@inlined
def _dispatch(sandbox: Sandbox, at: int, index: int, crew: int, times: tuple[int, int, int]) -> None:
    """Queue a waiting job's next operation. `times` are its begin, the end that rules expect, and the real one."""
    tables, row, option = sandbox.tables, sandbox.waiting[at].job, sandbox.tables.options[index]
    job = tables.jobs[row]
    operation = tables.operations[job.next]
    operation.option, operation.crew, (operation.begin, expected, operation.end) = index, crew, times
    remove_waiting(sandbox, at)
    add_event(sandbox, operation.end, row, option.machine)
    sandbox.counts[0].free &= ~(1 << option.machine) if len(tables.machines) <= 64 else -1
    occupy(tables, option, crew, job.family, expected, operation.end)
    job.status, job.ready, job.next = DISPATCHED, expected, job.next + 1
    remove_load(tables, operation)
    sandbox.outcome[0].work += duration_of(tables, option, crew) / len(tables.machines)
    if job.next == job.horizon:
        job.ready = operation.end
        _conclude(sandbox, job)
        if job.branch:
            _hand_on(sandbox, row, expected)


@inner
def _hand_on(sandbox: Sandbox, row: int, expected: int) -> None:
    """Tell the branches that follow one which has reached its horizon."""
    tables, job = sandbox.tables, sandbox.tables.jobs[row]
    rest = tables.operations[job.next].least_left - job.tail if job.next < job.stop else 0
    for at in range(row + 1, len(tables.jobs)):
        later = tables.jobs[at]
        if not is_same_job(job, later):
            break
        if follows(tables, later, job) and hand_over(later, expected + rest, job.ready + rest):
            add_event(sandbox, later.comes, at, NONE)


@inlined
def _conclude(sandbox: Sandbox, job: Row) -> None:
    """Count a job that has reached its horizon. Any rest is taken to run without waiting."""
    tables, now, outcome = sandbox.tables, sandbox.tables.shop[0].now, sandbox.outcome[0]
    job.status, sandbox.counts[0].concluded = GONE, sandbox.counts[0].concluded + 1
    end = job.ready + (tables.operations[job.next].least_left if job.next < job.stop else job.tail)
    outcome.makespan = max(outcome.makespan, end - now)
    outcome.flow += job.share * (end - max(now, job.arrival))
    outcome.tardiness += job.share * job.weight * max(0, end - job.due)
