"""On what ground the learned rule put a job ahead of the next best on its machine."""

import numpy as np

from nextop.compiled import compiled, inlined, inner
from nextop.shop.arrays.tables import Table, Tables, signed
from nextop.shop.rules.inputs import INPUT, WIDTH, describe_job
from nextop.shop.rules.network import outputs_for
from nextop.shop.rules.pairs import Ranker, choose_pair, rank_pair, ranker_for
from nextop.shop.rules.survey import NOBODY

# The inputs that belong to each. The first two are its figures.
GROUNDS = {
    "due date": "slack lateness slack_ratio slack_after_waits ease",
    "weight": "weight weight",
    "stay": "stay cost slower_crew",
    "changeover": "changeover kin_gained setup_loss kin_lost kin_in batch",
    "other machines": "other_later excess options busy_later busy_stay busy_queue busy_wait",
    "work left": "work_left work_share operations_left route_cost next_duration branch lag bulk",
    "queues": "route_wait route_demand next_count next_weight next_demand next_changeover next_wait",
    "age": "age old",
}
_INPUTS = list(INPUT.names or ())
_MEMBERS = np.array([[name in names.split() for name in _INPUTS] for names in GROUNDS.values()])
_FIGURES = np.array([[_INPUTS.index(name) for name in names.split()[:2]] for names in GROUNDS.values()])

# The rival's row and the ground's position, each -1 if there is none; the inputs' unit of time; and the ground's
# figures for the job and for the rival.
Contest = tuple[int, int, float, tuple[float, float], tuple[float, float]]
UNCONTESTED = -1, -1, 0.0, (0.0, 0.0), (0.0, 0.0)


@compiled
def pick_with_contest(tables: Tables, weights: Table) -> tuple[int, int, Contest]:
    """What `pick_pair` gives for the learned rule, and that dispatch's contest."""
    ranker = ranker_for(tables, weights)
    row, option = choose_pair(tables, ranker, 0, tables.shop[0].jobs, tables.shop[0].now)
    contest = contest_of(tables, ranker, row, option, np.empty((3, WIDTH), np.float32))
    return row, -1 if row < 0 else tables.options[option].machine, contest


@inner
def contest_of(tables: Tables, ranker: Ranker, row: int, option: int, room: Table) -> Contest:
    """Of the pair that `choose_pair` has just given. `room` is for three rows of inputs.

    The ground is the one on which the rival's inputs would set the job back most.
    """
    if row < 0:
        return UNCONTESTED
    ahead = ranker.survey.machines[tables.options[option].machine]
    rival, its_option = (ahead.second, ahead.second_option) if ahead.best == row else (ahead.best, ahead.best_option)
    if rival == NOBODY:
        return UNCONTESTED
    raw, inputs, mixed = room[0], room[1], room[2]
    worst, ground = _rank(tables, ranker, row, option), -1
    for i in range(WIDTH):
        raw[i], inputs[i] = ranker.raw[i], ranker.inputs[i]
    _rank(tables, ranker, signed(rival), signed(its_option))
    for each in range(len(_MEMBERS)):
        for i in range(WIDTH):
            mixed[i] = ranker.inputs[i] if _MEMBERS[each, i] else inputs[i]
        rank = outputs_for(ranker.weights, mixed)[0]
        if rank > worst:
            ground, worst = each, rank
    unit = ranker.survey.shop[0].unit
    return signed(rival), ground, unit, _figures(raw, ground), _figures(ranker.raw, ground)


@inner
def _rank(tables: Tables, ranker: Ranker, row: int, option: int) -> float:
    next_free = describe_job(tables, ranker.survey, tables.jobs[row], ranker.seen[0])
    return rank_pair(tables, ranker, tables.jobs[row], tables.options[option], next_free)[0]


@inlined
def _figures(raw: Table, ground: int) -> tuple[float, float]:
    return float(np.float64(raw[_FIGURES[ground, 0]])), float(np.float64(raw[_FIGURES[ground, 1]]))
