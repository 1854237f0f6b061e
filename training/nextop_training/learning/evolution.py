"""The learned rule's weights for one objective, found by evolution strategies on whole episodes.

Each generation plays a few episodes with mirrored random changes of the weights, and Adam follows the differences of
their log costs. Changes are drawn so that each input counts alike, however large it is and whatever it goes along with.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from nextop.shop.arrays.tables import Table, Tables
from nextop.shop.model.instance import Instance
from nextop.shop.model.layout import Objective
from nextop.shop.rules.halves import LEARNED
from nextop.shop.rules.inputs import INPUT, ROUTING_INPUTS, WIDTH
from nextop.shop.rules.network import OUTPUTS
from nextop.shop.rules.pairs import inputs_of_pairs
from nextop.shop.shop import Shop
from nextop.shop.simulation.playing import play_event_by_event
from nextop.strategies.rule import RuleStrategy
from nextop_training.learning.whole_episodes import costs_of

HIDDEN = 16
_EPISODES, _CHANGES = 8, 12  # in a generation, and mirrored pairs for each episode
EPISODES_PLAYED = 2 * _EPISODES * _CHANGES

# The bypasses start as hand rules: much like ATCS, like "shortest first", and like "most work left on a quick machine".
_RANKS: dict[Objective, dict[str, float]] = {
    "tardiness": {"stay": 0.6, "cost": 0.4, "weight": -1, "ease": 1, "changeover": 2, "excess": 0.5, "old": -1},
    "flowtime": {"stay": 0.6, "cost": 0.4, "changeover": 1, "excess": 0.5, "next_wait": 0.3, "old": -1},
    "makespan": {"work_left": -2, "stay": 0.3, "changeover": 1, "excess": 1.5},
}
_WAITS = {"one": -1.5, "busy_later": -1, "old": -1}


@dataclass(frozen=True)
class Pace:
    """How far a generation looks and moves at first. Both fall toward the end of a run."""

    spread: float
    rate: float


def whitening(instances: Sequence[Instance], weights: Table) -> Table:
    """The matrix that turns independent changes into changes of one unit's weights, by what the rule sees here.

    An input that never varies gets no change, so that tuning for one shop does not undo what others have taught.
    """
    seen: list[Table] = []
    rule = RuleStrategy(LEARNED, np.stack([weights] * 3))

    class Watching:
        def decide(self, shop: Shop) -> None:
            if shop.has_candidate():
                pairs = inputs_of_pairs(shop.tables.sync())[2]
                seen.append(pairs[len(seen) % len(pairs)])
            rule.decide(shop)

    for instance in instances:
        play_event_by_event(instance, Watching())
    inputs = np.array(seen, float)
    varies = np.flatnonzero(inputs.std(axis=0) > 1e-3)
    mean, deviation = inputs[:, varies].mean(axis=0), inputs[:, varies].std(axis=0) + 0.05
    scaled = (inputs[:, varies] - mean) / deviation
    values, vectors = np.linalg.eigh(scaled.T @ scaled / len(scaled))
    matrix = np.zeros((WIDTH, WIDTH))
    matrix[np.ix_(varies, varies)] = vectors / np.sqrt(values + 0.25) @ vectors.T / deviation
    matrix[:, 0] = -matrix[:, varies] @ mean  # the first input is always one
    matrix[0, 0] = 1
    return matrix


def hand_weights(objective: Objective) -> Table:
    """Weights with no hidden unit at work."""
    weights, names = np.zeros((HIDDEN + 2 * OUTPUTS, WIDTH), np.float32), list(INPUT.names or ())
    for row, factors in enumerate((_RANKS[objective], _WAITS), HIDDEN):
        weights[row, [names.index(name) for name in factors]] = list(factors.values())
    return weights


def with_random_units(weights: Table, white: Table, rng: np.random.Generator) -> Table:
    """Hidden units that each see something, and so far have no say."""
    units = rng.normal(size=(HIDDEN, WIDTH)) @ white / math.sqrt(WIDTH)
    return np.concatenate([units, weights[HIDDEN:]]).astype(np.float32)


class Evolution:
    """`weights` is a running mean of the generations, which is steadier than the latest."""

    def __init__(self, start: Table, white: Table, pace: Pace, generations: int, only_routings: bool = False) -> None:
        """With `only_routings`, no weight changes that counts in a shop without operators and assemblies."""
        self._free = np.ones_like(start)
        if only_routings:
            self._free[:, : -len(ROUTING_INPUTS.split())] = self._free[-OUTPUTS:] = 0
        self._white, self._pace, self._generations = white.astype(np.float32), pace, generations
        self.generation, self.weights = 0, start.copy()
        self._latest, self._mean, self._square = start.copy(), np.zeros_like(start), 0.0

    def state(self) -> dict[str, object]:
        """All that changes, in plain types."""
        arrays = {name: getattr(self, name).tolist() for name in ("weights", "_latest", "_mean")}
        return {"generation": self.generation, "_square": self._square, **arrays}

    def restore(self, state: dict[str, object]) -> None:
        """Go on from a `state`."""
        for name, value in state.items():
            setattr(self, name, np.array(value, np.float32) if isinstance(value, list) else value)

    def advance(self, draw: Callable[[np.random.Generator], Tables], threads: Executor, seed: int) -> None:
        """One generation. Its result does not depend on the number of threads."""
        rng, left = np.random.default_rng([seed, self.generation]), 1 - self.generation / self._generations
        changes = rng.standard_normal((_EPISODES, _CHANGES, *self._latest.shape), np.float32)
        steps = self._shaped(changes) * np.float32(self._pace.spread * (0.5 + 0.5 * left))
        tried = np.concatenate([self._latest + steps, self._latest - steps], axis=1)
        costs = np.array(list(threads.map(costs_of, [draw(rng) for _ in range(_EPISODES)], tried)))
        rises = costs[:, :_CHANGES] - costs[:, _CHANGES:]
        rises /= np.sqrt((rises**2).mean(axis=1, keepdims=True)) + 1e-9
        slope = np.tensordot(rises.astype(np.float32), changes, 2)
        self.generation += 1
        self._mean += 0.1 * (slope - self._mean)
        self._square += max(0.01, 1 / self.generation) * (float((slope**2).mean()) - self._square)
        rate = self._pace.rate * (0.1 + 0.9 * left) / (math.sqrt(self._square) + 1e-9)
        self._latest -= self._shaped(self._mean) * np.float32(rate)
        self.weights += (self._latest - self.weights) * np.float32(min(1.0, 20 / min(self._generations, 2000)))

    def _shaped(self, changes: Table) -> Table:
        hidden, shaped = changes.shape[-2] - 2 * OUTPUTS, changes @ self._white
        shaped[..., -OUTPUTS:, :hidden], shaped[..., -OUTPUTS:, hidden:] = changes[..., -OUTPUTS:, :hidden], 0
        shaped[..., hidden:, :] *= 2
        result: Table = shaped * self._free
        return result
