"""Where a plan comes from: the shop's memory, a rule, or a search from the best of those."""

import math

import numpy as np

from nextop.shop.arrays.tables import MAKESPAN, NO_CREW, Table
from nextop.shop.rules.following import follow, open_rows
from nextop.strategies.lookahead.memory import ROUTED_RUN, Memory
from nextop.strategies.lookahead.routed.search import anneal
from nextop.strategies.lookahead.routed.work import Work, adopt

MOST_STEPS = 1_000
_MOVES, _DEAREST = 20, 120  # for each step and unit of a search's size; with more steps a move takes longer
_HOT, _COLD = 0.25, 0.06  # mean operations
_TOLERANCE = 0.05  # an end that is off by less than this share of a mean operation is as planned

Wishes = tuple[Table, Table, Table]  # for each step a turn, a machine and an operator, as `adopt` takes them


def _names(work: Work) -> tuple[Table, Table, Table]:
    """As in a stored run: the job's number, how many of its operations come later, and a digest of its terms."""
    jobs = work.tables.jobs[work.steps["job"]]
    terms = (jobs["due"] % 65521 + (jobs["weight"] * 1000 % 65521).astype(int) * 31) % 65521
    return jobs["number"] % 2**32, jobs["stop"] - 1 - work.steps["operation"], terms


def stored_runs(work: Work) -> Table:
    """The plan in terms that outlast the tables' rows."""
    stored, ways = np.zeros(len(work.steps), ROUTED_RUN), work.ways[work.steps["way"]]
    stored["job"], stored["left"], stored["terms"] = _names(work)
    stored["machine"], stored["operator"] = ways["machine"], ways["operator"]
    stored["end"] = work.steps["end"] - work.goal["now"]
    return stored[work.order]


def recall(work: Work, memory: Memory) -> tuple[Wishes, int, bool]:
    """Give the work the remembered plan, with what that lacks behind it.

    Returns that plan, how many steps are new to it, and whether the others are off their times or terms.
    """
    stored, (jobs, left, terms) = memory.runs if memory.is_routed else np.zeros(0, ROUTED_RUN), _names(work)
    positions = {name: at for at, name in enumerate(stored[["job", "left"]].tolist())}
    at = np.array([positions.get(name, -1) for name in zip(jobs.tolist(), left.tolist(), strict=True)], int)
    known, old = at >= 0, np.append(stored, np.zeros(1, ROUTED_RUN))[at]
    depth = work.steps["operation"] - work.tables.jobs["next"][work.steps["job"]]
    wishes = (
        np.where(known, at, len(stored) + depth).astype(float),
        np.where(known, old["machine"].astype(int), -1),
        np.where(known, old["operator"].astype(int), -2),
    )
    adopt(work, *wishes)
    drift = np.abs(work.steps["end"] - memory.made_at - old["end"]) - 1e-6 * old["end"]
    off = (drift > _TOLERANCE * work.goal["scale"]) | (old["terms"] != terms)
    return wishes, int((~known).sum()), bool(off[known].any())


def by_rule(work: Work, rule: str, weights: Table) -> Wishes:
    """What comes of following a rule. LEARNED needs its `weights`."""
    tables = work.tables
    follow(tables, rule, weights, open_rows(tables))
    runs = tables.operations[work.steps["operation"]]
    operators = np.append(tables.crews["operator"], NO_CREW)[runs["crew"]]
    return runs["begin"].astype(float), tables.options["machine"][runs["option"]].astype(int), operators


def improve(work: Work, starts: list[Wishes], effort: int, novelty: float, seed: int) -> int:
    """Give the work the best plan found from the best of `starts`, and return the next seed.

    `novelty` is about how many steps have no good place yet.
    """
    count, rng, scale = len(work.steps), np.array([seed], np.uint64), work.goal["scale"].item() + 1
    adopt(work, *min(starts, key=lambda wishes: adopt(work, *wishes)))
    moves = int(_MOVES * effort**1.3 * math.sqrt(novelty) * min(count, _DEAREST, 3 * _DEAREST**2 / count))
    scale *= 1 if work.tables.shop["objective"].item() == MAKESPAN else 5
    scale *= min(1.0, math.sqrt(4 * novelty / count))  # a plan that is nearly right is not melted down
    anneal(work, moves, _HOT * scale, _COLD * scale, rng)
    anneal(work, moves // 10, _COLD * scale, _COLD * scale / 10, rng)
    return int(rng[0])
