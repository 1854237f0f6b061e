"""What a policy sees. A released observation never changes: a new one gets a new name."""

from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from nextop.compiled import compiled
from nextop.shop.arrays.tables import GONE, MAKESPAN, STOPPED, TARDINESS, Table, Tables
from nextop.shop.model.units import MINUTE, NEVER
from nextop.shop.rules import outlook
from nextop.shop.rules.grounds import Contest
from nextop.shop.rules.halves import LEARNED, PAIR_RULES
from nextop.shop.rules.preview import (
    CHOICE,
    SHOP_FEATURES,
    choices_for,
    describe_shop,
    is_previewed,
    preview,
    regrets,
    squash,
)

PREVIEWS, PAPER, OUTLOOK = "previews-1", "paper-1", "previews-2"

_PER_RULE = 9
_PAPER_JOBS, _PAPER_MACHINES = 40, 6
_PAPER_TIME, _PAPER_DURATION, _PAPER_OPERATIONS = 3000 * MINUTE, 300 * MINUTE, 4  # what is normalised to 1


class Observation(Struct, frozen=True, gc=False):
    """A network's input, shaped [1, width], and the previews behind it if it has any."""

    features: Table
    choices: Table | None = None
    outcomes: Table | None = None
    contest: Contest | None = None  # of the learned rule's dispatch, where there are no previews


class Observer:
    """Makes one kind of observation for one list of rules. `previews-2` needs the `learned` rule's weights."""

    def __init__(self, name: str, rules: Sequence[str], learned: Table | None = None) -> None:
        if name not in (PREVIEWS, PAPER, OUTLOOK):
            raise ValueError(f'observation "{name}" is not {OUTLOOK}, {PREVIEWS} or {PAPER}')
        if (rules[0] != LEARNED) if name == OUTLOOK else any(rule in PAIR_RULES for rule in rules):
            raise ValueError(
                f"{OUTLOOK} needs {LEARNED} as its first rule, and no other observation can show a rule of pairs"
            )
        self.name, self.rules = name, tuple(rules)
        self.learned = None if learned is None else np.ascontiguousarray(learned, np.float32)
        self._choices = outlook.choices_by_objective(rules) if name == OUTLOOK else choices_for(rules)
        self.width = {
            OUTLOOK: outlook.PER_RULE * len(rules) + outlook.PER_SHOP,
            PREVIEWS: _PER_RULE * len(rules) + SHOP_FEATURES,
            PAPER: 3 * _PAPER_JOBS + _PAPER_MACHINES + 2,
        }[name]

    def observe(self, tables: Tables) -> Observation:
        """Observe a shop that has a candidate."""
        features = np.zeros((1, self.width), np.float32)
        if self.name == PAPER:
            _describe_as_in_the_paper(tables, features[0])
            return Observation(features)
        if self.name == PREVIEWS:
            choices = self._choices.view(np.int64).copy().view(CHOICE)  # far quicker than copying by column
            return Observation(features, choices, _describe_previews(tables, choices, features[0]))
        assert self.learned is not None
        return Observation(features, *outlook.look_out(tables, self.learned, self._choices, features))


@compiled
def _describe_previews(tables: Tables, choices: Table, features: Table) -> Table:
    outcomes = preview(tables, choices)
    regret, best_alike, step = regrets(tables, choices, outcomes)
    if not is_previewed(outcomes[0]):
        regret[:] = 0  # the rules agree
    shop, best = tables.shop[0], outcomes[regret.argmin()]
    duration = shop.mean_duration + 1
    favoured = 1.0
    for machine in tables.machines:
        favoured += machine.favoured
    for i, choice in enumerate(choices):
        outcome, operation = outcomes[best_alike[i]], tables.operations[tables.jobs[choice.job].next]
        main = outcome.makespan - best.makespan if shop.objective == MAKESPAN else outcome.flow - best.flow
        main = outcome.tardiness - best.tardiness if shop.objective == TARDINESS else main
        rule = features[i * _PER_RULE : (i + 1) * _PER_RULE]
        rule[0] = regret[best_alike[i]] < 1e-6
        rule[1] = 1 / (1 + regret[best_alike[i]])
        rule[2] = 1 / (1 + regret[i])
        rule[3] = squash(main / step)
        rule[4] = squash(10 * (outcome.mean_end - best.mean_end) / duration)
        rule[5] = squash(10 * (outcome.work - best.work) / duration)
        rule[6] = squash(2 * (choice.duration - operation.least) / duration)
        rule[7] = squash((choice.end - shop.now) / duration)
        rule[8] = squash(
            choice.duration / duration * len(tables.machines) * tables.machines[choice.machine].favoured / favoured
        )
    describe_shop(tables, best.makespan, features[len(choices) * _PER_RULE :])
    return outcomes


@compiled
def _describe_as_in_the_paper(tables: Tables, features: Table) -> None:
    """Times count from when the shop was last empty. Machines beyond the sixth show only in the makespan."""
    shop = tables.shop[0]
    features[_PAPER_JOBS : 2 * _PAPER_JOBS] = 1
    seen = 0
    for job in tables.jobs[: shop.jobs]:
        if job.status != GONE and seen < _PAPER_JOBS:
            available = NEVER if job.status == STOPPED else max(job.ready, shop.now)
            features[seen] = min(1, (job.next - job.first) / _PAPER_OPERATIONS)
            features[_PAPER_JOBS + seen] = min(1, (available - shop.busy_since) / _PAPER_TIME)
            if job.next < job.stop:
                features[2 * _PAPER_JOBS + seen] = min(4, tables.operations[job.next].mean / _PAPER_DURATION)
            seen += 1
    for m, machine in enumerate(tables.machines):
        free = min(1, (max(machine.free_at, shop.now) - shop.busy_since) / _PAPER_TIME)
        if m < _PAPER_MACHINES:
            features[3 * _PAPER_JOBS + m] = free
        if machine.free_at < NEVER:
            features[-2] = max(features[-2], free)
    features[-1] = min(1, (shop.now - shop.busy_since) / _PAPER_TIME)
