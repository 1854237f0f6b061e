"""For each rule, the dispatch that it would make now, and what comes of following it over the jobs known now."""

from collections.abc import Sequence

import numpy as np

from nextop.compiled import compiled, inlined, inner
from nextop.shop.arrays.tables import (
    DISPATCHED,
    FLOWTIME,
    GONE,
    MAKESPAN,
    STOPPED,
    TARDINESS,
    WAITING,
    Row,
    Table,
    Tables,
    columns,
)
from nextop.shop.model.units import NEVER
from nextop.shop.rules.halves import FIFO, NEEDS_DUE, PAPER_RULES, ROUTING_HALVES, halves
from nextop.shop.rules.picking import choose_job, choose_option, is_candidate, operations_left, tally
from nextop.shop.rules.roll_forward import roll_forward
from nextop.shop.rules.sandbox import OUTCOME, sandbox_for

# The horizon bounds a preview's cost. Released observations depend on these figures.
HORIZON_JOBS = 64
HORIZON_OPERATIONS = 512

CHOICE = columns("sequencing routing job machine duration begin end")  # a rule, and its dispatch
SHOP_FEATURES = 14
_HALVES = len(NEEDS_DUE)


def choices_for(rules: Sequence[str]) -> Table:
    """The table of these rules, for `preview` to fill in."""
    return np.array([(*halves(rule), 0, 0, 0, 0, 0) for rule in rules], CHOICE)


# The actions of `previews-1` models and of `best-preview`: the paper's ten rules, and the other useful pairs.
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
        if choice.job >= 0:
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
                roll_forward(tables, sandbox, sequencing, choice.routing, None, False)
                outcomes[i] = sandbox.outcome[0]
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


@inlined
def is_previewed(outcome: Row) -> bool:
    """Whether the outcome was worked out."""
    return bool(outcome.jobs)


@compiled
def regrets(tables: Tables, choices: Table, outcomes: Table) -> tuple[Table, Table, float]:
    """How many steps each rule's preview is from the best; the best rule that makes its dispatch; and the step.

    A rule that was not previewed is infinitely far.
    """
    step = (0.15 if tables.shop[0].objective == MAKESPAN else 0.6) * tables.shop[0].mean_duration + 1
    regret = scores(tables, outcomes)
    for i in range(len(regret)):
        regret[i] = regret[i] if is_previewed(outcomes[i]) else np.inf
    least = regret.min()
    for i in range(len(regret)):
        regret[i] = (regret[i] - least) / step if regret[i] < np.inf else np.inf
    best_alike = np.arange(len(choices))
    for i, choice in enumerate(choices):
        for k, other in enumerate(choices):
            if other.job == choice.job and other.machine == choice.machine and regret[k] < regret[best_alike[i]]:
                best_alike[i] = k
    return regret, best_alike, step


@inlined
def squash(value: float) -> float:
    """Any value, brought between −1 and 1."""
    return value / (1 + abs(value))


@inner
def describe_shop(tables: Tables, makespan: float, features: Table) -> None:
    """Figures of the whole shop, given the best preview's makespan."""
    shop, duration = tables.shop[0], tables.shop[0].mean_duration + 1
    machines = idle = most_favoured = 0
    favoured = 1.0
    for m in range(len(tables.machines)):
        machines += tables.machines[m].free_at < NEVER
        idle += tables.machines[m].idle
        favoured += tables.machines[m].favoured
        most_favoured = max(most_favoured, tables.machines[m].favoured)
    jobs = operations = options = candidates = late = 0
    for row in range(shop.jobs):
        job = tables.jobs[row]
        if job.status != GONE and job.status != STOPPED and job.next < job.stop:
            operation = tables.operations[job.next]
            jobs, operations = jobs + 1, operations + job.stop - job.next
            options += operation.stop_option - operation.first_option
            candidates += is_candidate(tables, job)
            late += max(shop.now, job.ready) + operation.least_left > job.due
    features[shop.objective] = 1
    features[3] = squash(jobs / machines / 2)
    features[4] = squash(operations / jobs / 3)
    features[5] = squash(candidates / 5)
    features[6] = idle / machines
    features[7] = options / jobs / machines
    features[8] = most_favoured / favoured
    features[9] = late / jobs
    features[10] = squash(makespan / duration / 5)
    if shop.gaps:
        features[11] = 1
        features[12] = squash(2 * duration / machines / (shop.mean_gap + 1))
        features[13] = squash((shop.now - shop.last_arrival) / (shop.mean_gap + 1) / 3)
