"""Keeps a plan, searches when the floor departs from it, and dispatches what can begin."""

from nextop.models.model import Model
from nextop.shop.shop import Shop
from nextop.strategies.lookahead.graph import Graph
from nextop.strategies.lookahead.memory import Memory, decode, encode
from nextop.strategies.lookahead.repair import machines_digest, repair, stored_runs
from nextop.strategies.lookahead.rule_plan import rule_plan
from nextop.strategies.lookahead.search import EFFORTS, improve, leave_room
from nextop.strategies.lookahead.startable import patient_until, startable
from nextop.strategies.lookahead.window import window
from nextop.strategies.policy import FALLBACK_RULES, Choice, Listener, choose

_DRIFT = 0.25  # times that are off count as this many new operations


class LookaheadStrategy:
    """Improves on the policy's plan by local search. All that it knows of a shop is in the shop's state."""

    def __init__(self, model: Model, effort: str = "quick", listener: Listener | None = None) -> None:
        self._model, self._effort, self._listener = model, EFFORTS[effort], listener

    def decide(self, shop: Shop) -> None:
        graph, partial = window(shop.tables.sync())
        if not len(graph.order):
            return
        choice = self._plan(shop, graph, partial)
        heads, holds_back = startable(shop, graph)
        while heads:
            self._dispatch(shop, choice or choose(self._model, shop), heads)
            choice = None
        if holds_back:
            shop.wake_at = patient_until(shop)

    def _plan(self, shop: Shop, graph: Graph, partial: bool) -> Choice | None:
        """Give the graph its plan. Returns the policy's choice if a search had to ask for it."""
        clock, memory = shop.state.clock, decode(shop.state.memory) or Memory()
        repaired, fresh, off = repair(graph, memory.runs, memory.made_at)
        if partial and clock.received == memory.received and 4 * fresh < len(repaired):
            fresh = 0  # the window has only moved on a little
        novelty, machines = fresh + _DRIFT * off, machines_digest(graph)
        if machines != memory.machines:
            novelty += len(repaired) / len(shop.state.machines)
        if clock.now > memory.good_until and clock.received == memory.received:
            novelty = len(repaired)  # the plan leaves room for jobs that have not come
        if not novelty:
            return None
        choice = choose(self._model, shop) if shop.has_candidate() else None
        starts = [repaired, rule_plan(graph, choice.rule if choice else FALLBACK_RULES[shop.state.layout.objective])]
        good_until = leave_room(graph, partial)
        rng = improve(graph, starts, self._effort, novelty, memory.rng)
        shop.state.memory = encode(Memory(rng, clock.now, good_until, clock.received, machines, stored_runs(graph)))
        return choice

    def _dispatch(self, shop: Shop, choice: Choice, heads: dict[str, str]) -> None:
        """Take from `heads` the dispatch that is most like the rule's own, and make it."""
        if self._listener:
            self._listener(shop, choice)
        its_job, its_machine = shop.pick(choice.rule)
        job = its_job if its_job in heads else next(iter(heads))
        machine, departure = heads.pop(job), ""
        if job != its_job:
            departure = f"the rule would take job {its_job} first, on {its_machine}"
        elif machine != its_machine:
            departure = f"the rule would use {its_machine}"
        choice.dispatch(shop, job, machine, departure)
