import random
from dataclasses import replace

import numpy as np
import pytest

from nextop_training import ShopEnv, parse_scenario
from tests.training.shops import arrival, instance_of


def rewards(instance):
    environment, rng, over, seen = ShopEnv("default"), random.Random(0), False, []
    environment.reset(options={"instance": instance})
    while not over:
        _, reward, over, _, _ = environment.step(rng.randrange(len(environment.rules)))
        seen.append(reward)
    return np.array(seen)


@pytest.mark.parametrize(("rule", "regret"), [("SPT+MIN", 0), ("LPT+MIN", 20 / 12)])
def test_with_no_job_to_come_the_reward_follows_from_the_previews(rule, regret):
    """The long job first costs 20 minutes of flow time, and a step is 0.6 of the mean operation of 20."""
    environment = ShopEnv("default")
    jobs = arrival(0, "long", {"A": 30}), arrival(0, "short", {"A": 10})
    environment.reset(options={"instance": instance_of(*jobs, objective="flowtime")})
    _, reward, *_ = environment.step(environment.rules.index(rule))
    assert reward == pytest.approx(-np.arcsinh(regret) - 0.02 * min(regret, 1))


def test_the_order_in_which_arrivals_are_listed_changes_no_reward():
    instance = parse_scenario("large-0.2").instance(0)
    reversed_later = replace(instance, arrivals=instance.arrivals[:15] + instance.arrivals[:14:-1])
    assert np.array_equal(rewards(reversed_later), rewards(instance))


PINNED = {
    "large-0.2": (-118.187764, 1.255447),
    "small-0.05,due=2,max_weight=3,objective=tardiness": (-6.714047, -2.451924),
    "mixed-0.2,families=3,changeover=15,objective=flowtime": (-62.763138, -6.325073),
}


@pytest.mark.parametrize("scenario", PINNED)
def test_the_shaped_reward_is_that_of_the_first_release(scenario):
    seen = rewards(parse_scenario(scenario).instance(0))
    assert (seen.sum(), seen @ np.sin(np.arange(len(seen)))) == pytest.approx(PINNED[scenario], abs=1e-5)
