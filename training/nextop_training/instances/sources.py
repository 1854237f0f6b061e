"""Where a training run's instances come from."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from nextop.shop.model.instance import Instance
from nextop_training.instances.mixture import mixture_instance
from nextop_training.instances.scenarios import Purpose, parse_scenario

PAPER_JOB_SET = 0  # the fixed jobs on which the paper preset trains and is tested


@dataclass(frozen=True)
class Source:
    """Instances by seed and purpose. The description goes into the model's metadata."""

    description: str
    instance: Callable[[int, Purpose], Instance]

    def draw(self, seed: int) -> Instance:
        """An instance to train on."""
        return self.instance(seed, "training")


def generated_source(preset: str, scenario: str | None) -> Source:
    """Generated shops. The paper preset keeps one job set, as the paper does."""
    if preset == "paper":
        parsed = parse_scenario(scenario or "small-0.2")
        return Source(f"scenario {parsed.name}, one job set", partial(parsed.instance, job_set=PAPER_JOB_SET))
    if scenario:
        return Source(f"scenario {scenario}", parse_scenario(scenario).instance)
    return Source("generated shops of many kinds", mixture_instance)


def unseen_instances(scenario: str, seeds: Iterable[int], fixed_jobs: bool = False) -> list[Instance]:
    """A scenario's test instances, which no training draws. With `fixed_jobs` only their arrivals are new."""
    parsed = parse_scenario(scenario)
    return [parsed.instance(seed, "test", PAPER_JOB_SET if fixed_jobs else None) for seed in seeds]
