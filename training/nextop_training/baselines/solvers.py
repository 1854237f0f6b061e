"""The solver baselines by name, and what they cannot model. OR-Tools is loaded only to solve."""

from collections.abc import Iterator
from importlib.metadata import version

from nextop.errors import InputError
from nextop.shop.model.instance import Instance
from nextop.shop.model.rejection import quoted
from nextop.shop.model.routes import is_simple
from nextop_training.baselines.problem import Solution, Solver
from nextop_training.baselines.rescheduling import Solved, arrival_triggered, clairvoyant

SOLVERS = ("at-milp", "at-cp", "clairvoyant")
MAX_OPERATIONS = 5000
MAX_MILP_OPERATIONS = 500  # arriving together; its model grows with their square


def solve(name: str, instance: Instance, seconds: float) -> Solved:
    """A baseline's schedule, given so many CPU seconds for each solve. With none, it is the starting plans'."""
    check_modelled(name, instance)
    solver = _solver(name) if seconds else lambda problem, start, seconds: Solution(start, 0.0)
    return (clairvoyant if name == "clairvoyant" else arrival_triggered)(instance, solver, seconds)


def solver_release(name: str) -> str:
    """Which solver stands behind a baseline here."""
    _solver(name)
    if name != "at-milp":
        return f"CP-SAT of OR-Tools {version('ortools')}"
    from nextop_training.baselines.milp import milp_solver

    return f"{'HiGHS of' if milp_solver().name == 'HIGHS' else 'Gurobi through'} OR-Tools {version('ortools')}"


def check_modelled(name: str, instance: Instance) -> None:
    """Refuse an instance that has anything the baseline would have to ignore."""
    if features := list(_beyond_the_model(name, instance)):
        raise InputError(f"{name} cannot model {quoted(instance.name)}, which has {', '.join(features)}; leave it out")


def _beyond_the_model(name: str, instance: Instance) -> Iterator[str]:
    machines, families = instance.layout.machines, {arrival.job.family for arrival in instance.arrivals}
    if any(each.shifts for each in instance.layout.resources()):
        yield "shifts"
    if any(each.closed for each in instance.layout.resources()):
        yield "closed days"
    changing = [machine for machine in machines if machine.changeover or machine.changeovers]
    if any(machine.changeover_between(a, b) for machine in changing for a in families for b in families):
        yield "changeovers"
    if name == "at-milp" and not all(is_simple(arrival.job) for arrival in instance.arrivals):
        yield "operators, waits or assemblies"
    if instance.breakdowns:
        yield "breakdowns"
    if instance.noise:
        yield "noise in its durations"
    if any(arrival.overruns for arrival in instance.arrivals):
        yield "real durations that differ from the planned ones"
    if instance.late or instance.follow != "dispatches":
        yield "late reports or lists"
    together = dict.fromkeys((arrival.time for arrival in instance.arrivals), 0)
    for arrival in instance.arrivals:
        together[arrival.time] += len(arrival.job.operations)
    if sum(together.values()) > MAX_OPERATIONS:
        yield f"more than {MAX_OPERATIONS:,} operations"
    elif name == "at-milp" and max(together.values()) > MAX_MILP_OPERATIONS:
        yield f"more than {MAX_MILP_OPERATIONS} operations that arrive together"


def _solver(name: str) -> Solver:
    if name == "at-milp":
        from nextop_training.baselines.milp import solve_milp

        return solve_milp
    from nextop_training.baselines.cp import solve_cp

    return solve_cp
