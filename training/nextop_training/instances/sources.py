"""Where a training run's instances come from."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from nextop.errors import InputError
from nextop.shop.model.instance import Instance
from nextop.shop.model.layout import OBJECTIVES, Objective
from nextop_training.instances.drawing import Purpose
from nextop_training.instances.mixture import (
    any_instance,
    finishing_instance,
    mixture_instance,
    routed_instance,
    whole_instance,
)
from nextop_training.instances.scenarios import Scenario, parse_scenario

PAPER_JOB_SET = 0  # the fixed jobs on which the paper preset trains and is tested

Draw = Callable[[int, Purpose, Objective], Instance]


@dataclass(frozen=True)
class Source:
    """Instances by seed and purpose. The description goes into the model's metadata."""

    description: str
    instance: Callable[[int, Purpose], Instance]
    objectives: tuple[Objective, ...]  # of its instances
    for_the_rule: Draw | None = None  # if the learned rule has instances of its own
    finishing: Draw | None = None  # and others for a last round on tardiness
    routed: Draw | None = None  # and shops with routings, which teach only the inputs that they alone set

    def whole(self, seed: int, purpose: Purpose, objective: Objective) -> Instance:
        """An instance for the learned rule to play from start to end."""
        return self.for_the_rule(seed, purpose, objective) if self.for_the_rule else self.instance(seed, purpose)

    def draw(self, seed: int) -> Instance:
        """An instance to train on."""
        return self.instance(seed, "training")


def generated_source(preset: str, scenario: str | None) -> Source:
    """Generated shops. The paper preset keeps one job set, as the paper does."""
    if preset == "paper":
        fixed = _with_a_job_set(scenario or "small-0.2")
        draw = partial(fixed.instance, job_set=PAPER_JOB_SET)
        return Source(f"scenario {fixed.name}, one job set", draw, (fixed.objective,))
    if scenario:
        parsed = parse_scenario(scenario)
        return Source(f"scenario {scenario}", parsed.instance, (parsed.objective,))
    draw_any = mixture_instance if preset == "default" else any_instance
    return Source(
        "generated shops of many kinds", draw_any, OBJECTIVES, whole_instance, finishing_instance, routed_instance
    )


def unseen_instances(scenario: str, seeds: Iterable[int], fixed_jobs: bool = False) -> list[Instance]:
    """A scenario's test instances, which no training draws. With `fixed_jobs` only their arrivals are new."""
    if fixed_jobs:
        return [_with_a_job_set(scenario).instance(seed, "test", PAPER_JOB_SET) for seed in seeds]
    return [parse_scenario(scenario).instance(seed, "test") for seed in seeds]


def _with_a_job_set(scenario: str) -> Scenario:
    if not isinstance(parsed := parse_scenario(scenario), Scenario):
        raise InputError(
            f'scenario "{scenario}" has no fixed set of jobs, which --fixed-jobs and the paper preset need'
        )
    return parsed
