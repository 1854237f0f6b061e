import numpy as np
import pytest
from click.testing import CliRunner

from nextop.cli import main
from nextop.errors import InputError
from nextop.files import ReadOptions, read_instance
from nextop.models.model import shipped_model
from nextop.shop import check_schedule, measure, simulate
from nextop.shop.model.units import MINUTE
from nextop.shop.rules.inputs import WIDTH
from nextop.strategies.rule import RuleStrategy
from nextop_training import parse_scenario
from nextop_training.instances.mixture import routed_instance
from nextop_training.learning.episode import OutlookEpisode
from nextop_training.learning.evolution import Evolution, Pace
from nextop_training.learning.hindsight import Hindsight
from nextop_training.learning.whole_episodes import costs_of, episode_of
from tests.shop.instances import routed_instance as small_instance


@pytest.mark.parametrize("seed", range(8))
def test_a_training_episode_costs_what_the_floor_measures(seed):
    instance, learned = routed_instance(seed, "validation", "makespan"), shipped_model().learned
    runs = simulate(instance, RuleStrategy("LEARNED", learned))
    check_schedule(instance, runs)
    ends = [max((run.end for run in runs if run.machine == each.id), default=0) for each in instance.layout.machines]
    cost = measure(instance, runs).makespan * MINUTE + 0.3 * np.mean(ends)
    assert np.expm1(costs_of(episode_of(instance), learned[:1])) == pytest.approx([cost], rel=1e-6)


def test_the_round_on_routings_leaves_all_other_weights_alone():
    start, episode = shipped_model().learned[0], episode_of(routed_instance(0, "training", "makespan"))
    evolution = Evolution(start, np.eye(WIDTH), Pace(0.2, 0.1), 5, only_routings=True)
    evolution.advance(lambda rng: episode, type("InTurn", (), {"map": map}), 0)
    assert (evolution.weights[:, :-7] == start[:, :-7]).all() and (evolution.weights != start).any()


@pytest.mark.parametrize("seed", range(3))
def test_the_actor_can_be_trained_on_routings_but_not_one_of_the_first_format(seed):
    instance = small_instance(seed, rough=True)
    episode, rng = OutlookEpisode(instance, shipped_model().observer), np.random.default_rng(seed)
    while not episode.over:
        assert np.isfinite(episode.step(rng.integers(len(shipped_model().rules))))
    check_schedule(instance, episode.floor.runs)
    with pytest.raises(InputError, match="format 1"):
        Hindsight(instance)


def test_a_staffed_floor_has_fewer_people_than_machines_and_is_written_whole(tmp_path):
    scenario = "staffed-floor,jobs=30,warm_up=0,cool_down=0"
    layout = parse_scenario(scenario).instance(0).layout
    assert 1 < sum(each.count for each in layout.operators) < len(layout.machines)
    assert (
        CliRunner().invoke(main, ["generate", "--scenario", scenario, "--out", str(tmp_path / "a.csv")]).exit_code == 0
    )
    assert read_instance(tmp_path / "a.csv", ReadOptions(shop=tmp_path / "a.toml")).layout.operators == layout.operators
