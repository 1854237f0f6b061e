from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nextop.shop.model.events import JobArrived
from nextop.shop.model.schedule import measure
from nextop.shop.model.units import DAY, HOUR, MINUTE
from nextop.shop.rules.halves import PAPER_RULES, RULES
from nextop.shop.rules.observations import PAPER, PREVIEWS, Observer
from nextop.shop.rules.preview import HORIZON_JOBS, HORIZON_OPERATIONS, choices_for, horizon, preview
from nextop.shop.shop import Shop
from nextop.shop.simulation.floor import Floor
from nextop.shop.simulation.playing import play_event_by_event
from nextop.strategies.rule import RuleStrategy
from tests.shop.driving import Plant, job
from tests.shop.instances import random_instance

# Spelled out, so that a new half does not move the pinned values.
_SEQUENCING = ("FIFO", "LIFO", "SPT", "LPT", "MWR", "LWR", "TAIL", "EDD", "SLACK", "ATC")
_RULES = [f"{half}+{routing}" for half in _SEQUENCING for routing in ("MIN", "MINC", "LOAD", "SPARE")]


def observations(instance, name):
    """What a model would see at each decision of one rule."""
    observer, shop, floor, seen = Observer(name, _RULES), Shop(instance.layout), Floor(instance), []

    class Watching:
        def decide(self, shop):
            while shop.has_candidate():
                seen.append(observer.observe(shop.tables.sync()).features[0])
                shop.dispatch(*shop.pick("MWR+MINC"), "MWR+MINC")

    while events := floor.advance():
        answer = shop.respond(events, Watching())
        floor.follow(answer.dispatches, answer.withdrawals, answer.tick_at)
    return np.array(seen)


def tables_of(*jobs, machines="AB", time=0):
    shop = Plant(*machines).shop
    shop.apply([JobArrived(time, job) for job in jobs])
    return shop.tables.sync()


TWO_JOBS = job("short", {"A": 30 * MINUTE}), job("long", {"A": 60 * MINUTE}, {"B": 90 * MINUTE}, due=2 * HOUR, weight=2)


def test_a_preview_is_the_dispatch_and_what_follows_from_the_rule():
    choices = choices_for(["SPT+MIN", "LPT+MIN"])
    outcomes = preview(tables_of(*TWO_JOBS), choices)
    assert choices[["job", "machine", "end"]].tolist() == [(0, 0, 30 * MINUTE), (1, 0, 60 * MINUTE)]
    # makespan, mean machine end, mean work, total flow time, weighted tardiness
    assert (np.array(outcomes.tolist())[:, :5] / MINUTE).tolist() == [[180, 135, 90, 210, 120], [150, 120, 90, 240, 60]]


@given(st.integers(0, 10**6))
def test_a_preview_comes_true_if_no_job_arrives_and_nothing_goes_wrong(seed):
    rough = random_instance(seed, spread=0, shortest=0, rough=True)
    instance = replace(rough, breakdowns=(), noise=0)  # with shifts and changeovers only
    shop, rules = Shop(instance.layout), [rule for rule in RULES if not rule.startswith("ATC")]
    shop.apply([JobArrived(arrival.time, arrival.job) for arrival in instance.arrivals])
    outcomes = preview(shop.tables.sync(), choices_for(rules))
    if outcomes["makespan"].any():  # or the rules agree, and nothing is previewed
        measures = measure(instance, play_event_by_event(instance, RuleStrategy(rules[seed % len(rules)])))
        outcome = outcomes[seed % len(rules)]
        assert (outcome["makespan"], outcome["tardiness"]) == pytest.approx(
            (measures.makespan * MINUTE, measures.tardiness * MINUTE)
        )


def test_previews_look_at_a_bounded_amount_of_work_that_includes_each_rules_job():
    tables, choices = tables_of(*(job(f"j{i}", *[{"A": 1 + i}] * 20) for i in range(300))), choices_for(PAPER_RULES)
    preview(tables, choices)
    rows, depths = horizon(tables, choices)
    assert rows.tolist() == [*range(HORIZON_JOBS - 1), 299] and depths.sum() == HORIZON_OPERATIONS


@pytest.mark.parametrize("name", [PREVIEWS, PAPER])
@pytest.mark.parametrize("seed", range(6))
def test_a_shift_of_the_clock_changes_no_observation(name, seed):
    shifted = random_instance(seed, origin=20_000 * DAY + 7)
    assert np.array_equal(observations(random_instance(seed), name), observations(shifted, name))


@pytest.mark.parametrize("seed", range(6))
def test_another_time_unit_changes_no_preview_observation(seed):
    in_minutes, in_hours = (observations(random_instance(seed, unit=unit), PREVIEWS) for unit in (MINUTE, HOUR))
    np.testing.assert_allclose(in_minutes, in_hours, atol=1e-5)


def test_the_papers_observation_by_hand():
    (features,) = Observer(PAPER, PAPER_RULES).observe(tables_of(*TWO_JOBS, time=DAY)).features
    index, available, mean = features[:120].reshape(3, 40)
    assert not index.any() and not features[120:].any()
    assert available.tolist() == [0, 0] + [1] * 38
    assert mean.tolist() == pytest.approx([30 / 300, 60 / 300] + [0] * 38)


PINNED = {  # the seeds cover the three objectives
    (PREVIEWS, 0, False): (3656.3543, -0.3393),
    (PREVIEWS, 1, False): (3125.0889, 2.305),
    (PREVIEWS, 3, True): (3931.1137, 2.6427),
    (PAPER, 0, False): (911.5659, -0.3899),
    (PAPER, 3, True): (997.1464, 1.4358),
}


@pytest.mark.parametrize(("name", "seed", "rough"), PINNED)
def test_a_released_observation_never_changes(name, seed, rough):
    """Trained models rely on these values. If they change, the observation needs a new name."""
    assert fingerprint(name, seed, rough) == pytest.approx(PINNED[name, seed, rough], abs=1e-3)


def fingerprint(name, seed, rough):
    """Two sums over every feature of every decision, one of which also notices features that change places."""
    seen = observations(random_instance(seed, rough=rough), name).astype(float).ravel()
    return seen.sum(), seen @ np.sin(np.arange(len(seen)))


def test_an_unknown_observation_is_refused():
    with pytest.raises(ValueError, match="previews-9"):
        Observer("previews-9", RULES)
