"""One dispatch by one rule: which candidate, on which machine."""

import numpy as np

from nextop.compiled import brief, compiled, inlined, inner
from nextop.shop.arrays.tables import DISPATCHED, NO_CREW, WAITING, Row, Tables
from nextop.shop.arrays.timing import available_at, crew_for, needs_operator, ready_at, time_option
from nextop.shop.model.units import NEVER
from nextop.shop.rules.halves import rank_job, rank_machine

NO_CANDIDATE = "no job is ready for a free machine, so there is nothing to pick; ask has_candidate() first"
_MOST_LOAD = 2**63 - 1  # a load stops here, and does not wrap round


@inlined
def is_free(tables: Tables, option: Row, now: int) -> bool:
    """Whether the option's machine is free, and an operator for it if it needs one."""
    return bool(
        tables.machines[option.machine].idle and (not needs_operator(option) or _is_staffed(tables, option, now))
    )


@inner
def _is_staffed(tables: Tables, option: Row, now: int) -> bool:
    return crew_for(tables, option, now) != NO_CREW


@inlined
def has_free_machine(tables: Tables, operation: Row, now: int) -> bool:
    """Whether one of the operation's options is free."""
    for option in range(operation.first_option, operation.stop_option):
        if is_free(tables, tables.options[option], now):
            return True
    return False


@inner
def next_operator_at(tables: Tables, operation: Row, now: int) -> int:
    """When an operator should come on shift or return for a machine of the operation that is idle; or NEVER."""
    first = NEVER
    for option in tables.options[operation.first_option : operation.stop_option]:
        for crew in range(option.first_crew, option.stop_crew if tables.machines[option.machine].idle else 0):
            time = available_at(tables, option, crew, now)
            first = min(first, time if time > now else NEVER)
    return first


@inlined
def is_ready(tables: Tables, job: Row, now: int) -> bool:
    """Whether the job's next operation lacks nothing but a machine."""
    return bool(job.status == WAITING and not job.blockers and ready_at(tables.operations[job.next], job.ready) <= now)


@inlined
def is_candidate(tables: Tables, job: Row) -> bool:
    """Whether the job may be dispatched now."""
    now = tables.shop[0].now
    return is_ready(tables, job, now) and has_free_machine(tables, tables.operations[job.next], now)


@brief
def operator_for(tables: Tables, row: int, machine: int) -> tuple[bool, int]:
    """Whether the job is ready, and the row of the operator that it would get on that machine now, or -1."""
    job, now, operator = tables.jobs[row], tables.shop[0].now, -1
    for option in tables.options[tables.operations[job.next].first_option : tables.operations[job.next].stop_option]:
        crew = crew_for(tables, option, now)
        if option.machine == machine and crew != NO_CREW:
            operator = tables.crews[crew].operator
    return is_ready(tables, job, now), operator


@brief
def has_candidate(tables: Tables) -> bool:
    """Whether there is a decision to make."""
    for row in range(tables.shop[0].jobs):  # noqa: SIM110
        if is_candidate(tables, tables.jobs[row]):
            return True
    return False


@inlined
def add_load(tables: Tables, job: Row) -> None:
    """Add each of the job's undispatched operations to its fastest machine's load."""
    for index in range(job.next, job.stop):
        operation = tables.operations[index]
        machine = tables.machines[operation.fastest]
        machine.favoured += min(operation.least, _MOST_LOAD - machine.favoured)
        if operation.stop_option - operation.first_option == 1:
            machine.reserved += min(operation.least, _MOST_LOAD - machine.reserved)


@inlined
def remove_load(tables: Tables, operation: Row) -> None:
    """Take an operation that is dispatched off its fastest machine's load."""
    machine = tables.machines[operation.fastest]
    machine.favoured = max(0, machine.favoured - operation.least)
    if operation.stop_option - operation.first_option == 1:
        machine.reserved = max(0, machine.reserved - operation.least)


@inlined
def operations_left(job: Row) -> int:
    """How many of the job's operations are not dispatched."""
    return int(np.int64(job.stop) - job.next)


@inlined
def has_work_left(job: Row) -> bool:
    """Whether the job is in the shop, and has an operation that a rule will have to dispatch."""
    return bool(job.status in (WAITING, DISPATCHED) and job.next < job.stop)


@inlined
def are_alike(tables: Tables, job: Row, other: Row) -> bool:
    """Whether two jobs have the same terms, and the very same work left."""
    if tables.operations[job.next].least_left != tables.operations[other.next].least_left or job.due != other.due:
        return False
    if job.branch or other.branch:
        return False
    if (job.weight, job.family, operations_left(job)) != (other.weight, other.family, operations_left(other)):
        return False
    for i in range(operations_left(job)):
        mine, theirs = tables.operations[job.next + i], tables.operations[other.next + i]
        if mine.stop_option - mine.first_option != theirs.stop_option - theirs.first_option or mine.wait != theirs.wait:
            return False
        for k in range(mine.stop_option - mine.first_option):
            a, b = tables.options[mine.first_option + k], tables.options[theirs.first_option + k]
            if (a.machine, a.duration) != (b.machine, b.duration) or not _have_like_crews(tables, a, b):
                return False
    return True


@inlined
def _have_like_crews(tables: Tables, option: Row, other: Row) -> bool:
    count = option.stop_crew - option.first_crew
    alike = count == other.stop_crew - other.first_crew
    for i in range(count if alike else 0):
        a, b = tables.crews[option.first_crew + i], tables.crews[other.first_crew + i]
        alike &= (a.operator, a.duration) == (b.operator, b.duration)
    return bool(alike)


@inner
def average_next_operations(tables: Tables, first: int, stop: int) -> None:
    """Set the shop's mean duration from these job rows."""
    total, count = 0.0, 0
    for row in range(first, stop):
        if has_work_left(tables.jobs[row]):
            total, count = total + tables.operations[tables.jobs[row].next].mean, count + 1
    tables.shop[0].mean_duration = total / max(count, 1)


@inner
def tally(tables: Tables) -> None:
    """Work out the figures of the whole shop that rules read."""
    for m in range(len(tables.machines)):
        tables.machines[m].reserved = tables.machines[m].favoured = 0
    for row in range(tables.shop[0].jobs):
        if has_work_left(tables.jobs[row]):
            add_load(tables, tables.jobs[row])
    average_next_operations(tables, 0, tables.shop[0].jobs)


@inner
def choose_job(tables: Tables, sequencing: int) -> int:
    """The row of the candidate that the sequencing half picks."""
    shop = tables.shop[0]
    best, best_rank = -1, 0.0
    for row in range(shop.jobs):
        job = tables.jobs[row]
        if is_candidate(tables, job):
            rank = rank_job(sequencing, shop, job, tables.operations[job.next], shop.now)
            if best < 0 or rank < best_rank:
                best, best_rank = row, rank
    if best < 0:
        raise ValueError(NO_CANDIDATE)
    return best


@inlined
def choose_option(tables: Tables, routing: int, job: Row, now: int) -> tuple[int, int, int]:
    """The option that the routing half picks for the job's next operation, and when it would begin and end."""
    operation = tables.operations[job.next]
    best, best_rank = (operation.first_option, NEVER, NEVER), (_MOST_LOAD, 0, 0)
    for index in range(operation.first_option, operation.stop_option):
        option = tables.options[index]
        machine = tables.machines[option.machine]
        if machine.free_at < NEVER and (not needs_operator(option) or is_free(tables, option, now)):
            begin, end = time_option(tables, option, job.family, now)
            first, second = rank_machine(routing, machine, option.duration, begin, end)
            if (first, second, option.machine) < best_rank:
                best, best_rank = (index, begin, end), (first, second, option.machine)
    return best


@compiled
def pick(tables: Tables, sequencing: int, routing: int) -> tuple[int, int]:
    """The job row and the machine row of a rule's dispatch."""
    tally(tables)
    row = choose_job(tables, sequencing)
    option, _, _ = choose_option(tables, routing, tables.jobs[row], tables.shop[0].now)
    return row, tables.options[option].machine
