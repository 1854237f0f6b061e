"""What a policy sees. A released observation never changes: a new one gets a new name."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nextop.compiled import compiled, inlined, inner
from nextop.shop.arrays.tables import GONE, MAKESPAN, STOPPED, TARDINESS, Table, Tables
from nextop.shop.model.units import MINUTE, NEVER
from nextop.shop.rules.picking import is_candidate
from nextop.shop.rules.preview import choices_for, preview, scores

PREVIEWS, PAPER = "previews-1", "paper-1"

_PER_RULE, _PER_SHOP = 9, 14
_PAPER_JOBS, _PAPER_MACHINES = 40, 6
_PAPER_TIME, _PAPER_DURATION, _PAPER_OPERATIONS = 3000 * MINUTE, 300 * MINUTE, 4  # what is normalised to 1


class Observation(NamedTuple):
    """A network's input, shaped [1, width], and the previews behind it if it has any."""

    features: Table
    choices: Table | None = None
    outcomes: Table | None = None


class Observer:
    """Makes one kind of observation for one list of rules."""

    def __init__(self, name: str, rules: Sequence[str]) -> None:
        if name not in (PREVIEWS, PAPER):
            raise ValueError(f'observation "{name}" is not {PREVIEWS} or {PAPER}')
        self.name, self.rules = name, tuple(rules)
        self._choices = choices_for(rules)
        self.width = _PER_RULE * len(rules) + _PER_SHOP if name == PREVIEWS else 3 * _PAPER_JOBS + _PAPER_MACHINES + 2

    def observe(self, tables: Tables) -> Observation:
        """Observe a shop that has a candidate."""
        features = np.zeros((1, self.width), np.float32)
        if self.name == PAPER:
            _describe_as_in_the_paper(tables, features[0])
            return Observation(features)
        choices = self._choices.view(np.int64).copy().view(self._choices.dtype)  # far quicker than copying by column
        return Observation(features, choices, _describe_previews(tables, choices, features[0]))


@inlined
def _squash(value: float) -> float:
    return value / (1 + abs(value))


@compiled
def regrets(tables: Tables, choices: Table, outcomes: Table) -> tuple[Table, Table, float]:
    """How many steps each rule's preview is from the best; the best rule that makes its dispatch; and the step."""
    step = (0.15 if tables.shop[0].objective == MAKESPAN else 0.6) * tables.shop[0].mean_duration + 1
    regret = scores(tables, outcomes)
    regret -= regret.min()
    regret /= step
    best_alike = np.arange(len(choices))
    for i, choice in enumerate(choices):
        for k, other in enumerate(choices):
            if other.job == choice.job and other.machine == choice.machine and regret[k] < regret[best_alike[i]]:
                best_alike[i] = k
    return regret, best_alike, step


@compiled
def _describe_previews(tables: Tables, choices: Table, features: Table) -> Table:
    outcomes = preview(tables, choices)
    regret, best_alike, step = regrets(tables, choices, outcomes)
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
        rule[3] = _squash(main / step)
        rule[4] = _squash(10 * (outcome.mean_end - best.mean_end) / duration)
        rule[5] = _squash(10 * (outcome.work - best.work) / duration)
        rule[6] = _squash(2 * (choice.duration - operation.least) / duration)
        rule[7] = _squash((choice.end - shop.now) / duration)
        rule[8] = _squash(
            choice.duration / duration * len(tables.machines) * tables.machines[choice.machine].favoured / favoured
        )
    _describe_shop(tables, best.makespan, favoured, features[len(choices) * _PER_RULE :])
    return outcomes


@inner
def _describe_shop(tables: Tables, makespan: float, favoured: float, features: Table) -> None:
    shop, duration = tables.shop[0], tables.shop[0].mean_duration + 1
    machines = idle = most_favoured = 0
    for m in range(len(tables.machines)):
        machines += tables.machines[m].free_at < NEVER
        idle += tables.machines[m].idle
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
    features[3] = _squash(jobs / machines / 2)
    features[4] = _squash(operations / jobs / 3)
    features[5] = _squash(candidates / 5)
    features[6] = idle / machines
    features[7] = options / jobs / machines
    features[8] = most_favoured / favoured
    features[9] = late / jobs
    features[10] = _squash(makespan / duration / 5)
    if shop.gaps:
        features[11] = 1
        features[12] = _squash(2 * duration / machines / (shop.mean_gap + 1))
        features[13] = _squash((shop.now - shop.last_arrival) / (shop.mean_gap + 1) / 3)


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
