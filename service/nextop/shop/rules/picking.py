"""One dispatch by one rule: which candidate, on which machine."""

from nextop.compiled import compiled, inlined, inner
from nextop.shop.arrays.tables import PLACED, UNPLACED, Row, View
from nextop.shop.arrays.timing import changeover, finish
from nextop.shop.model.units import NEVER
from nextop.shop.rules.halves import rank_job, rank_machine


@inlined
def has_free_machine(view: View, operation: Row) -> bool:
    """Whether a machine that is eligible for the operation is free."""
    for option in range(operation.first_option, operation.end_option):
        if view.machines[view.options[option].machine].idle:
            return True
    return False


@inlined
def is_candidate(view: View, job: Row) -> bool:
    """Whether the job may be dispatched now."""
    return bool(
        job.status == UNPLACED and job.ready <= view.shop[0].now and has_free_machine(view, view.operations[job.next])
    )


@compiled
def has_candidate(view: View) -> bool:
    """Whether there is a decision to make."""
    for row in range(view.shop[0].jobs):  # noqa: SIM110
        if is_candidate(view, view.jobs[row]):
            return True
    return False


@inlined
def count_toward_load(view: View, operation: Row, sign: int) -> None:
    """Add an undispatched operation to its fastest machine's load, or take it off."""
    machine = view.machines[operation.fastest]
    machine.favoured += sign * operation.least
    if operation.end_option - operation.first_option == 1:
        machine.reserved += sign * operation.least


@inner
def tally(view: View) -> None:
    """Work out the figures of the whole shop that rules read."""
    for m in range(len(view.machines)):
        view.machines[m].reserved = view.machines[m].favoured = 0
    total, count = 0.0, 0
    for row in range(view.shop[0].jobs):
        job = view.jobs[row]
        if job.status in (UNPLACED, PLACED) and job.next < job.end:
            total, count = total + view.operations[job.next].mean, count + 1
            for operation in range(job.next, job.end):
                count_toward_load(view, view.operations[operation], 1)
    view.shop[0].mean_duration = total / max(count, 1)


@inner
def choose_job(view: View, sequencing: int) -> int:
    """The row of the candidate that the sequencing half picks, or -1 if there is none."""
    shop = view.shop[0]
    best, best_rank = -1, 0.0
    for row in range(shop.jobs):
        job = view.jobs[row]
        if is_candidate(view, job):
            rank = rank_job(sequencing, shop, job, view.operations[job.next], shop.now)
            if best < 0 or rank < best_rank:
                best, best_rank = row, rank
    return best


@inlined
def choose_option(view: View, routing: int, job: Row, operation: Row, now: int) -> tuple[int, int, int]:
    """The option that the routing half picks, when the operation would take that machine, and when it would end."""
    best, best_rank = (-1, NEVER, NEVER), (2 * NEVER, 0, 0)
    for index in range(operation.first_option, operation.end_option):
        option = view.options[index]
        machine = view.machines[option.machine]
        if machine.free_at < NEVER:
            begin = max(now, machine.free_at)
            end = finish(view, machine, begin, changeover(view, machine, machine.family, job.family) + option.duration)
            first, second = rank_machine(routing, machine, option.duration, begin, end)
            if (first, second, option.machine) < best_rank:
                best, best_rank = (index, begin, end), (first, second, option.machine)
    return best


@compiled
def pick(view: View, sequencing: int, routing: int) -> tuple[int, int]:
    """The job row and the machine row of a rule's dispatch. There must be a candidate."""
    tally(view)
    row = choose_job(view, sequencing)
    job = view.jobs[row]
    option, _, _ = choose_option(view, routing, job, view.operations[job.next], view.shop[0].now)
    return row, view.options[option].machine
