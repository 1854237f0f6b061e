"""One instance, played a decision at a time on the shop's own code."""

from abc import ABC, abstractmethod

import numpy as np

from nextop.shop.model.instance import Instance
from nextop.shop.rules.observations import Observation, Observer, regrets
from nextop.shop.shop import Shop
from nextop.shop.simulation.floor import Floor
from nextop_training.learning.hindsight import Hindsight

_HINDSIGHT = 0.5  # its share of the reward; half of that once no job is left to come


class Episode(ABC):
    """`observation` shows the decision to make, until `over`."""

    def __init__(self, instance: Instance, observer: Observer) -> None:
        self.instance, self.floor, self.over = instance, Floor(instance), False
        self._shop, self._observer = Shop(instance.layout), observer
        self._advance()

    @abstractmethod
    def step(self, action: int) -> float:
        """Dispatch by the rule at that position, go on to the next decision, and return the reward."""

    def _advance(self) -> None:
        shop = self._shop
        while not shop.has_candidate():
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
        _, choices, outcomes = self.observation
        assert choices is not None and outcomes is not None
        tables, received = self._shop.tables.sync(), self._shop.state.clock.received
        regret, best_alike, step = regrets(tables, choices, outcomes)
        best = int(regret.argmin())
        loss = 0.02 * min(regret[action], 1)  # of rules that make one dispatch, name the one that is best to follow
        if choices[["job", "machine"]][action] != choices[["job", "machine"]][best]:
            later = self._hindsight.value(self._shop, choices, action) - self._hindsight.value(
                self._shop, choices, best
            )
            weight = _HINDSIGHT if received < len(self.instance.arrivals) else _HINDSIGHT / 2
            loss += np.arcsinh((1 - weight) * regret[best_alike[action]] + weight * later / step)
        return -float(loss)
