"""The paper's mixed-integer model, with sequencing variables and big-M constraints, for HiGHS or Gurobi."""

import math
import os
import time
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from functools import cache
from itertools import combinations
from typing import NamedTuple

from ortools.math_opt import model_pb2  # type: ignore[import-untyped]
from ortools.math_opt.python import mathopt  # type: ignore[import-untyped]

from nextop.shop.model.schedule import Run
from nextop_training.baselines.problem import Chain, Plan, Problem, Solution, shift_left

_HORIZON = 1000.0  # times are scaled so that the horizon, which is also big M, is this whatever the shop's unit
_recent_shares = deque([1.0], maxlen=2)  # CPU time over wall time


@contextmanager
def _silence() -> Iterator[None]:
    """HiGHS prints stray lines to standard output whatever its settings, which would spoil a JSON result."""
    kept = os.dup(1)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


@cache
def milp_solver() -> mathopt.SolverType:
    """Gurobi where it is installed and licensed, or else the HiGHS inside OR-Tools."""
    try:
        with _silence():
            mathopt.solve(mathopt.Model(), mathopt.SolverType.GUROBI)
    except Exception:  # the kind depends on what is missing and on the release
        return mathopt.SolverType.HIGHS
    return mathopt.SolverType.GUROBI


def solve_milp(problem: Problem, start: Plan, seconds: float) -> Solution:
    """Improve on `start` for about so many seconds of one core.

    The solver can be stopped only by the wall clock. On a busy machine it gets more of that, by the share of a core
    that it had lately, and goes on from its best plan if that was too little.
    """
    best, left = Solution(start, 0.0), seconds
    while True:
        model = _Model(problem, best.plan)
        cpu, wall = time.process_time(), time.perf_counter()
        result = model.solve(left / max(_recent_shares))
        cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
        if wall > 0.05:
            _recent_shares.append(min(1.0, max(0.02, cpu / wall)))
        plans = [model.plan(result), best.plan] if result.has_primal_feasible_solution() else [best.plan]
        best = Solution(min(plans, key=problem.cost), max(best.bound, model.bound(result)))
        left -= cpu
        if result.termination.limit != mathopt.Limit.TIME or left <= 0.2 * seconds:
            return best


class _Operation(NamedTuple):
    """Its variables by number: the paper's b, c and x."""

    hint: Run
    begin: int
    end: int
    chosen: dict[str, int]


class _Model:
    """Written straight into the solver's message, as expression objects take longer to build than a short solve."""

    def __init__(self, problem: Problem, start: Plan) -> None:
        self._problem, self._scale = problem, _HORIZON / max(1, problem.horizon(start))
        self._runs = {(run.job, run.operation): run for run in start}
        self._proto = model_pb2.ModelProto()
        self._hints: list[float] = []
        chains = [self._add_chain(chain) for chain in problem.chains]
        self._operations = [operation for chain in chains for operation in chain]
        for one, other in combinations(self._operations, 2):
            if one.hint.job != other.hint.job:
                self._keep_apart(one, other)
        self._add_objective([chain[-1] for chain in chains])
        self._model = mathopt.Model.from_model_proto(self._proto)

    def solve(self, wall_seconds: float) -> mathopt.SolveResult:
        settings = mathopt.SolveParameters(time_limit=timedelta(seconds=wall_seconds), relative_gap_tolerance=1e-6)
        if milp_solver() == mathopt.SolverType.HIGHS:
            settings.highs.int_options["threads"] = 1
        else:
            settings.threads = 1
        hint = mathopt.SolutionHint(dict(zip(self._model.variables(), self._hints, strict=True)))
        hints = mathopt.ModelSolveParameters(solution_hints=[hint])
        with _silence():
            return mathopt.solve(self._model, milp_solver(), params=settings, model_params=hints)

    def plan(self, result: mathopt.SolveResult) -> Plan:
        values = {variable.id: value for variable, value in result.variable_values().items()}
        turns = {}
        for hint, begin, end, chosen in self._operations:
            machine = max((values[variable], machine) for machine, variable in chosen.items())[1]
            turns[hint.job, hint.operation] = ((values[begin] + values[end]) / 2, machine, "")
        return shift_left(self._problem, turns)

    def bound(self, result: mathopt.SolveResult) -> float:
        bound = result.termination.objective_bounds.dual_bound
        return bound / self._scale if math.isfinite(bound) else 0.0

    def _variable(self, hint: float, binary: bool = False) -> int:
        variables = self._proto.variables
        variables.ids.append(len(self._hints))
        variables.lower_bounds.append(0)
        variables.upper_bounds.append(1 if binary else _HORIZON)
        variables.integers.append(binary)
        self._hints.append(float(hint) if binary else min(_HORIZON, hint * self._scale))
        return len(self._hints) - 1

    def _require(self, terms: Mapping[int, float], least: float, most: float = math.inf) -> None:
        rows, matrix = self._proto.linear_constraints, self._proto.linear_constraint_matrix
        columns = sorted(terms)
        matrix.row_ids.extend([len(rows.ids)] * len(columns))
        matrix.column_ids.extend(columns)
        matrix.coefficients.extend([terms[column] for column in columns])
        rows.ids.append(len(rows.ids))
        rows.lower_bounds.append(least)
        rows.upper_bounds.append(most)

    def _add_chain(self, chain: Chain) -> list[_Operation]:
        added: list[_Operation] = []
        for operation in chain.operations:
            hint, scale = self._runs[chain.job.id, operation.id], self._scale
            begin, end = self._variable(hint.start), self._variable(hint.end)
            chosen = {machine: self._variable(machine == hint.machine, binary=True) for machine in operation.durations}
            self._require(dict.fromkeys(chosen.values(), 1), 1, 1)
            self._require({end: 1, begin: -1} | {x: -operation.durations[m] * scale for m, x in chosen.items()}, 0, 0)
            self._require({begin: 1} | {x: -self._problem.free_at[m] * scale for m, x in chosen.items()}, 0)
            if added:
                self._require({begin: 1, added[-1].end: -1}, 0)
            else:
                self._require({begin: 1}, chain.ready * scale)
            added.append(_Operation(hint, begin, end, chosen))
        return added

    def _keep_apart(self, one: _Operation, other: _Operation) -> None:
        shared, big = [machine for machine in one.chosen if machine in other.chosen], _HORIZON
        if shared:
            before = self._variable(one.hint.end <= other.hint.start, binary=True)
            for machine in shared:
                both = {one.chosen[machine]: -big, other.chosen[machine]: -big}
                self._require({other.begin: 1, one.end: -1, before: -big} | both, -3 * big)
                self._require({one.begin: 1, other.end: -1, before: big} | both, -2 * big)

    def _add_objective(self, lasts: list[_Operation]) -> None:
        problem, costs = self._problem, {}
        if problem.objective == "makespan":
            costs[makespan := self._variable(max(last.hint.end for last in lasts))] = 1.0
            for last in lasts:
                self._require({makespan: 1, last.end: -1}, 0)
        for chain, last in zip(problem.chains, lasts, strict=True):
            if (due := problem.due(chain)) is not None:
                costs[late := self._variable(max(0, last.hint.end - due))] = problem.weight(chain)
                self._require({late: 1, last.end: -1}, -due * self._scale)
        self._proto.objective.linear_coefficients.ids.extend(costs)
        self._proto.objective.linear_coefficients.values.extend(costs.values())
