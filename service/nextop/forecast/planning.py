"""Each strategy's plan for all the open work."""

from typing import NamedTuple

import numpy as np

from nextop.compiled import compiled
from nextop.forecast.still import Still
from nextop.models.model import Model, shipped_model
from nextop.shop.arrays.machine_rows import WEEKS_AHEAD, machine_tables, with_operators
from nextop.shop.arrays.tables import NO_CREW, Table, Tables, columns
from nextop.shop.arrays.timing import changeover_between, hours_for, hours_of, start_of, time_crew
from nextop.shop.model.calendar import DAYS_FOLLOWED
from nextop.shop.model.layout import OBJECTIVES
from nextop.shop.model.units import NEVER, WEEK
from nextop.shop.rules.following import follow, open_rows
from nextop.shop.rules.halves import ATCS, LEARNED, PAIR_RULES, RULES
from nextop.shop.rules.outlook import UNSUITED, choices_by_objective, is_steady
from nextop.shop.rules.pairs import NO_WEIGHTS
from nextop.shop.rules.preview import DEFAULT_RULES, HORIZON_JOBS
from nextop.strategies.lookahead.memory import Memory, decode
from nextop.strategies.lookahead.repair import repair
from nextop.strategies.lookahead.routed.plans import recall
from nextop.strategies.lookahead.routed.work import work_of
from nextop.strategies.lookahead.window import everything

# A job row and an operation row on a machine row. It takes the machine, and any `operator`, at `begin`;
# `changeover_start` is -1 for none.
PLANNED = columns("job operation machine operator begin changeover_start start end")

# Some rules weigh every ready job anew at each step. Past this many open jobs, a plain rule stands in for them.
_MOST_JOBS = 500
_STAND_INS = {"makespan": "MWR+LOAD", "tardiness": "EDD+LOAD", "flowtime": "LWR+LOAD"}


class Plan(NamedTuple):
    runs: Table  # the operations that are not dispatched, predecessors first
    weights: Table | None  # if a rule for pairs made it


def plan_of(still: Still, strategy: str, model: Model) -> Plan:
    """Held jobs are left out, and so is a job's rest from an operation that no machine is expected to take."""
    tables, memory, weights = still.tables, decode(still.memory), None
    if not strategy.startswith("lookahead") or memory is None or memory.is_routed != still.routed:
        order, weights = _by_rule(tables, strategy, model)
    elif still.routed:
        order = _as_remembered(tables, memory)
    else:
        graph = everything(tables)
        repair(graph, memory.runs, memory.made_at)
        runs = graph.runs[graph.order]
        order = _order(graph.jobs["row"][runs["job"]], runs["operation"], runs["machine"], NO_CREW, 0)
    plan = _timed(tables, order)
    week = tables.shop["now"].item() // WEEK
    if len(tables.spans) and plan["end"].max(initial=0) >= (week + WEEKS_AHEAD) * WEEK:
        weeks, machines = DAYS_FOLLOWED // 7 - 5, tables.machines.copy()
        longer = machine_tables(still.machines, still.timezone, week, still.families, weeks)
        machines[["first_span", "stop_span"]] = longer[0][["first_span", "stop_span"]]
        tables = tables._replace(machines=machines, spans=longer[1])
        plan = _timed(with_operators(tables, still.machines, still.operators, still.timezone, week, weeks), order)
    return Plan(plan, weights)


def _order(jobs: Table, operations: Table, machines: Table, crews: Table | int, begins: Table | int) -> Table:
    """A row of these five for each run."""
    return np.stack(np.broadcast_arrays(jobs, operations, machines, crews, begins), axis=1, dtype=np.int64)


def _as_remembered(tables: Tables, memory: Memory) -> Table:
    work = work_of(tables)
    if len(work.steps):
        recall(work, memory)
    steps = work.steps[work.order]
    return _order(steps["job"], steps["operation"], steps["machine"], work.ways["crew"][steps["way"]], steps["begin"])


def _by_rule(tables: Tables, strategy: str, model: Model) -> tuple[Table, Table | None]:
    """A policy is taken to follow its learned rule, or while the shop is not steady the rule that does best."""
    rows, objective = open_rows(tables), tables.shop["objective"].item()
    learned = model.learned if model.learned is not None or strategy != LEARNED else shipped_model().learned
    weights = NO_WEIGHTS if learned is None else learned[objective]
    if strategy in RULES or strategy in PAIR_RULES:
        rules = [strategy]
    elif strategy == "best-preview":
        rules = list(DEFAULT_RULES)
    elif learned is None:
        rules = list(model.rules)
    elif is_steady(tables) or len(rows) > HORIZON_JOBS:
        rules = [LEARNED]
    else:
        suited = choices_by_objective(model.rules)[objective]["job"] != UNSUITED
        rules = [rule for rule, suits in zip(model.rules, suited, strict=True) if suits]

    rule = (
        rules[0] if len(rules) == 1 else min(rules, key=lambda it: follow(tables, it, weights, rows[:HORIZON_JOBS])[0])
    )
    if len(rows) > _MOST_JOBS and (rule in PAIR_RULES or rule.startswith("ATC")):
        rule = _STAND_INS[OBJECTIVES[objective]]
    _, ended = follow(tables, rule, weights, rows)
    by_first = rows[np.argsort(tables.jobs["first"][rows])]
    jobs = by_first[np.searchsorted(tables.jobs["first"][by_first], ended, "right") - 1]
    runs = tables.operations[ended]
    order = _order(jobs, ended, tables.options["machine"][runs["option"]], runs["crew"], runs["begin"])
    return order, {LEARNED: weights, ATCS: NO_WEIGHTS}.get(rule)


def _timed(tables: Tables, order: Table) -> Table:
    return _time(
        tables._replace(machines=tables.machines.copy()), order, np.maximum(tables.jobs["ready"], tables.shop["now"])
    )


@compiled
def _time(tables: Tables, order: Table, ready: Table) -> Table:
    """Put the runs on their machines in this order, none before its begin."""
    plan = np.empty(len(order), PLANNED)
    for at in range(len(order)):
        run, (row, index, m, crew, begin) = plan[at], order[at]
        operation, family, machine = tables.operations[index], tables.jobs[row].family, tables.machines[m]
        run.job, run.operation, run.machine, run.end, hours = row, index, m, NEVER, hours_of(machine)
        run.operator = -1 if crew == NO_CREW else tables.crews[crew].operator
        for option in tables.options[operation.first_option : operation.stop_option]:
            if option.machine == m:
                run.begin, run.end = time_crew(tables, option, crew, family, max(ready[row], begin))
                hours = hours_for(tables, option, crew)
        changeover = changeover_between(tables, machine, machine.family, family)
        run.start = start_of(tables.spans, hours, run.begin, changeover)
        run.changeover_start = start_of(tables.spans, hours, run.begin, 0) if changeover else -1
        ready[row], machine.free_at, machine.family = run.end, run.end, family
    return plan
