"""For each rule, the dispatch that it would make now, and what comes of following it over the jobs known now."""

from collections.abc import Sequence

import numpy as np

from nextop.compiled import compiled, inner
from nextop.shop.arrays.tables import DISPATCHED, FLOWTIME, TARDINESS, WAITING, Row, Table, Tables, columns
from nextop.shop.model.units import NEVER
from nextop.shop.rules.halves import FIFO, NEEDS_DUE, PAPER_RULES, ROUTING_HALVES, halves
from nextop.shop.rules.picking import choose_job, choose_option, operations_left, tally
from nextop.shop.rules.roll_forward import OUTCOME, roll_forward
from nextop.shop.rules.sandbox import sandbox_for

# The horizon bounds a preview's cost. Released observations depend on these figures.
HORIZON_JOBS = 64
HORIZON_OPERATIONS = 512

CHOICE = columns("sequencing routing job machine duration begin end")  # a rule, and its dispatch
_HALVES = len(NEEDS_DUE)


def choices_for(rules: Sequence[str]) -> Table:
    """The table of these rules, for `preview` to fill in."""
    return np.array([(*halves(rule), 0, 0, 0, 0, 0) for rule in rules], CHOICE)


# The shipped model's actions: the paper's ten rules, and the further halves in their useful pairs.
DEFAULT_RULES = (
    *PAPER_RULES,
    "TAIL+MINC",
    *(f"{half}+{routing}" for half in ("SPT", "LPT", "FIFO", "LIFO", "MWR", "TAIL") for routing in ("LOAD", "SPARE")),
    *(f"{half}+{routing}" for half in ("LWR", "EDD", "SLACK", "ATC") for routing in ("MINC", "LOAD")),
)


@inner
def _any_due(tables: Tables) -> bool:
    for row in range(tables.shop[0].jobs):
        if tables.jobs[row].status in (WAITING, DISPATCHED) and tables.jobs[row].due < NEVER:
            return True
    return False


@compiled
def _choose(tables: Tables, choices: Table) -> bool:
    """Fill in each rule's dispatch, and say whether they differ."""
    picked = np.full(_HALVES, -1)
    differ, now = False, tables.shop[0].now
    for choice in choices:
        if picked[choice.sequencing] < 0:
            picked[choice.sequencing] = choose_job(tables, choice.sequencing)
        choice.job = picked[choice.sequencing]
        option, choice.begin, choice.end = choose_option(tables, choice.routing, tables.jobs[choice.job], now)
        choice.machine, choice.duration = tables.options[option].machine, tables.options[option].duration
        differ |= choice.job != choices[0].job or choice.machine != choices[0].machine
    return differ


@compiled
def horizon(tables: Tables, choices: Table) -> tuple[Table, Table]:
    """The jobs to follow (those that a rule picks now, then the oldest), and for how many operations each."""
    followed = np.zeros(tables.shop[0].jobs, np.bool_)
    room = HORIZON_JOBS
    for choice in choices:
        room -= not followed[choice.job]
        followed[choice.job] = True
    rows = np.empty(HORIZON_JOBS + len(choices), np.int64)
    count = operations = deepest = 0
    for row in range(len(followed)):
        job = tables.jobs[row]
        if followed[row] or (room > 0 and job.status in (WAITING, DISPATCHED)):
            room -= not followed[row]
            rows[count], count = row, count + 1
            operations, deepest = operations + operations_left(job), max(deepest, operations_left(job))
    return rows[:count], np.full(count, deepest if operations <= HORIZON_OPERATIONS else HORIZON_OPERATIONS // count)


@compiled
def preview(tables: Tables, choices: Table) -> Table:
    """Fill in `choices` and return each rule's outcome; all zero if the rules agree."""
    tally(tables)
    outcomes = np.zeros(len(choices), OUTCOME)
    if _choose(tables, choices):
        rows, depths = horizon(tables, choices)
        sandbox = sandbox_for(tables, rows, depths)
        any_due = _any_due(tables)
        done = np.full((_HALVES, ROUTING_HALVES), -1)
        for i, choice in enumerate(choices):
            sequencing = choice.sequencing if any_due or not NEEDS_DUE[choice.sequencing] else FIFO
            if done[sequencing, choice.routing] >= 0:
                outcomes[i] = outcomes[done[sequencing, choice.routing]]
            else:
                roll_forward(tables, sandbox, sequencing, choice.routing, False, outcomes[i])
                done[sequencing, choice.routing] = i
    return outcomes


@inner
def score(objective: int, outcome: Row) -> float:
    """One figure for an outcome, lower being better. Its lesser terms leave room for jobs to come."""
    if objective == TARDINESS:
        return float(outcome.tardiness + 0.1 * outcome.flow + outcome.work)
    if objective == FLOWTIME:
        return float(outcome.flow + outcome.work)
    return float(outcome.makespan + 0.3 * outcome.mean_end + 0.4 * outcome.work)


@compiled
def scores(tables: Tables, outcomes: Table) -> Table:
    """Each outcome's score under the shop's objective."""
    result = np.empty(len(outcomes))
    for i in range(len(outcomes)):
        result[i] = score(tables.shop[0].objective, outcomes[i])
    return result
