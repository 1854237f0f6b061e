"""The static problem that a solver is given, and feasible plans for it that need no solver."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import gcd
from typing import NamedTuple

from nextop.shop.arrays.spans import NO_SPANS
from nextop.shop.arrays.timing import time_run
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import Objective
from nextop.shop.model.schedule import Run

Plan = list[Run]


class Chain(NamedTuple):
    """The operations that a job has left, and when the first may start."""

    job: Job
    operations: tuple[Operation, ...]
    ready: int


@dataclass(frozen=True)
class Problem:
    """Work to place, with times counted from the moment of planning."""

    chains: tuple[Chain, ...]
    free_at: dict[str, int]  # of each machine
    objective: Objective

    def due(self, chain: Chain) -> int | None:
        """From when a job's end costs its `weight`. Flow time is tardiness from now, up to a constant."""
        if self.objective == "tardiness":
            return None if chain.job.due is None else max(0, chain.job.due)
        return 0 if self.objective == "flowtime" else None

    def weight(self, chain: Chain) -> float:
        """What a unit of time past `due` costs."""
        return chain.job.weight if self.objective == "tardiness" else 1.0

    def cost(self, plan: Plan) -> float:
        """What the solvers minimise."""
        if self.objective == "makespan":
            return max(run.end for run in plan)
        ends = {run.job: run.end for run in sorted(plan, key=lambda run: run.end)}
        dues = ((chain, self.due(chain)) for chain in self.chains)
        return sum(self.weight(chain) * max(0, ends[chain.job.id] - due) for chain, due in dues if due is not None)

    def horizon(self, plan: Plan) -> int:
        """A time by which `plan` ends, and some optimal plan too."""
        end = max(run.end for run in plan)
        if self.objective == "makespan":
            return end
        work = sum(max(operation.durations.values()) for chain in self.chains for operation in chain.operations)
        return max(end, work + max(*self.free_at.values(), *(chain.ready for chain in self.chains)))

    def tick(self) -> int:
        """The longest step in which all its times are whole."""
        times = [time for chain in self.chains for time in (chain.ready, self.due(chain) or 0)]
        times += (time for chain in self.chains for op in chain.operations for time in op.durations.values())
        return gcd(*times, *self.free_at.values()) or 1


class Solution(NamedTuple):
    """A plan, and a cost that no plan is below. They meet where the plan is proved optimal."""

    plan: Plan
    bound: float


# By job and operation: its turn, and its machine. The middle of a run makes a good turn, as it orders zero durations
# and rounded times right, where a start may not.
Turns = Mapping[tuple[str, str], tuple[float, str]]
# Improves on a feasible plan for at most so many seconds of one core.
Solver = Callable[[Problem, Plan, float], Solution]


def starting_plan(problem: Problem, earlier: Sequence[Run] = ()) -> Plan:
    """The best of a few greedy plans, made from nothing or by adding to an earlier one."""
    kept = {(run.job, run.operation): ((run.start + run.end) / 2, run.machine) for run in earlier}
    plans = (shift_left(problem, turns, rank) for turns in (kept, {}) for rank in (_ends_first, _wastes_least))
    return min(plans, key=problem.cost)


def _ends_first(chain: Chain, run: Run) -> float:
    return run.end


def _wastes_least(chain: Chain, run: Run) -> float:
    """Prefers an early start, the operation's fastest machine, and a job with much work after it."""
    least, *after = (min(operation.durations.values()) for operation in chain.operations)
    return run.start + 3 * (run.end - run.start - least) - sum(after) / 4


def shift_left(problem: Problem, turns: Turns, rank: Callable[[Chain, Run], float] = _ends_first) -> Plan:
    """Start everything as early as its turn allows. What has no turn follows, lowest `rank` first."""
    free_at, plan = dict(problem.free_at), []
    chains = {chain.job.id: chain for chain in problem.chains}

    def run(chain: Chain, machine: str) -> Run:
        operation = chain.operations[0]
        _, start, end = time_run(NO_SPANS, chain.ready, free_at[machine], 0, operation.durations[machine])
        return Run(chain.job.id, operation.id, machine, start, end)

    while chains:
        listed = [(turns[key], job) for job, c in chains.items() if (key := (job, c.operations[0].id)) in turns]
        if listed:
            (_, machine), job = min(listed)
            chosen = run(chains[job], machine)
        else:
            runs = (run(chain, machine) for chain in chains.values() for machine in chain.operations[0].durations)
            chosen = min(runs, key=lambda run: rank(chains[run.job], run))
        plan.append(chosen)
        free_at[chosen.machine], chain = chosen.end, chains[chosen.job]
        chains[chosen.job] = Chain(chain.job, chain.operations[1:], chosen.end)
        if len(chain.operations) == 1:
            del chains[chosen.job]
    return plan
