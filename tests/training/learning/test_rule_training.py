from dataclasses import replace

import numpy as np
import pytest

from nextop.errors import InputError
from nextop.models.model import shipped_model
from nextop.shop import measure, simulate
from nextop.shop.rules.inputs import INPUT
from nextop.strategies.rule import RuleStrategy
from nextop_training import ShopEnv
from nextop_training.instances.sources import generated_source, unseen_instances
from nextop_training.learning.evolution import hand_weights
from nextop_training.learning.rule_training import RuleTraining
from tests.training.shops import arrival, instance_of

SCENARIO = "flexible,jobs=40,warm_up=0,cool_down=0,machines=4,gap=90"
SHORT = RuleTraining(generated_source("learned", SCENARIO), 80, 0, None, {"run": 1})


def test_the_rule_ends_clearly_better_than_it_began_on_unseen_instances():
    learned, costs = replace(SHORT, steps=600).run()
    instances = unseen_instances(SCENARIO, range(30))

    def tardiness(weights):
        return sum(measure(each, simulate(each, RuleStrategy("LEARNED", weights))).tardiness for each in instances)

    assert tardiness(learned) < 0.9 * tardiness(np.stack([hand_weights("tardiness")] * 3))
    assert list(costs) == ["tardiness"] and costs["tardiness"][0] == 1 > min(costs["tardiness"])


def test_a_resumed_run_equals_an_unbroken_one_on_any_number_of_cores(tmp_path, monkeypatch):
    def stop(share):
        if share > 0.4:
            raise KeyboardInterrupt

    run, seen = replace(SHORT, checkpoint=tmp_path / "a.rule"), []
    with pytest.raises(KeyboardInterrupt):
        run.run(stop)
    resumed, costs = run.run(seen.append)
    monkeypatch.setattr("nextop_training.learning.rule_training.usable_cores", lambda: 1)
    unbroken, unbroken_costs = SHORT.run()
    assert seen[0] == pytest.approx(0.6) and np.array_equal(resumed, unbroken) and costs == unbroken_costs
    assert not np.array_equal(replace(SHORT, seed=1).run()[0], unbroken)
    with pytest.raises(InputError, match="from a run with other settings"):
        replace(run, settings={"run": 2}).run()
    run.checkpoint.write_bytes(run.checkpoint.read_bytes()[:500])
    with pytest.raises(InputError, match="is not a checkpoint"):
        run.run()


def test_tuning_leaves_alone_the_other_objectives_and_what_the_shop_never_shows():
    start = np.stack([hand_weights("tardiness")] * 3)
    start[:, :, INPUT.names.index("changeover")] = 0.5
    tuned, _ = replace(SHORT, start=start, steps=200).run()
    changed = (tuned != start)[:, :-2].any(axis=1)
    assert not changed[[0, 2]].any() and changed[1, INPUT.names.index("slack")]
    assert not changed[1, [INPUT.names.index(name) for name in ("changeover", "batch", "staffed")]].any()


@pytest.mark.parametrize(
    ("rule", "loss"), [("SPT+MINC", 0), ("TAIL+MINC", 2), ("LWR+MINC", np.arcsinh(10 / 12) + 0.05 + 0.05 * 10 / 12)]
)
def test_with_no_job_to_come_the_actors_reward_follows_from_the_previews(rule, loss):
    """Least work first ends the jobs at 25 and 65, and shortest first at 15 + 25 and 40. A step is 0.6 × 20."""
    environment = ShopEnv("learned")
    jobs = arrival(0, "feeder", {"A": 15}, {"B": 25}), arrival(0, "single", {"A": 25})
    environment.reset(options={"instance": instance_of(*jobs, objective="flowtime")})
    assert environment.step(environment.rules.index(rule))[1] == pytest.approx(-loss, abs=1e-6)
    assert np.array_equal(environment._preset.observer.learned, shipped_model().learned)
