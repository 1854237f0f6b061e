"""Next-up lists: what each machine should take, in order, whichever parts turn out to be at hand.

Work that a rule has ranked comes first, by rank. The rest comes in the order of the plan. Work that is planned
elsewhere is sorted in as if it began later by what it would lose here, so that a machine takes over only what suits it.
"""

import numpy as np

from nextop.compiled import compiled, inlined
from nextop.forecast.ranks import LOWEST
from nextop.shop.arrays.tables import Row, Table, Tables
from nextop.shop.arrays.timing import changeover_between, hours_of, open_time_until

LONGEST = 20  # entries in a list, beside those that its machine's queue or a planner puts first
_STEPS_AHEAD = 3  # of each job's operations, from the first that is not known to have begun
_LOSS_COUNTS, _TAKING_OVER = 2.0, 0.5  # times the time lost here; and of the operation's duration


@compiled
def lists_of(tables: Tables, runs: Table, queued: int, ranks: Table) -> Table:
    """For each machine, positions in `runs` in the order to take them, filled up with -1.

    The first `queued` runs are dispatched but not known to have begun. Each is left out for its own machine.
    `ranks` are by option row, as `ranks_of` gives them.
    """
    lists, turns = np.full((len(tables.machines), LONGEST), -1), np.full((len(tables.machines), LONGEST), np.inf)
    steps = np.zeros(len(tables.jobs), np.int64)
    for at in range(len(runs)):
        run, operation = runs[at], tables.operations[runs[at].operation]
        steps[run.job] += 1
        if steps[run.job] > _STEPS_AHEAD:
            continue
        for index in range(operation.first_option, operation.stop_option):
            option = tables.options[index]
            if at >= queued or option.machine != run.machine:
                turn = 2 * LOWEST + max(0.0, _turn(tables, run, option)) if np.isnan(ranks[index]) else ranks[index]
                _sort_in(lists[option.machine], turns[option.machine], at, turn)
    return lists


@inlined
def _turn(tables: Tables, run: Row, option: Row) -> float:
    machine, operation = tables.machines[option.machine], tables.operations[run.operation]
    turn = float(open_time_until(tables.spans, hours_of(machine), run.begin))
    if option.machine == run.machine:
        return turn
    loss = (
        option.duration
        - operation.least
        + changeover_between(tables, machine, machine.family, tables.jobs[run.job].family)
    )
    return float(turn + _LOSS_COUNTS * loss + _TAKING_OVER * option.duration)


@inlined
def _sort_in(entries: Table, turns: Table, entry: int, turn: float) -> None:
    at = len(entries)
    while at > 0 and turn < turns[at - 1]:
        at -= 1
        if at + 1 < len(entries):
            entries[at + 1], turns[at + 1] = entries[at], turns[at]
    if at < len(entries):
        entries[at], turns[at] = entry, turn
