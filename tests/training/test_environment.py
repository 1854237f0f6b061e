import csv
import random

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from stable_baselines3.common.env_checker import check_env as check_env_for_stable_baselines

from nextop.files import read_instance
from nextop.shop.model.schedule import measure
from nextop.shop.simulation.check import check_schedule
from nextop_training import PRESETS, BatchedShops, ShopEnv, parse_scenario

BOTH = pytest.mark.parametrize("preset", list(PRESETS))


def play(environment, instance, choose):
    environment.reset(options={"instance": instance})
    total, over = 0.0, False
    while not over:
        seen, reward, over, _, info = environment.step(choose())
        assert seen in environment.observation_space
        total += reward
    check_schedule(instance, info["runs"])
    return total, measure(instance, info["runs"]).makespan


@BOTH
@pytest.mark.filterwarnings("error")
def test_the_registered_environment_passes_both_checks(preset):
    environment = gymnasium.make("nextop_training.environment:nextop/Shop-v0", preset=preset).unwrapped
    check_env(environment)
    check_env_for_stable_baselines(environment)


@pytest.mark.parametrize("scenario", ["small-0.2", "large-0.05", "mixed-0.02", "arrivals=batched,machines=9"])
def test_the_return_of_a_paper_episode_is_minus_its_makespan(scenario):
    rng = random.Random(0)
    total, makespan = play(ShopEnv("paper"), parse_scenario(scenario).instance(0), lambda: rng.randrange(10))
    assert total == pytest.approx(-makespan)


@pytest.mark.parametrize(("preset", "every"), [("paper", 1), ("default", 18)])  # previews and rewards take far longer
def test_the_reference_makespans_come_out_right(data, preset, every):
    environment = ShopEnv(preset)
    with (data / "reference" / "makespans.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert sum(len(row) - 1 for row in rows) == 180
    for row in rows[::every]:
        instance = read_instance(data / "reference" / row.pop("file"))
        for rule, expected in row.items():
            _, makespan = play(environment, instance, lambda rule=rule: environment.rules.index(rule))
            assert makespan == pytest.approx(float(expected), abs=1e-6), (instance.name, rule)


@BOTH
def test_batched_shops_equal_single_ones_across_the_ends_of_episodes(preset):
    scenario, drawn = parse_scenario("initial=4,later=3"), []

    def draw(seed):
        drawn.append(scenario.instance(seed))
        return drawn[-1]

    def begin(single):
        return single.reset(options={"instance": drawn.pop(0)})[0]

    batch, singles = BatchedShops(PRESETS[preset], draw, 3), [ShopEnv(preset) for _ in range(3)]
    assert np.array_equal(batch.reset(), [begin(single) for single in singles])
    for actions in np.random.default_rng(0).integers(10, size=(60, 3)):
        observations, rewards, dones, _ = batch.step(actions)
        for i, single in enumerate(singles):
            seen, reward, over, _, _ = single.step(actions[i])
            assert (np.float32(reward), over) == (rewards[i], dones[i])
            assert np.array_equal(begin(single) if over else seen, observations[i])
    assert len(batch.returns) >= 6
