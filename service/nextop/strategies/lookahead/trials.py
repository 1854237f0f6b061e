"""In a shop that never empties, the learned rule's dispatch is tried against its closest rivals in sampled futures."""

import math
from typing import NamedTuple

import numpy as np

from nextop.compiled import compiled
from nextop.shop.arrays.tables import Table, Tables
from nextop.shop.model.units import NEVER
from nextop.shop.rules.network import outputs_for
from nextop.shop.rules.pairs import choose_pair, inputs_of_pairs, ranker_for
from nextop.strategies.lookahead.futures import costs_in_futures

_RIVALS = 3
_ROUND, _FUTURES = 4, 32  # futures at a time, and in all for each unit of effort
_DROPPED, _CONVINCED = 0.8, 0.6  # standard errors by which a rival must be worse to drop out, and better to win
_WAIT_UP_TO = 1.0  # mean operations


class Verdict(NamedTuple):
    """The job row and the option to dispatch, or -1 twice to wait; and the mean saving over the rule's own choice."""

    job: int
    option: int
    saving: float = 0.0
    futures: int = 0


def try_dispatches(tables: Tables, weights: Table, effort: int, seed: int) -> Verdict:
    """Rivals drop out as soon as they look worse, so most decisions take a round or two."""
    dispatches, rng = _rivals(tables, weights), np.array([seed % 2**64], np.uint64)
    own, rises = Verdict(*dispatches[0].tolist()), np.zeros((0, len(dispatches) - 1))
    while len(dispatches) > 1 and len(rises) < _FUTURES * math.sqrt(effort):
        costs = costs_in_futures(tables, weights, dispatches, _ROUND, NEVER, rng)
        rises = np.concatenate([rises, costs[:, 1:] - costs[:, :1]])
        mean, error = rises.mean(axis=0), rises.std(axis=0, ddof=1) / math.sqrt(len(rises))
        staying = mean < _DROPPED * error
        dispatches, rises, hopes = (
            dispatches[np.append(True, staying)],
            rises[:, staying],
            (mean + _CONVINCED * error)[staying],
        )
        if len(rises) >= 2 * _ROUND and len(hopes) == 1 and mean[staying] < -3 * error[staying]:
            break
    if len(dispatches) == 1 or hopes.min() >= 0:
        return own
    job, option = dispatches[1 + hopes.argmin()].tolist()
    return Verdict(job, option, -float(rises[:, hopes.argmin()].mean()), len(rises))


@compiled
def _rivals(tables: Tables, weights: Table) -> Table:
    """The rule's own dispatch; the next best of those that want its job or its machine; and waiting, if it is short."""
    shop, found = tables.shop[0], np.full((_RIVALS + 2, 2), -1)
    found[0, 0], found[0, 1] = choose_pair(tables, ranker_for(tables, weights), 0, shop.jobs, shop.now)
    (job, option), count = found[0], 1
    pairs, _, inputs, unit = inputs_of_pairs(tables)
    ranks = np.full(len(pairs), np.inf)
    for at, (row, other) in enumerate(pairs):
        if other != option and (job in (-1, row) or tables.options[other].machine == tables.options[option].machine):
            ranks[at] = outputs_for(weights, inputs[at])[0]
    while count <= _RIVALS and ranks.min() < np.inf:
        at = int(ranks.argmin())
        found[count, 0], found[count, 1], ranks[at], count = pairs[at, 0], pairs[at, 1], np.inf, count + 1
    soon = False
    for machine in tables.machines:
        soon |= not machine.idle and machine.free_at - shop.now < _WAIT_UP_TO * unit
    return found[: count + (soon and job >= 0)]
