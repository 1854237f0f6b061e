from dataclasses import replace
from itertools import pairwise

import pytest

from nextop.errors import InputError
from nextop.shop.model.instance import Breakdown
from nextop.shop.model.units import MINUTE, WEEK
from nextop_training import parse_scenario
from nextop_training.evaluation.summary import Summary
from nextop_training.instances.plant import Plant
from nextop_training.learning.verdict import outcome
from tests.training.shops import arrival, instance_of

# Job n arrives at 10 n, is due 7 later, and has 360 operations of n minutes.
RECORDED = instance_of(
    *(arrival(10 * n, f"J{n}", *[{"M": n}] * 360, due=10 * n + 7) for n in range(100)), objective="tardiness"
)
PERIODS = {"training": range(60), "validation": range(60, 75), "test": range(75, 100)}


@pytest.mark.parametrize("purpose", list(PERIODS))
def test_episodes_use_the_jobs_and_the_gaps_of_their_own_period_only(purpose):
    jobs, plant = set(), Plant(RECORDED)
    for seed in range(300):
        episode = plant.episode(seed, purpose)
        assert episode.layout == RECORDED.layout and episode.origin == 10 * MINUTE * PERIODS[purpose][0]
        assert len({each.job.id for each in episode.arrivals}) == len(episode.arrivals) == 10
        assert all(each.job.due == each.time + 7 * MINUTE for each in episode.arrivals)
        assert all(9 * MINUTE < b.time - a.time <= 10 * MINUTE for a, b in pairwise(episode.arrivals))
        jobs |= {each.job.operations[0].durations["M"] // MINUTE for each in episode.arrivals}
    assert jobs == set(PERIODS[purpose])


def test_in_a_plant_with_shifts_jobs_keep_their_time_of_the_week_and_their_overruns():
    recorded = parse_scenario("floor").instance(0)
    recorded = replace(recorded, arrivals=tuple(replace(each, overruns=(0.25,)) for each in recorded.arrivals))
    plant = Plant(recorded)
    episode, real = plant.episode(0, "training"), {each.time % WEEK for each in plant.periods["training"]}
    assert all(each.time % WEEK in real and each.overruns == (0.25,) for each in episode.arrivals)
    assert episode.arrivals == tuple(episode.in_order()) and len(episode.arrivals) > len(plant.periods["training"])


def test_the_latest_quarter_is_held_out_with_its_breakdowns():
    early, across, late = (Breakdown("M", a * MINUTE, b * MINUTE) for a, b in ((5, 6), (740, 760), (900, 910)))
    plant = Plant(replace(RECORDED, breakdowns=(early, across, late)))
    assert plant.held_out().arrivals == RECORDED.arrivals[75:]
    assert plant.held_out().breakdowns == (replace(across, down=750 * MINUTE), late)
    assert late not in plant.episode(0, "training").breakdowns


def test_other_jobs_under_the_same_name_are_another_source():
    assert (
        Plant(RECORDED).source().description
        != Plant(replace(RECORDED, arrivals=RECORDED.arrivals[1:])).source().description
    )


def test_too_few_jobs_are_refused():
    with pytest.raises(InputError, match="tiny has 19 jobs; it takes at least 20"):
        Plant(replace(RECORDED, arrivals=RECORDED.arrivals[:19]))


@pytest.mark.parametrize(
    ("low", "high", "word"), [(-3, -1, "better"), (-3, 1, "undecided"), (0, 0, "undecided"), (1, 3, "worse")]
)
def test_a_verdict_needs_an_interval_that_excludes_zero(low, high, word):
    blank = Summary(**dict.fromkeys(Summary.__annotations__))
    assert outcome(replace(blank, difference_low=low, difference_high=high)) == word
