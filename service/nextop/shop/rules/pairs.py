"""The rules that rank pairs of a ready job and a free machine: ATCS, and the learned rule."""

import math
from typing import NamedTuple

import numpy as np

from nextop.compiled import compiled, inlined, inner
from nextop.shop.arrays.tables import TARDINESS, Row, Table, Tables
from nextop.shop.arrays.timing import changeover_between, time_option
from nextop.shop.rules.inputs import INPUT, WIDTH, describe_job, describe_pair
from nextop.shop.rules.network import compress, outputs_for
from nextop.shop.rules.picking import are_alike, has_free_machine, is_free
from nextop.shop.rules.survey import Survey, slack_of, survey_for, take_survey, until

NO_WEIGHTS = np.zeros((0, WIDTH), np.float32)  # stands for ATCS


class Ranker(NamedTuple):
    """A rule for pairs, with room to work."""

    weights: Table
    survey: Survey
    seen: Table  # one row of inputs
    raw: Table  # the same memory, as plain numbers
    inputs: Table  # compressed


@compiled
def ranker_for(tables: Tables, weights: Table) -> Ranker:
    """The learned rule with these weights, or ATCS if there are none."""
    seen = np.zeros(1, INPUT)
    return Ranker(weights, survey_for(tables), seen, seen.view(np.float32), np.zeros(WIDTH, np.float32))


@inlined
def _apparent_tardiness_cost_with_setups(tables: Tables, shop: Row, job: Row, option: Row) -> float:
    """Closed hours that most of the shop works through count as duration."""
    machine, end = tables.machines[option.machine], time_option(tables, option, job.family, shop.now)[1]
    changeover = changeover_between(tables, machine, machine.family, job.family)
    duration = max(until(tables, shop, end) - changeover, option.duration)
    slack = max(0.0, slack_of(tables, shop, job) - 0.5 * tables.operations[job.next].least_left)
    return float(math.log((duration + 1) / (job.weight + 1e-12)) + (slack / 2 + changeover / 0.15) / shop.unit)


@inlined
def rank_pair(tables: Tables, ranker: Ranker, job: Row, option: Row, next_free: float) -> tuple[float, bool]:
    """The pair's rank, lowest first, and whether the job had better wait. The learned rule must have seen the job."""
    if not len(ranker.weights):
        return _apparent_tardiness_cost_with_setups(tables, ranker.survey.shop[0], job, option), False
    may_wait = describe_pair(tables, ranker.survey, job, option, next_free, ranker.seen[0])
    compress(ranker.raw, ranker.inputs)
    rank, wait = outputs_for(ranker.weights, ranker.inputs)
    return rank, may_wait and wait > 0


@inlined
def choose_pair(tables: Tables, ranker: Ranker, first: int, stop: int, now: int) -> tuple[int, int]:
    """The job row and the option of the best pair among these rows. Both are -1 if all had better wait."""
    dated = not len(ranker.weights) or tables.shop[0].objective == TARDINESS
    take_survey(tables, ranker.survey, first, stop, now, dated)
    return best_pair(tables, ranker, now)


@inner
def best_pair(tables: Tables, ranker: Ranker, now: int) -> tuple[int, int]:
    """The same, by the survey that the ranker has."""
    survey, seen, learned = ranker.survey, ranker.seen[0], len(ranker.weights) > 0
    best, best_option, best_rank, best_machine = -1, -1, 0.0, 0
    idle = 0
    for m in range(len(tables.machines)):
        idle |= tables.machines[m].idle << (m & 63)
    for at in range(survey.shop[0].ready):
        job = tables.jobs[survey.ready[at]]
        operation = tables.operations[job.next]
        if not operation.eligible & idle or not has_free_machine(tables, operation, now):
            continue
        next_free = describe_job(tables, survey, job, seen) if learned else 0.0
        for index in range(operation.first_option, operation.stop_option):
            option = tables.options[index]
            if not is_free(tables, option, now):
                continue
            rank, waits = rank_pair(tables, ranker, job, option, next_free)
            _note_rank(survey.machines[option.machine], survey.ready[at], index, rank)
            if waits:
                continue
            if best < 0 or rank < best_rank or (rank == best_rank and at == best and option.machine < best_machine):
                best, best_option, best_rank, best_machine = at, int(np.int64(index)), rank, option.machine
    return (-1, -1) if best < 0 else _first_alike(tables, survey, best, best_option)


@inlined
def _note_rank(ahead: Row, row: int, option: int, rank: float) -> None:
    if rank < ahead.best_rank:
        ahead.second, ahead.second_option, ahead.second_rank = ahead.best, ahead.best_option, ahead.best_rank
        ahead.best, ahead.best_option, ahead.best_rank = row, option, rank
    elif rank < ahead.second_rank:
        ahead.second, ahead.second_option, ahead.second_rank = row, option, rank


@inlined
def _first_alike(tables: Tables, survey: Survey, best: int, option: int) -> tuple[int, int]:
    """Of jobs that differ only in when they came, the one received first."""
    job = tables.jobs[survey.ready[best]]
    for at in range(best):
        other = tables.jobs[survey.ready[at]]
        if are_alike(tables, job, other):
            shift = np.int64(tables.operations[other.next].first_option) - tables.operations[job.next].first_option
            return int(np.int64(survey.ready[at])), option + shift
    return int(np.int64(survey.ready[best])), option


@compiled
def pick_pair(tables: Tables, weights: Table) -> tuple[int, int]:
    """The job row and the machine row of the rule's dispatch; both -1 if it makes none now."""
    row, option = choose_pair(tables, ranker_for(tables, weights), 0, tables.shop[0].jobs, tables.shop[0].now)
    return row, -1 if row < 0 else tables.options[option].machine


@compiled
def inputs_of_pairs(tables: Tables) -> tuple[Table, Table, Table, float]:
    """For each ready job on each free machine: its row and option, and its inputs.

    The inputs come as they are and then compressed. Last comes the unit of their times.
    """
    ranker, shop, count = ranker_for(tables, np.zeros((0, WIDTH), np.float32)), tables.shop[0], 0
    survey, most = ranker.survey, len(tables.options)
    rows, raw, inputs = (
        np.empty((most, 2), np.int64),
        np.empty((most, WIDTH), np.float32),
        np.empty((most, WIDTH), np.float32),
    )
    take_survey(tables, survey, 0, shop.jobs, shop.now, shop.objective == TARDINESS)
    for row in survey.ready[: survey.shop[0].ready]:
        job = tables.jobs[row]
        for index in range(tables.operations[job.next].first_option, tables.operations[job.next].stop_option):
            option = tables.options[index]
            if is_free(tables, option, shop.now):
                describe_pair(
                    tables, survey, job, option, describe_job(tables, survey, job, ranker.seen[0]), ranker.seen[0]
                )
                compress(ranker.raw, inputs[count])
                for i in range(WIDTH):
                    raw[count, i] = ranker.raw[i]
                rows[count, 0], rows[count, 1], count = row, index, count + 1
    return rows[:count], raw[:count], inputs[:count], survey.shop["unit"][0]
