"""The roll-forward for Python code that has a rule's name. There is one such entry, as each takes long to compile."""

import numpy as np

from nextop.compiled import compiled
from nextop.shop.arrays.tables import DISPATCHED, WAITING, Table, Tables
from nextop.shop.rules.halves import FIFO, LEARNED, PAIR_RULES, halves
from nextop.shop.rules.pairs import NO_WEIGHTS, ranker_for
from nextop.shop.rules.picking import tally
from nextop.shop.rules.preview import score
from nextop.shop.rules.roll_forward import roll_forward
from nextop.shop.rules.sandbox import sandbox_for


def open_rows(tables: Tables) -> Table:
    """The job rows that a rule may get to dispatch."""
    status = tables.jobs["status"]
    return np.flatnonzero((status == WAITING) | (status == DISPATCHED))


def follow(tables: Tables, rule: str, weights: Table, rows: Table, depths: Table | None = None) -> tuple[float, Table]:
    """Follow a rule over these jobs, to their ends or for so many operations each. LEARNED needs its `weights`.

    The runs are left in the operations' rows. It gives the rule's score, and without `depths` those rows by their ends.
    """
    (sequencing, routing), whole = (FIFO, -1) if rule in PAIR_RULES else halves(rule), depths is None
    depths = np.full(len(rows), len(tables.operations)) if depths is None else depths
    return _follow(tables, rows, depths, sequencing, routing, weights if rule == LEARNED else NO_WEIGHTS, whole)


@compiled
def _follow(
    tables: Tables, rows: Table, depths: Table, sequencing: int, routing: int, weights: Table, whole: bool
) -> tuple[float, Table]:
    sandbox = sandbox_for(tables, rows, depths)
    tally(tables)
    if routing < 0:
        roll_forward(tables, sandbox, sequencing, routing, ranker_for(tables, weights), whole)
    else:
        roll_forward(tables, sandbox, sequencing, routing, None, whole)
    return score(tables.shop[0].objective, sandbox.outcome[0]), sandbox.ended[: sandbox.counts[0].ended].copy()
