"""The problem as intervals that may not overlap, for CP-SAT."""

import threading
import time
from collections import defaultdict

from ortools.sat.python import cp_model

from nextop.shop.model.schedule import Run
from nextop_training.baselines.problem import Chain, Plan, Problem, Solution, shift_left

# On one thread, the default search proves good bounds but crawls toward good plans. Taking turns between a search
# without the linear relaxation and neighbourhood search does the opposite.
_FOR_BOUNDS = ""
_FOR_PLANS = """interleave_search: true, interleave_batch_size: 1, subsolvers: "no_lp",
    use_feasibility_jump: false, use_feasibility_pump: false, use_rins_lns: false"""


_Names = tuple[str, str]  # a job and an operation, or a machine and an operator


def solve_cp(problem: Problem, start: Plan, seconds: float) -> Solution:
    """Improve on `start` for at most so many seconds of one core."""
    first = _search(problem, start, 0.1 * seconds, _FOR_BOUNDS)
    if first.bound >= problem.cost(first.plan):
        return first
    plan, bound = _search(problem, first.plan, 0.9 * seconds, _FOR_PLANS)
    return Solution(plan, max(first.bound, bound))


def _search(problem: Problem, start: Plan, seconds: float, settings: str) -> Solution:
    model, solver = _Model(problem, start), cp_model.CpSolver()
    solver.parameters.merge_text_format(settings)
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False  # or Ctrl-C would pass for the end of a search
    status = _solve_within(solver, model.cp, seconds)
    bound = max(0.0, solver.best_objective_bound) * model.tick
    if status == cp_model.UNKNOWN:
        return Solution(start, bound)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise RuntimeError(f"CP-SAT says {solver.status_name(status)} of a problem that has a feasible plan")
    turns = {
        key: (solver.value(begin + end) / 2, *next(each for each in chosen if solver.value(chosen[each])))
        for key, (begin, end, chosen) in model.operations.items()
    }
    return Solution(min(shift_left(problem, turns), start, key=problem.cost), bound)


def _solve_within(solver: cp_model.CpSolver, model: cp_model.CpModel, seconds: float) -> cp_model.CpSolverStatus:
    """CP-SAT's own limit is on the wall clock, which would starve it on a busy machine."""
    done, until = threading.Event(), time.process_time() + seconds

    def watch() -> None:
        while not done.wait(max(0.005, until - time.process_time())):
            if time.process_time() >= until:
                solver.stop_search()

    threading.Thread(target=watch, daemon=True).start()
    try:
        return solver.solve(model)
    finally:
        done.set()


class _Model:
    """Times are in ticks. Every variable is hinted at its value in the plan to start from."""

    def __init__(self, problem: Problem, start: Plan) -> None:
        self.cp, self.tick, self._problem = cp_model.CpModel(), problem.tick(), problem
        self.operations: dict[_Names, tuple[cp_model.IntVar, cp_model.IntVar, dict[_Names, cp_model.IntVar]]] = {}
        self._horizon = problem.horizon(start) // self.tick
        self._hints = {(run.job, run.operation): run for run in start}
        self._intervals: dict[str, list[cp_model.IntervalVar]] = defaultdict(list)
        self._loads: dict[str, list[cp_model.LinearExpr]] = {machine: [] for machine in problem.free_at}
        ends = [self._add_chain(chain) for chain in problem.chains]
        for machine in problem.free_at:
            self.cp.add_no_overlap(self._intervals[machine])
        for operator, times in problem.operators.items():
            busy = [self.cp.new_fixed_size_interval_var(0, time // self.tick, "") for time in times if time]
            if len(times) == 1:
                self.cp.add_no_overlap(busy + self._intervals[operator])
            else:
                self.cp.add_cumulative(held := busy + self._intervals[operator], [1] * len(held), len(times))
        if problem.objective == "makespan":
            self._minimise_makespan(ends, max(run.end for run in start))
        else:
            self._minimise_lateness(ends)

    def _time(self, hint: int) -> cp_model.IntVar:
        variable = self.cp.new_int_var(0, self._horizon, "")
        self.cp.add_hint(variable, hint // self.tick)
        return variable

    def _add_chain(self, chain: Chain) -> cp_model.IntVar:
        before = [self.operations[chain.job.id, each][1] for each in chain.follows]
        for operation in chain.operations:
            hint = self._hints[chain.job.id, operation.id]
            begin, end = self._time(hint.start), self._time(hint.end)
            ticks = {(machine, operator): duration // self.tick for machine, operator, duration in operation.options()}
            chosen = {option: self._add_option(*option, ticks[option], begin, hint) for option in ticks}
            for each in before:
                self.cp.add(begin >= each + operation.wait // self.tick)
            if operation is chain.operations[0]:
                self.cp.add(begin >= chain.ready // self.tick)
            self.cp.add_exactly_one(chosen.values())
            self.cp.add(end == begin + sum(ticks[option] * chosen[option] for option in ticks))
            self.operations[chain.job.id, operation.id], before = (begin, end, chosen), [end]
        return end

    def _add_option(
        self, machine: str, operator: str, ticks: int, begin: cp_model.IntVar, hint: Run
    ) -> cp_model.IntVar:
        chosen = self.cp.new_bool_var("")
        self.cp.add_hint(chosen, (machine, operator) == (hint.machine, hint.operator))
        self.cp.add(begin >= self._problem.free_at[machine] // self.tick).only_enforce_if(chosen)
        interval = self.cp.new_optional_fixed_size_interval_var(begin, ticks, chosen, "")
        for resource in filter(None, (machine, operator)):
            self._intervals[resource].append(interval)
        self._loads[machine].append(ticks * chosen)
        return chosen

    def _minimise_makespan(self, ends: list[cp_model.IntVar], hint: int) -> None:
        makespan = self._time(hint)
        for end in ends:
            self.cp.add(makespan >= end)
        # Implied, but it is what proves bounds in a busy shop. A machine that stays busy need not be used at all.
        least = max(c.ready + sum(min(op.durations.values()) for op in c.operations) for c in self._problem.chains)
        for machine, load in self._loads.items():
            self.cp.add(makespan >= min(least, self._problem.free_at[machine]) // self.tick + sum(load))
        self.cp.minimize(makespan)

    def _minimise_lateness(self, ends: list[cp_model.IntVar]) -> None:
        costs, lateness = [], {}
        for chain, end in zip(self._problem.chains, ends, strict=True):
            if (due := self._problem.due(chain)) is not None:
                if chain.job.id not in lateness:
                    hints = (self._hints.get((chain.job.id, operation.id)) for operation in chain.job.operations)
                    lateness[chain.job.id] = self._time(max(0, *(run.end - due for run in hints if run)))
                    costs.append(self._problem.weight(chain) * lateness[chain.job.id])
                self.cp.add(lateness[chain.job.id] >= end - due // self.tick)
        self.cp.minimize(sum(costs))
