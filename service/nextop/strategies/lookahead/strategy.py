"""Keeps a plan, searches when the floor departs from it, and dispatches what can begin."""

from nextop.models.model import Model
from nextop.shop.arrays.tables import Table
from nextop.shop.model.layout import OBJECTIVES
from nextop.shop.model.routes import job_id
from nextop.shop.rules.halves import LEARNED
from nextop.shop.rules.outlook import is_steady
from nextop.shop.rules.pairs import NO_WEIGHTS
from nextop.shop.shop import Shop
from nextop.strategies.lookahead.graph import Graph, adopt
from nextop.strategies.lookahead.memory import Memory, decode, encode
from nextop.strategies.lookahead.repair import machines_digest, repair, stored_runs
from nextop.strategies.lookahead.routed import plans
from nextop.strategies.lookahead.routed.work import can_begin, work_of
from nextop.strategies.lookahead.rule_plan import rule_plan
from nextop.strategies.lookahead.search import EFFORTS, improve, leave_room
from nextop.strategies.lookahead.startable import patient_until, startable
from nextop.strategies.lookahead.trials import try_dispatches
from nextop.strategies.lookahead.window import window
from nextop.strategies.policy import FALLBACK_RULES, Choice, Listener, choose, dispatch_by_policy
from nextop.strategies.reasons import span
from nextop.strategies.second_thoughts import with_second_thoughts

_DRIFT = 0.25  # times that are off count as this many new operations
_MOST_JOBS_IN_TRIALS = 160
_COSTS = {"tardiness": "weighted tardiness", "flowtime": "flow time"}


class LookaheadStrategy:
    """Improves on the policy by local search, or by trials where work keeps coming. Its memory is in the shop."""

    def __init__(self, model: Model, effort: str = "quick", listener: Listener | None = None) -> None:
        self._model, self._effort, self._listener = model, EFFORTS[effort], listener

    def decide(self, shop: Shop) -> None:
        with_second_thoughts(shop, self._decide)

    def _decide(self, shop: Shop) -> None:
        learned, tables = self._model.learned, shop.tables.sync()
        weights = NO_WEIGHTS if learned is None else learned[OBJECTIVES.index(shop.state.objective)]
        suits_trials = shop.state.objective != "makespan" and len(shop.state.jobs) <= _MOST_JOBS_IN_TRIALS
        if len(weights) and suits_trials and is_steady(tables):
            self._dispatch_by_trials(shop, weights)
            return _keep_the_rules_plan(shop, weights)
        if shop.tables.routed:
            return self._decide_with_routings(shop, weights)
        graph, partial = window(tables)
        if not len(graph.order):
            return
        choice = self._plan(shop, graph, partial, weights)
        heads, holds_back = startable(shop, graph)
        while heads:
            self._dispatch(shop, choice or choose(self._model, shop), heads)
            choice = None
        if holds_back:
            shop.wake_by(patient_until(shop))
        elif shop.has_candidate():  # the plan keeps it for a machine that is busy or down
            shop.wait_for_a_report()

    def _decide_with_routings(self, shop: Shop, weights: Table) -> None:
        work, live = work_of(shop.tables.sync()), shop.tables
        if not 0 < len(work.steps) <= plans.MOST_STEPS:
            shop.state.memory = b""
            return dispatch_by_policy(shop, self._model, self._listener)
        now, memory = shop.state.clock.now, decode(shop.state.memory) or Memory()
        recalled, fresh, off = plans.recall(work, memory)
        if novelty := fresh + _DRIFT * off:
            rules = [FALLBACK_RULES[shop.state.objective], *[LEARNED] * bool(len(weights))] * bool(fresh)
            starts = [recalled, *(plans.by_rule(work, rule, weights) for rule in rules)]
            rng = plans.improve(work, starts, self._effort, novelty, memory.rng)
            shop.state.memory = encode(Memory(rng, now, runs=plans.stored_runs(work)))
        steps = work.steps[work.order]
        firsts = steps[(steps["begin"] <= now) & (steps["first_before"] == steps["stop_before"])]
        ways, keys = work.ways[firsts["way"]], [live.job_ids[row] for row in firsts["job"].tolist()]
        for key, (option, crew, machine, operator) in zip(
            keys, ways[["option", "crew", "machine", "operator"]].tolist(), strict=True
        ):
            if can_begin(live.sync(), live.job_rows[key], option, crew):
                pair, choice = (key, live.machine_ids[machine]), choose(self._model, shop)
                if self._listener:
                    self._listener(shop, choice)
                named = live.operator_ids[operator] if operator >= 0 else ""
                choice.dispatch(shop, *pair, _departure(choice.pick(shop), *pair), operator=named)
        if shop.has_candidate():  # the plan keeps it for a machine or an operator that is busy
            shop.wait_for_a_report()

    def _dispatch_by_trials(self, shop: Shop, weights: Table) -> None:
        while shop.has_candidate():
            live, seed = shop.tables, shop.state.clock.now + len(shop.dispatches)
            choice, verdict = choose(self._model, shop), try_dispatches(live.sync(), weights, self._effort, seed)
            if verdict.job < 0:
                return shop.wait_for_a_report()
            pair = live.job_ids[verdict.job], live.machine_ids[live.sync().options["machine"].item(verdict.option)]
            if self._listener:
                self._listener(shop, choice)
            saved = f"{span(verdict.saving)} of {_COSTS[shop.state.objective]}"
            reason = f"In {verdict.futures} futures with more jobs coming, this saved {saved} on average."
            choice.dispatch(shop, *pair, _departure(choice.pick(shop), *pair), reason * bool(verdict.saving))

    def _plan(self, shop: Shop, graph: Graph, partial: bool, weights: Table) -> Choice | None:
        """Give the graph its plan. Returns the policy's choice if a search had to ask for it."""
        clock, memory = shop.state.clock, _plain_memory(shop)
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
        rules = [choice.rule if choice else FALLBACK_RULES[shop.state.objective], *[LEARNED] * bool(len(weights))]
        starts = [repaired, *(rule_plan(graph, rule, weights) for rule in dict.fromkeys(rules))]
        good_until = leave_room(graph, partial)
        rng = improve(graph, starts, self._effort, novelty, memory.rng)
        shop.state.memory = encode(Memory(rng, clock.now, good_until, clock.received, machines, stored_runs(graph)))
        return choice

    def _dispatch(self, shop: Shop, choice: Choice, heads: dict[str, str]) -> None:
        """Take from `heads` the dispatch that is most like the rule's own, and make it."""
        if self._listener:
            self._listener(shop, choice)
        its = choice.pick(shop)
        job = its[0] if its and its[0] in heads else next(iter(heads))
        machine = heads.pop(job)
        choice.dispatch(shop, job, machine, _departure(its, job, machine))


def _plain_memory(shop: Shop) -> Memory:
    memory = decode(shop.state.memory)
    return Memory() if memory is None or memory.is_routed else memory


def _departure(its: tuple[str, str] | None, job: str, machine: str) -> str:
    """How a dispatch differs from the rule's own."""
    if its is None:
        return "the rule would wait"
    if job != its[0]:
        return f"the rule would take job {job_id(its[0])} first, on {its[1]}"
    return "" if machine == its[1] else f"the rule would use {its[1]}"


def _keep_the_rules_plan(shop: Shop, weights: Table) -> None:
    """Trials need no plan, but people read one."""
    if shop.tables.routed:
        shop.state.memory = b""  # so that the forecast follows the rule
        return
    clock, memory, (graph, _) = shop.state.clock, _plain_memory(shop), window(shop.tables.sync())
    if len(graph.order) and any(repair(graph, memory.runs, memory.made_at)[1:]):
        adopt(graph, rule_plan(graph, LEARNED, weights))
        # It is good until now only, so that a search follows if work stops coming.
        plan = Memory(memory.rng, clock.now, clock.now, clock.received, machines_digest(graph), stored_runs(graph))
        shop.state.memory = encode(plan)
