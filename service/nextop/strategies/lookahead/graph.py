"""A plan as a graph: each operation follows one of its job and one on its machine.

The table of runs has a row for each operation, then one for each machine, then one for each job. A machine's or a
job's row closes the ring of its runs: its `end` is when the first may begin, and its `tail` is the work after the last.
Outside the search a plan is a *sequence*: each operation's chosen option, predecessors first.
"""

from typing import NamedTuple

from nextop.compiled import compiled, inlined, inner
from nextop.shop.arrays.tables import MAKESPAN, TARDINESS, Row, Table, Tables, columns
from nextop.shop.arrays.timing import changeover_between, end_of, hours_of
from nextop.shop.model.units import NEVER

# `tail` is the longest path from its begin on, in durations alone. `kept` is its end before the latest timing.
PLANNED_RUN = columns(
    "end kept duration tail position marked first_option stop_option family job operation",
    rows="job_prev job_next prev next machine option",
)
OPTION = columns("run machine duration")
PLANNED_JOB = columns("row first stop due", "weight")  # its row in the shop's tables, and its range of runs
# `plain` says that no machine has a calendar or a changeover. `scale` is the mean of the operations' least durations.
# The cost is the objective plus the machines' mean end and mean work, each times its weight.
# `risk_weight` prices the tardiness that there would be if jobs to come held each job up by a quarter, or by `margin`.
GOAL = columns("objective now plain", "scale end_weight work_weight risk_weight margin")

_FLOW_WEIGHT = 0.1  # beside tardiness, so that jobs which are not late still move on


class Graph(NamedTuple):
    """The work to plan, and one plan for it."""

    runs: Table
    order: Table  # the operations, predecessors first
    spare: Table  # room for as many
    options: Table
    jobs: Table
    goal: Table
    tables: Tables


@inlined
def attach(runs: Table, run: int, after: int) -> None:
    """Put an operation into a machine's ring."""
    before = runs[after].next
    runs[run].prev, runs[run].next = after, before
    runs[after].next = runs[before].prev = run


@inlined
def detach(runs: Table, run: int) -> None:
    """Take an operation out of its machine's ring."""
    after, before = runs[run].prev, runs[run].next
    runs[after].next, runs[before].prev = before, after


@inlined
def assign(graph: Graph, index: int) -> None:
    """Give an operation one of its options."""
    option = graph.options[index]
    run = graph.runs[option.run]
    run.option, run.machine, run.duration = index, option.machine, option.duration


@inner
def end_after(graph: Graph, option: Row, after: int) -> int:
    """When an option would end if it followed the run `after` on its machine."""
    run, last, machine = graph.runs[option.run], graph.runs[after], graph.tables.machines[option.machine]
    begin = max(last.end, graph.runs[run.job_prev].end)
    changeover = changeover_between(graph.tables, machine, last.family, run.family)
    return end_of(graph.tables.spans, hours_of(machine), begin, changeover, option.duration)


@inlined
def retime(graph: Graph, position: int) -> None:
    """Work out the ends from a position in the order on. A plain shop needs nothing of the timing core but a sum."""
    runs = graph.runs
    if graph.goal[0].plain:
        for index in graph.order[position:]:
            run = runs[index]
            run.kept, run.end = run.end, max(runs[run.prev].end, runs[run.job_prev].end) + run.duration
    else:
        for index in graph.order[position:]:
            run = runs[index]
            run.kept, run.end = run.end, end_after(graph, graph.options[run.option], run.prev)


@inner
def update_tails(runs: Table, order: Table, position: int) -> None:
    """Work out the tails from a position in the order back."""
    for at in range(position, -1, -1):
        run = runs[order[at]]
        run.tail = max(runs[run.next].tail, runs[run.job_next].tail) + run.duration


@inlined
def is_critical(run: Row, makespan: int) -> bool:
    """Whether an operation is on a longest path, in a plain shop."""
    return bool(run.end - run.duration + run.tail == makespan)


@inlined
def evaluate(graph: Graph, work: int) -> tuple[float, int]:
    """The plan's cost, given its total work, and the end of its last job."""
    runs, goal, machines = graph.runs, graph.goal[0], len(graph.tables.machines)
    count = len(graph.order)
    last, main, ends = goal.now, 0.0, 0.0
    for j in range(len(graph.jobs)):
        ring = runs[count + machines + j]
        end = runs[ring.job_prev].end + ring.tail
        last = max(last, end)
        if goal.objective == TARDINESS:
            late = end - graph.jobs[j].due
            risk = goal.risk_weight * max(0, late + min(goal.margin, (end - goal.now) / 4))
            main += graph.jobs[j].weight * (max(0, late) + risk) + _FLOW_WEIGHT * (end - goal.now)
        elif goal.objective != MAKESPAN:
            main += end - goal.now
    for machine in range(count, count + machines):
        end = runs[runs[machine].prev].end
        ends += end - goal.now if end < NEVER else 0
    if goal.objective == MAKESPAN:
        main = last - goal.now
    return main + (goal.end_weight * ends + goal.work_weight * work) / machines, last


@inlined
def total_work(graph: Graph) -> int:
    """The sum of the chosen durations."""
    work = 0
    for index in graph.order:
        work += graph.runs[index].duration
    return work


@inner
def clear(graph: Graph) -> None:
    """Take every operation off its machine."""
    for machine in range(len(graph.order), len(graph.order) + len(graph.tables.machines)):
        graph.runs[machine].prev = graph.runs[machine].next = machine


@inner
def append(graph: Graph, index: int, position: int) -> None:
    """Put an option last on its machine, at a position in the order."""
    option = graph.options[index]
    after = graph.runs[len(graph.order) + option.machine].prev
    assign(graph, index)
    attach(graph.runs, option.run, after)
    graph.order[position], graph.runs[option.run].position = option.run, position
    graph.runs[option.run].end = end_after(graph, option, after)


@compiled
def adopt(graph: Graph, sequence: Table) -> float:
    """Make a sequence the graph's plan, and return its cost."""
    clear(graph)
    for position in range(len(sequence)):
        append(graph, sequence[position], position)
    update_tails(graph.runs, graph.order, len(sequence) - 1)
    return evaluate(graph, total_work(graph))[0]


@inlined
def record(graph: Graph, sequence: Table) -> None:
    """Write the graph's plan into a sequence."""
    for position in range(len(sequence)):
        sequence[position] = graph.runs[graph.order[position]].option
