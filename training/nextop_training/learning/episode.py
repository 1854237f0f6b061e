"""One instance, played a decision at a time on the shop's own code."""

from abc import ABC, abstractmethod
from bisect import bisect_right

import numpy as np

from nextop.shop.arrays.tables import Tables
from nextop.shop.model.instance import Instance
from nextop.shop.model.layout import OBJECTIVES
from nextop.shop.rules.observations import Observation, Observer
from nextop.shop.rules.outlook import UNSUITED, WAITS
from nextop.shop.rules.preview import regrets
from nextop.shop.shop import Shop
from nextop.shop.simulation.floor import Floor
from nextop.strategies.lookahead.futures import costs_in_futures
from nextop_training.learning.hindsight import Hindsight

_HINDSIGHT = 0.5  # its share of the reward; half of that once no job is left to come
_UNSUITED_LOSS = 2.0


class Episode(ABC):
    """`observation` shows the decision to make, until `over`."""

    def __init__(self, instance: Instance, observer: Observer) -> None:
        self.instance, self.floor, self.over = instance, Floor(instance), False
        self._shop, self._observer = Shop(instance.layout), observer
        self._advance()

    @abstractmethod
    def step(self, action: int) -> float:
        """Dispatch by the rule at that position, go on to the next decision, and return the reward."""

    def _advance(self, waiting: bool = False) -> None:
        shop = self._shop
        while waiting or not shop.has_candidate():
            waiting = False
            answer = shop.answer()
            shop.commit()
            self.floor.follow(answer.dispatches, answer.withdrawals, answer.tick_at)
            if not (events := self.floor.advance()):
                self.over = True
                self.observation = Observation(np.zeros((1, self._observer.width), np.float32))
                return
            shop.apply(events, confirm_leap=True)
        self.observation = self._observer.observe(shop.tables.sync())

    def _dispatch(self, action: int) -> int:
        rule = self._observer.rules[action]
        end = self._shop.dispatch(*self._shop.pick(rule), rule).end
        self._advance()
        return end


class PaperEpisode(Episode):
    """The paper's reward, C(s) − C(s′), in the instance's unit: an episode's return is minus its makespan."""

    def __init__(self, instance: Instance, observer: Observer) -> None:
        super().__init__(instance, observer)
        self._makespan_end = instance.origin

    def step(self, action: int) -> float:
        before = self._makespan_end
        self._makespan_end = max(before, self._dispatch(action))
        return (before - self._makespan_end) / self.instance.unit


class ShapedEpisode(Episode):
    """Rewards a dispatch by how it compares with the best preview's: on the jobs known, and in hindsight.

    Decisions on which all rules agree teach nothing, so after the first they are made without asking.
    """

    def __init__(self, instance: Instance, observer: Observer) -> None:
        super().__init__(instance, observer)
        self._hindsight = Hindsight(instance)

    def step(self, action: int) -> float:
        reward = self._reward(action)
        self._dispatch(action)
        while not self.over and self._rules_agree():
            self._dispatch(action)
        return reward

    def _rules_agree(self) -> bool:
        choices = self.observation.choices
        assert choices is not None
        return bool((choices["job"] == choices["job"][0]).all() and (choices["machine"] == choices["machine"][0]).all())

    def _reward(self, action: int) -> float:
        choices, outcomes = self.observation.choices, self.observation.outcomes
        assert choices is not None and outcomes is not None
        tables, received = self._shop.tables.sync(), self._shop.state.clock.received
        regret, best_alike, step = regrets(tables, choices, outcomes)
        if regret.min() == np.inf:
            return 0.0  # the rules agree
        best = int(regret.argmin())
        loss = 0.02 * min(regret[action], 1)  # of rules that make one dispatch, name the one that is best to follow
        if choices[["job", "machine"]][action] != choices[["job", "machine"]][best]:
            later = self._hindsight.value(self._shop, choices, action) - self._hindsight.value(
                self._shop, choices, best
            )
            weight = _HINDSIGHT if received < len(self.instance.arrivals) else _HINDSIGHT / 2
            loss += np.arcsinh((1 - weight) * regret[best_alike[action]] + weight * later / step)
        return -float(loss)


class OutlookEpisode(Episode):
    """Rewards a dispatch by its preview, and by how it does in sampled futures with as many jobs as really are to come.

    Where nothing is previewed, the learned rule's dispatch counts as one step better than any other.
    """

    def __init__(self, instance: Instance, observer: Observer) -> None:
        super().__init__(instance, observer)
        assert observer.learned is not None
        self._weights, self._rng = observer.learned[OBJECTIVES.index(instance.layout.objective)], np.ones(1, np.uint64)
        self._times = sorted(arrival.time for arrival in instance.arrivals)

    def step(self, action: int) -> float:
        reward = self._reward(action)
        self._follow(action)
        while not self.over and not self.observation.features[0, -2]:  # all rules agree
            self._follow(0)
        return reward

    def _follow(self, action: int) -> None:
        assert self.observation.choices is not None
        if self.observation.choices[action]["job"] == WAITS:
            self._shop.wait_for_a_report()
            return self._advance(waiting=True)
        live, (_, _, job, machine, *_) = self._shop.tables, self.observation.choices.item(action)
        rule = self._observer.rules[action]
        pair: tuple[str, str] = self._shop.pick(rule) if job < 0 else (live.job_ids[job], live.machine_ids[machine])
        self._shop.dispatch(*pair, rule)
        self._advance()

    def _reward(self, action: int) -> float:
        choices, outcomes = self.observation.choices, self.observation.outcomes
        assert choices is not None and outcomes is not None
        if choices[action]["job"] == UNSUITED:
            return -_UNSUITED_LOSS
        tables, pairs = self._shop.tables.sync(), choices[["job", "machine"]].tolist()
        regret, best_alike, step = regrets(tables, choices, outcomes)
        best, to_come = int(regret.argmin()), len(self._times) - bisect_right(self._times, self._shop.state.clock.now)
        loss = 0.0 if action == best else 0.05 * min(regret[action], 1)  # of rules that agree, name the best to follow
        if pairs[action] != pairs[best]:
            known = regret[best_alike[action]] if regret[best_alike[action]] < np.inf else 1.0
            share = _HINDSIGHT * min(1.0, to_come / 20) * (self.instance.layout.objective != "makespan")
            if share:
                dispatches = np.array([_job_and_option(tables, *pairs[each]) for each in (action, best)])
                costs = costs_in_futures(tables, self._weights, dispatches, 2, to_come, self._rng).mean(axis=0)
                known += share * ((costs[0] - costs[1]) / step - known)
            loss += np.arcsinh(known) + 0.05
        return -float(loss)


def _job_and_option(tables: Tables, job: int, machine: int) -> tuple[int, int]:
    if job < 0:
        return -1, -1
    operation = tables.operations[tables.jobs[job]["next"]]
    machines = tables.options["machine"][operation["first_option"] : operation["stop_option"]]
    return job, int(operation["first_option"]) + machines.tolist().index(machine)
