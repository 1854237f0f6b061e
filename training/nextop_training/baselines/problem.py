"""The static problem that a solver is given, and feasible plans for it that need no solver."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from math import gcd
from typing import NamedTuple

from nextop.shop.arrays.spans import NO_SPANS
from nextop.shop.arrays.timing import time_run
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import Objective
from nextop.shop.model.schedule import Run

Plan = list[Run]


class Chain(NamedTuple):
    """The operations that a job or one of its branches has left, and when the first may start."""

    job: Job
    operations: tuple[Operation, ...]
    ready: int
    follows: tuple[str, ...] = ()  # the last operations of the branches that must end first


@dataclass(frozen=True)
class Problem:
    """Work to place, with times counted from the moment of planning."""

    chains: tuple[Chain, ...]
    free_at: dict[str, int]  # of each machine
    objective: Objective
    operators: dict[str, list[int]] = field(default_factory=dict)  # when each of an operator's count is free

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
        costs = {c.job.id: self.weight(c) * max(0, ends[c.job.id] - due) for c, due in dues if due is not None}
        return sum(costs.values())

    def horizon(self, plan: Plan) -> int:
        """A time by which `plan` ends, and some optimal plan too."""
        end = max(run.end for run in plan)
        if self.objective == "makespan":
            return end
        work = sum(op.wait + max(each[2] for each in op.options()) for chain in self.chains for op in chain.operations)
        return max(end, work + max(*self.free_at.values(), *(chain.ready for chain in self.chains)))

    def tick(self) -> int:
        """The longest step in which all its times are whole."""
        times = [time for chain in self.chains for time in (chain.ready, self.due(chain) or 0)]
        for operation in (operation for chain in self.chains for operation in chain.operations):
            times += operation.wait, *(duration for _, _, duration in operation.options())
        return gcd(*times, *self.free_at.values()) or 1


class Solution(NamedTuple):
    """A plan, and a cost that no plan is below. They meet where the plan is proved optimal."""

    plan: Plan
    bound: float


# By job and operation: its turn, its machine and its operator. The middle of a run makes a good turn, as it orders zero
# durations and rounded times right, where a start may not.
Turns = Mapping[tuple[str, str], tuple[float, str, str]]
# Improves on a feasible plan for at most so many seconds of one core.
Solver = Callable[[Problem, Plan, float], Solution]


def starting_plan(problem: Problem, earlier: Sequence[Run] = ()) -> Plan:
    """The best of a few greedy plans, made from nothing or by adding to an earlier one."""
    kept = {(run.job, run.operation): ((run.start + run.end) / 2, run.machine, run.operator) for run in earlier}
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
    free_at, units = dict(problem.free_at), {operator: list(times) for operator, times in problem.operators.items()}
    chains, ends, plan = dict(enumerate(problem.chains)), dict[tuple[str, str], int](), []

    def run(chain: Chain, machine: str, operator: str) -> Run:
        operation, free = chain.operations[0], max(free_at[machine], min(units.get(operator, [0])))
        ready = max([chain.ready, *(ends[chain.job.id, each] + operation.wait for each in chain.follows)])
        _, start, end = time_run(NO_SPANS, ready, free, 0, operation.duration_on(machine, operator))
        return Run(chain.job.id, operation.id, machine, start, end, operator=operator)

    while chains:
        heads = {at: c for at, c in chains.items() if all((c.job.id, each) in ends for each in c.follows)}
        listed = [(turns[key], key, at) for at, c in heads.items() if (key := (c.job.id, c.operations[0].id)) in turns]
        if listed:
            (_, *where), _, at = min(listed)
            chosen = run(chains[at], *where)
        else:
            runs = ((at, run(c, *option[:2])) for at, c in heads.items() for option in c.operations[0].options())
            at, chosen = min(runs, key=lambda pair: rank(chains[pair[0]], pair[1]))
        plan.append(chosen)
        free_at[chosen.machine] = ends[chosen.job, chosen.operation] = chosen.end
        if own := units.get(chosen.operator):
            own[own.index(min(own))] = chosen.end
        chains[at] = Chain(chains[at].job, chains[at].operations[1:], 0, (chosen.operation,))
        if not chains[at].operations:
            del chains[at]
    return plan
