"""The first part of training: the learned rule, for each objective in turn, in stages that are validated and saved."""

import json
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import repeat
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from nextop.errors import InputError
from nextop.shop.arrays.tables import Table, Tables
from nextop.shop.model.instance import Instance
from nextop.shop.model.layout import OBJECTIVES, Objective
from nextop.shop.rules.inputs import WIDTH
from nextop_training.instances.sources import Draw, Source
from nextop_training.learning.evolution import (
    EPISODES_PLAYED,
    Evolution,
    Pace,
    hand_weights,
    whitening,
    with_random_units,
)
from nextop_training.learning.whole_episodes import costs_of, episode_of
from nextop_training.workers import usable_cores

OPERATIONS_A_STEP = 5_000  # that the rule plays for each step of the actor, so that one flag sets the length of both
_SHARES: dict[Objective, float] = {"tardiness": 0.68, "flowtime": 0.27, "makespan": 0.05}  # of the operations
_FINISHING_SHARE = 0.45  # on top of those
# A plant's bad months make up most of its tardiness, so the last round draws an episode by this power of its cost.
_LEANING = 0.6
_ROUTED_SHARES: dict[Objective, float] = {"makespan": 0.03, "tardiness": 0.04, "flowtime": 0.015}  # and these
_STAGES, _MOST_GENERATIONS, _MOST_EPISODES = 10, 4_000, 1_000
_FROM_NOTHING, _TUNING = Pace(spread=0.14, rate=0.025), Pace(spread=0.2, rate=0.016)


class _Round(NamedTuple):
    name: str
    objective: Objective
    draw: Draw
    share: float  # of the operations
    tuning: bool
    leaning: float = 0.0
    only_routings: bool = False


@dataclass(frozen=True)
class RuleTraining:
    """`settings` tell whether a checkpoint is this run's. Objectives that the source lacks keep their `start`."""

    source: Source
    steps: int
    seed: int
    start: Table | None
    settings: dict[str, Any]
    checkpoint: Path | None = None

    def run(self, progress: Callable[[float], None] = lambda share: None) -> tuple[Table, dict[str, list[float]]]:
        """The weights, and each round's validation cost at each stage over that at its start."""
        learned = np.stack([*map(hand_weights, OBJECTIVES)]) if self.start is None else self.start.copy()
        saved, rounds, done = self._load(), self._rounds(), 0.0
        with ThreadPoolExecutor(usable_cores()) as threads, threadpool_limits(1):
            for each in rounds:
                row, state = OBJECTIVES.index(each.objective), saved["objectives"].setdefault(each.name, {"costs": []})
                for stage in self._stages(each, learned[row], state, threads):
                    self._save(saved)
                    progress((done + each.share * stage / _STAGES) / sum(other.share for other in rounds))
                learned[row], done = state["best"], done + each.share
        costs = {name: state["costs"] for name, state in saved["objectives"].items()}
        return learned, {name: np.exp(np.array(each) - each[0]).tolist() for name, each in costs.items()}

    def _rounds(self) -> list[_Round]:
        source, tuning = self.source, self.start is not None
        shares = {objective: share for objective, share in _SHARES.items() if objective in source.objectives}
        rounds = [_Round(each, each, source.whole, shares[each] / sum(shares.values()), tuning) for each in shares]
        if source.finishing:
            name = "tardiness on long floors"
            rounds.append(_Round(name, "tardiness", source.finishing, _FINISHING_SHARE, True, _LEANING))
        for objective, share in _ROUTED_SHARES.items() if source.routed else ():
            assert source.routed
            rounds.append(_Round(f"{objective} with routings", objective, source.routed, share, True, 0, True))
        return rounds

    def _stages(self, own: _Round, start: Table, state: dict[str, Any], threads: Executor) -> Iterator[int]:
        _, objective, draw, share, tuning, leaning, only_routings = own
        if len(state["costs"]) > _STAGES:
            return
        samples = [draw(seed, "training", objective) for seed in range(40)]
        operations = fmean(sum(len(each.job.operations) for each in sample.arrivals) for sample in samples)
        generations = min(
            _MOST_GENERATIONS, round(share * self.steps * OPERATIONS_A_STEP / operations / EPISODES_PLAYED)
        )
        generations, count = max(1, generations), min(_MOST_EPISODES, 8 + 2 * generations)
        episodes = [episode_of(draw(seed, "training", objective)) for seed in range(count)]
        validation = [episode_of(draw(seed, "validation", objective)) for seed in range(4 + count // 4)]
        if leaning:
            episodes, validation = (_by_cost(each, start, leaning) for each in (episodes, validation))
        if only_routings:
            white = np.eye(WIDTH)  # its inputs are about one in size
        else:
            white = whitening([_shortened(each) for each in samples[: 2 + generations]], start)
        if not tuning:
            start = with_random_units(start, white, np.random.default_rng(self.seed))
        evolution = Evolution(start, white, _TUNING if tuning else _FROM_NOTHING, generations, only_routings)
        evolution.restore(state.get("evolution", {}))
        for stage in range(len(state["costs"]), _STAGES + 1):
            while evolution.generation < generations * stage // _STAGES:
                evolution.advance(lambda rng: episodes[rng.integers(len(episodes))], threads, self.seed)
            cost = float(np.mean(list(threads.map(costs_of, validation, repeat(evolution.weights[None])))))
            if cost < min(state["costs"], default=np.inf):
                state["best"] = evolution.weights.tolist()
            state["costs"], state["evolution"] = [*state["costs"], cost], evolution.state()
            yield stage

    def _load(self) -> dict[str, Any]:
        if self.checkpoint is None or not self.checkpoint.exists():
            return {"settings": self.settings, "objectives": {}}
        try:
            saved: dict[str, Any] = json.loads(self.checkpoint.read_bytes())
            settings = saved["settings"]
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{self.checkpoint} is not a checkpoint; remove it to start again") from None
        if settings != self.settings:
            raise InputError(
                f"{self.checkpoint} is from a run with other settings ({settings}); repeat them, or remove it"
            )
        return saved

    def _save(self, saved: dict[str, Any]) -> None:
        if self.checkpoint:
            partial = self.checkpoint.with_suffix(".partial")
            partial.write_text(json.dumps(saved))
            partial.replace(self.checkpoint)


def _by_cost(episodes: list[Tables], weights: Table, power: float) -> list[Tables]:
    """Each episode so many times that its share goes by a power of its cost."""
    shares = np.exp(power * np.concatenate([costs_of(each, weights[None]) for each in episodes]))
    times = np.clip(np.round(3 * shares / shares.mean()), 1, 12).astype(int)
    return [each for each, count in zip(episodes, times, strict=True) for _ in range(count)]


def _shortened(instance: Instance) -> Instance:
    return replace(instance, arrivals=tuple(instance.in_order()[:120]))
