"""Why a dispatch was made, in words for a planner."""

from collections.abc import Callable

import numpy as np

from nextop.compiled import brief, direct
from nextop.shop.arrays.tables import Table, Tables
from nextop.shop.model.routes import job_id
from nextop.shop.model.units import HOUR, MINUTE, SECOND
from nextop.shop.rules.grounds import GROUNDS, Contest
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


def _slack(slack: float, lateness: float, unit: float, weight: float) -> str:
    if slack > 100:
        return "time to spare"
    return f"{span(lateness * unit)} behind" if lateness else f"{span(slack * unit)} of slack"


def _changeover(changeover: float, kin: float, unit: float, weight: float) -> str:
    return (span(changeover / 4 * unit) if changeover else "none") + " with more of its family waiting" * bool(kin)


def _elsewhere(other_later: float, _: float, unit: float, weight: float) -> str:
    later = other_later / 4
    return "none in reach" if later >= 8 else f"{span(abs(later) * unit)} {'later' if later >= 0 else 'sooner'} there"


# What a planner would call each ground, and how its two figures read.
_WORDS: dict[str, tuple[str, Callable[[float, float, float, float], str]]] = {
    "due date": ("its due date", _slack),
    "weight": ("its weight", lambda _, __, unit, weight: f"{weight:g}"),
    "stay": ("its time on the machine", lambda stay, _, unit, weight: span(stay / 8 * unit)),
    "changeover": ("the changeover", _changeover),
    "other machines": ("its other machines", _elsewhere),
    "work left": ("the work that it has left", lambda work, _, unit, weight: span(work / 2 * unit)),
    "queues": ("the queues ahead of it", lambda wait, _, unit, weight: span(wait * unit)),
    "age": ("its time in the shop", lambda age, _, unit, weight: span(age * 16 * unit)),
}
_GROUNDS = [_WORDS[ground] for ground in GROUNDS]


def learned_reason(shop: Shop, contest: Contest, job: str) -> str:
    """What set the job apart from the next best on its machine."""
    rival, ground, unit, its_figures, their_figures = contest
    if rival < 0:
        return "No other job is ready for this machine."
    other = shop.tables.job_ids[rival]
    if ground < 0:
        return f"Ahead of job {job_id(other)}, which came later."
    (name, reading), jobs = _GROUNDS[ground], shop.state.jobs
    mine, theirs = reading(*its_figures, unit, jobs[job].weight), reading(*their_figures, unit, jobs[other].weight)
    ending = f": {mine}, against {theirs}." if mine != theirs else "."
    return f"Ahead of job {job_id(other)} mainly for {name}{ending}"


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


@direct
@brief
def _best_of_both(tables: Tables, choices: Table, outcomes: Table, position: int) -> tuple[int, int]:
    """The best preview that makes the rule's dispatch, and the best that makes another; -1 if either is missing."""
    regret, best_alike, _ = regrets(tables, choices, outcomes)
    other = -1
    for i in range(len(choices)):
        differs = choices[i].job != choices[position].job or choices[i].machine != choices[position].machine
        if differs and regret[i] < (np.inf if other < 0 else regret[other]):
            other = i
    return best_alike[position], other if regret[best_alike[position]] < np.inf else -1
