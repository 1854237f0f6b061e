"""Keeps a plan, searches when the floor departs from it, and dispatches what is due."""

from nextop.models.model import Model
from nextop.shop.shop import Shop
from nextop.shop.timeline import timeline
from nextop.strategies.lookahead.due import due_now
from nextop.strategies.lookahead.graph import Graph
from nextop.strategies.lookahead.memory import Memory, decode, encode
from nextop.strategies.lookahead.repair import machines_digest, repair, steps_of
from nextop.strategies.lookahead.rule_plan import rule_plan
from nextop.strategies.lookahead.search import EFFORTS, T, improve, leave_room
from nextop.strategies.lookahead.window import window
from nextop.strategies.policy import FALLBACK_RULES, Choice, Listener, choose


class LookaheadStrategy:
    """Improves on the policy's plan by local search. All that it knows of a shop is in the shop's state."""

    def __init__(self, model: Model, effort: str = "quick", listener: Listener | None = None) -> None:
        self._model, self._effort, self._listener = model, EFFORTS[effort], listener

    def decide(self, shop: Shop) -> None:
        graph, partial = window(shop.tables.sync())
        if not len(graph.order):
            return
        clock, memory = shop.state.clock, decode(shop.state.memory) or Memory()
        repaired, fresh, off = repair(graph, memory.steps, memory.made_at)
        machines, choice = machines_digest(graph), None
        if partial and clock.received == memory.received and 4 * fresh < len(repaired):
            fresh = 0  # the window has only moved on a little
        quiet = clock.now > memory.good_until
        if fresh or off or quiet or machines != memory.machines:
            choice = choose(self._model, shop) if shop.has_candidate() else None
            rule = choice.rule if choice else FALLBACK_RULES[shop.state.layout.objective]
            good_until = leave_room(graph)
            novelty = fresh + 0.25 + (T["final"] ** 2 if quiet and not fresh else 0)
            luck = improve(
                graph,
                [rule_plan(graph, rule), repaired],
                self._effort * (1 if choice or quiet else T["idle"]),
                novelty,
                memory.luck,
            )
            shop.state.memory = encode(Memory(luck, clock.now, good_until, clock.received, machines, steps_of(graph)))
        for job, machine in _due(shop, graph):
            self._dispatch(shop, choice or choose(self._model, shop), job, machine)
            choice = None

    def _dispatch(self, shop: Shop, choice: Choice, job: str, machine: str) -> None:
        if self._listener:
            self._listener(shop, choice)
        picked = shop.pick(choice.rule)
        departure = "" if picked == (job, machine) else "the rule would put job {} on {}".format(*picked)
        choice.dispatch(shop, job, machine, departure)


def _due(shop: Shop, graph: Graph) -> list[tuple[str, str]]:
    """The jobs to dispatch now, with their machines."""
    due, holds_back = due_now(graph, False)
    if holds_back and not len(due) and not _report_expected(shop):
        due, _ = due_now(graph, True)
    return [(shop.tables.job_ids[job], shop.tables.machine_ids[machine]) for job, machine in due.tolist()]


def _report_expected(shop: Shop) -> bool:
    """Whether some working machine has an operation that is not overdue."""
    state = shop.state
    return any(
        station.queue and not station.outage and not timeline(state, machine, state.clock.now)[0].overdue
        for machine, station in state.stations.items()
    )
