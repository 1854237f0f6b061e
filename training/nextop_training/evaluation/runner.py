"""Many methods on many instances: on all cores, and never twice."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from nextop.shop.model.instance import Instance
from nextop.shop.model.schedule import Measures, Run, measure
from nextop_training.baselines.solvers import SOLVERS, check_modelled
from nextop_training.evaluation.cache import instance_key, method_key, open_cache
from nextop_training.evaluation.methods import IN_HINDSIGHT, Method
from nextop_training.evaluation.playing import Played, play
from nextop_training.progress import progress_bar
from nextop_training.workers import spread


@dataclass(frozen=True, slots=True)
class Result:
    """A method's figures on one instance. `kind` is what was played: for a choice in hindsight, the rule chosen."""

    kind: str
    value: float  # of the instance's objective
    measures: Measures
    seconds: float
    decisions: int
    bound: float | None
    withdrawals: float = 0.0  # for each hundred operations


Results = dict[str, list[Result]]  # by the method's name, in the order of the instances


@dataclass(frozen=True)
class Runner:
    """With no `cache` nothing is kept, and with no number of `workers` all cores are used."""

    cache: Path | None = None
    workers: int | None = None

    def compare(self, instances: Sequence[Instance], methods: Sequence[Method], title: str = "Evaluating") -> Results:
        """Each method on each instance."""
        parts = list(dict.fromkeys(part for method in methods for part in method.parts()))
        results = self.results([(instance, part) for instance in instances for part in parts], title)
        by_part = {part: results[position :: len(parts)] for position, part in enumerate(parts)}
        return {method.name: _put_together(method, by_part) for method in methods}

    def results(self, pairs: Sequence[tuple[Instance, Method]], title: str = "Evaluating") -> list[Result]:
        """The result of each pair. A pair that cannot be played is refused before any work."""
        for instance, method in pairs:
            if method.kind in SOLVERS:
                check_modelled(method.kind, instance)
        keys = [instance_key(instance) + method_key(method) for instance, method in pairs]
        with open_cache(self.cache) as cache, progress_bar(title, len(pairs)) as progress:
            found = {i: _result(*pairs[i], played) for i, key in enumerate(keys) if (played := cache.get(key))}
            missing = [i for i in range(len(pairs)) if i not in found]
            progress(len(found))
            for position, played in spread(play, [pairs[i] for i in missing], self.workers):
                cache.put(keys[i := missing[position]], played)
                found[i] = _result(*pairs[i], played)
                progress(len(found))
        return [found[i] for i in range(len(pairs))]

    def schedule(self, instance: Instance, method: Method) -> list[Run]:
        """The schedule behind a result."""
        with open_cache(self.cache) as cache:
            return (cache.get(instance_key(instance) + method_key(method)) or play(instance, method)).runs


def _result(instance: Instance, method: Method, played: Played) -> Result:
    measures = measure(instance, played.runs)
    value = measures.of(instance.layout.objective)
    return Result(
        method.kind,
        value,
        measures,
        played.seconds,
        played.decisions,
        played.bound,
        100 * played.withdrawals / len(played.runs),
    )


def _put_together(method: Method, by_part: dict[Method, list[Result]]) -> list[Result]:
    if method.kind not in IN_HINDSIGHT:
        return by_part[method]
    by_rule = {part.kind: by_part[part] for part in method.parts()}
    _, choose = IN_HINDSIGHT[method.kind]
    chosen = choose({rule: [result.value for result in results] for rule, results in by_rule.items()})
    return [by_rule[rule][position] for position, rule in enumerate(chosen)]
