"""Why a dispatch was made, in words for a planner."""

from collections.abc import Callable
from typing import Any

import numpy as np

from nextop.compiled import compiled
from nextop.shop.arrays.tables import Table, Tables
from nextop.shop.model.layout import OBJECTIVES
from nextop.shop.model.routes import job_id
from nextop.shop.model.units import HOUR, MINUTE, SECOND
from nextop.shop.rules.inputs import INPUT
from nextop.shop.rules.network import outputs_for
from nextop.shop.rules.pairs import inputs_of_pairs
from nextop.shop.rules.preview import regrets
from nextop.shop.shop import Shop

_RULES = {
    "FIFO": "the job that came first",
    "LIFO": "the job that came last",
    "SPT": "the shortest operation",
    "LPT": "the longest operation",
    "MWR": "the job with most work left",
    "LWR": "the job with least work left",
    "TAIL": "the job with most work after this",
    "EDD": "the job due first",
    "SLACK": "the job with least slack",
    "ATC": "the job that costs most to delay",
    "MIN": "on the fastest machine",
    "MINC": "where it ends first",
    "LOAD": "sparing machines that other work needs",
    "SPARE": "sparing machines that suit other work best",
    "ATCS": "the job that costs most to delay, changeover included",
    "LEARNED": "the learned rule's choice",
}


def rule_in_words(rule: str) -> str:
    """A half that has no words here goes by its name."""
    words = ", ".join(_RULES.get(half, half) for half in rule.split("+"))
    return f"{words[:1].upper()}{words[1:]}."


def span(length: float) -> str:
    """A length of time, rounded. It has no days, as those of open time would mislead."""
    if length < 90 * SECOND:
        return f"{length / SECOND:.2g} s" if length >= SECOND / 1000 else "0 min"
    hours, minutes = divmod(round(length / MINUTE), 60)
    if not hours:
        return f"{minutes} min"
    return f"{hours} h {minutes} min" if minutes and hours < 10 else f"{length / HOUR:,.0f} h"


def _slack(seen: Any, unit: float, weight: float) -> str:
    if seen["slack"] > 100:
        return "time to spare"
    return f"{span(seen['lateness'] * unit)} behind" if seen["lateness"] else f"{span(seen['slack'] * unit)} of slack"


def _changeover(seen: Any, unit: float, weight: float) -> str:
    length = span(seen["changeover"] / 4 * unit) if seen["changeover"] else "none"
    return length + " with more of its family waiting" * bool(seen["kin_gained"])


def _elsewhere(seen: Any, unit: float, weight: float) -> str:
    later = seen["other_later"] / 4
    return "none in reach" if later >= 8 else f"{span(abs(later) * unit)} {'later' if later >= 0 else 'sooner'} there"


# What a planner would call it, the inputs that belong to it, and its figure from a pair's inputs.
_GROUNDS: list[tuple[str, str, Callable[[Any, float, float], str]]] = [
    ("its due date", "slack lateness slack_ratio slack_after_waits ease", _slack),
    ("its weight", "weight", lambda seen, unit, weight: f"{weight:g}"),
    ("its time on the machine", "stay cost slower_crew", lambda seen, unit, weight: span(seen["stay"] / 8 * unit)),
    ("the changeover", "changeover setup_loss kin_gained kin_lost kin_in batch", _changeover),
    ("its other machines", "excess options other_later busy_later busy_stay busy_queue busy_wait", _elsewhere),
    (
        "the work that it has left",
        "work_left work_share operations_left route_cost next_duration branch lag bulk",
        lambda seen, unit, weight: span(seen["work_left"] / 2 * unit),
    ),
    (
        "the queues ahead of it",
        "route_wait route_demand next_count next_weight next_demand next_changeover next_wait",
        lambda seen, unit, weight: span(seen["route_wait"] * unit),
    ),
    ("its time in the shop", "age old", lambda seen, unit, weight: span(seen["age"] * 16 * unit)),
]
_MEMBERS = np.array([[name in names.split() for name in INPUT.names or ()] for _, names, _ in _GROUNDS])


def learned_reason(shop: Shop, learned: Table, job: str, machine: str) -> str:
    """What set the job apart from the next best on that machine."""
    live, weights = shop.tables, learned[OBJECTIVES.index(shop.state.objective)]
    rival, ground, raw, unit = _compare(live.sync(), weights, live.job_rows[job], live.machine_rows[machine], _MEMBERS)
    if rival < 0:
        return "No other job is ready for this machine."
    other = live.job_ids[rival]
    if ground < 0:
        return f"Ahead of job {job_id(other)}, which came later."
    name, _, figure = _GROUNDS[ground]
    seen, jobs = raw[:2].view(INPUT), shop.state.jobs
    mine, theirs = figure(seen[0, 0], unit, jobs[job].weight), figure(seen[1, 0], unit, jobs[other].weight)
    return f"Ahead of job {job_id(other)} mainly for {name}" + (
        f": {mine}, against {theirs}." if mine != theirs else "."
    )


@compiled
def _compare(tables: Tables, weights: Table, row: int, machine: int, members: Table) -> tuple[int, int, Table, float]:
    """The rival's row, the ground on which its inputs would set the job back most, both jobs' inputs, their unit."""
    pairs, raw, inputs, unit = inputs_of_pairs(tables, machine)
    own, rival, least = -1, -1, np.inf
    for at in range(len(pairs)):
        rank = outputs_for(weights, inputs[at])[0]
        if pairs[at, 0] == row:
            own = at
        elif rank < least:
            rival, least = at, rank
    if own < 0 or rival < 0:
        return -1, -1, raw, unit
    ground, worst, mixed = -1, outputs_for(weights, inputs[own])[0], inputs[own].copy()
    for each in range(len(members)):
        for i in range(len(mixed)):
            mixed[i] = inputs[rival if members[each, i] else own, i]
        if outputs_for(weights, mixed)[0] > worst:
            ground, worst = each, outputs_for(weights, mixed)[0]
    for i in range(len(mixed)):
        raw[0, i], raw[1, i] = raw[own, i], raw[rival, i]
    return pairs[rival, 0], ground, raw, unit


def preview_reason(shop: Shop, rule: str, position: int, choices: Table, outcomes: Table) -> str:
    """What comes of the rule's dispatch over the jobs known, beside the best other; empty if there is none."""
    live = shop.tables
    own, other = _best_of_both(live.sync(), choices, outcomes, position)
    if other < 0:
        return ""
    (_, _, job, machine, *_), mine, theirs = choices.item(other), outcomes.item(own), outcomes.item(other)
    instead = f"job {job_id(live.job_ids[job])} on {live.machine_ids[machine]}" if job >= 0 else "waiting"
    objective = shop.state.objective
    if objective == "makespan":
        figures = "the known work ends in", mine[0], theirs[0]
    elif objective == "tardiness" and (mine[4] or theirs[4]):
        figures = "the known jobs' weighted tardiness comes to", mine[4], theirs[4]
    else:
        figures = "the known jobs' times in the shop add up to another", mine[3], theirs[3]
    if (first := span(figures[1])) == (second := span(figures[2])):
        return f"{rule_in_words(rule)} With this, as with {instead}, {figures[0]} {first}."
    return f"{rule_in_words(rule)} With this {figures[0]} {first}, against {second} with {instead}."


@compiled
def _best_of_both(tables: Tables, choices: Table, outcomes: Table, position: int) -> tuple[int, int]:
    """The best preview that makes the rule's dispatch, and the best that makes another; -1 if either is missing."""
    regret, best_alike, _ = regrets(tables, choices, outcomes)
    other = -1
    for i in range(len(choices)):
        differs = choices[i].job != choices[position].job or choices[i].machine != choices[position].machine
        if differs and regret[i] < (np.inf if other < 0 else regret[other]):
            other = i
    return best_alike[position], other if regret[best_alike[position]] < np.inf else -1
