"""A solver put to work on a whole instance: anew at each arrival, or once with all arrivals known."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from nextop.shop.model.instance import Arrival, Instance
from nextop.shop.model.routes import Branch, branches_of
from nextop.shop.model.schedule import Run, measure
from nextop_training.baselines.problem import Chain, Plan, Problem, Solver, starting_plan


class Solved(NamedTuple):
    """`bound` is a value of the objective that no schedule of the instance is below."""

    runs: list[Run]
    solves: int
    bound: float | None = None


def arrival_triggered(instance: Instance, solver: Solver, seconds: float) -> Solved:
    """At each arrival keep what has started, and plan the rest of the jobs known by then."""
    runs: list[Run] = []
    times = sorted({arrival.time for arrival in instance.arrivals})
    for now in times:
        started = [run for run in runs if run.start < now]
        problem = _problem(instance, [a for a in instance.arrivals if a.time <= now], started, now)
        runs = started + _later(solver(problem, starting_plan(problem, runs), seconds).plan, now)
    return Solved(runs, len(times))


def clairvoyant(instance: Instance, solver: Solver, seconds: float) -> Solved:
    """The best schedule found with all arrivals known from the start, and the solver's lower bound."""
    now = min(arrival.time for arrival in instance.arrivals)
    problem = _problem(instance, instance.arrivals, [], now)
    plan, bound = solver(problem, starting_plan(problem), seconds)
    runs, objective = _later(plan, now), instance.layout.objective
    unproved = max(0.0, problem.cost(plan) - bound) / instance.unit
    unproved /= len(instance.arrivals) if objective == "flowtime" else 1
    return Solved(runs, 1, measure(instance, runs).of(objective) - unproved)


def _problem(instance: Instance, arrivals: Sequence[Arrival], started: Sequence[Run], now: int) -> Problem:
    free_at = {machine.id: 0 for machine in instance.layout.machines}
    operators = {operator.id: [0] * operator.count for operator in instance.layout.operators}
    for run in started:
        free_at[run.machine] = max(free_at[run.machine], run.end - now)
        if run.operator and run.end > now:
            operators[run.operator] = [*operators[run.operator][1:], run.end - now]
    ends = {(run.job, run.operation): run.end for run in started}
    chains = tuple(chain for arrival in arrivals for chain in _chains(arrival, ends, now))
    return Problem(chains, free_at, instance.layout.objective, operators)


def _chains(arrival: Arrival, ends: dict[tuple[str, str], int], now: int) -> Iterator[Chain]:
    job, branches = arrival.job, branches_of(arrival.job) or [Branch(arrival.job)]
    for own, follows in branches:
        begun = [operation.id for operation in own.operations if (job.id, operation.id) in ends]
        if left := own.operations[len(begun) :]:
            before = begun[-1:] or [branches[at].job.operations[-1].id for at in follows]
            known = (ends[job.id, each] + left[0].wait for each in before if (job.id, each) in ends)
            ready, open_ones = (
                max(now, arrival.time, job.release or now, *known) - now,
                (each for each in before if (job.id, each) not in ends),
            )
            yield Chain(job if job.due is None else replace(job, due=job.due - now), left, ready, tuple(open_ones))


def _later(plan: Plan, by: int) -> list[Run]:
    return [replace(run, start=run.start + by, end=run.end + by) for run in plan]
