from itertools import pairwise
from statistics import fmean, stdev

import pytest

from nextop.errors import InputError
from nextop.shop.model.units import MINUTE
from nextop_training import parse_scenario
from nextop_training.instances.scenarios import PAPER_SCENARIOS
from nextop_training.instances.sources import generated_source, unseen_instances


def jobs_of(text):
    return [arrival.job for arrival in parse_scenario(text).instance(0).arrivals]


def times_of(pattern):
    scenario = parse_scenario(f"initial=0,later=6000,rate=0.1,machines=1,max_operations=1,arrivals={pattern}")
    return [arrival.time / MINUTE for arrival in scenario.instance(0).arrivals]


@pytest.mark.parametrize("name", list(PAPER_SCENARIOS))
def test_the_papers_scenarios_have_its_sizes(name):
    instance = parse_scenario(name).instance(0)
    times = [arrival.time for arrival in instance.arrivals]
    assert (times.count(0), len(times)) == ((15, 40) if name.startswith("large") else (5, 20))
    assert times == sorted(times) and len(instance.layout.machines) == 6
    assert parse_scenario(name).rate == float(name.partition("-")[2])


def test_homogeneous_jobs_follow_the_papers_distributions():
    jobs = jobs_of("later=1000")
    operations = [operation for job in jobs for operation in job.operations]
    minutes = [duration / MINUTE for operation in operations for duration in operation.durations.values()]
    assert {len(job.operations) for job in jobs} == {1, 2, 3, 4}
    assert {len(operation.durations) for operation in operations} == {1, 2, 3, 4, 5, 6}
    assert 1 <= min(minutes) < 2 and 99 < max(minutes) <= 100 and fmean(minutes) == pytest.approx(50.5, abs=1)


def test_mixed_shops_have_one_fast_machine_long_jobs_and_a_bottleneck():
    jobs, long = jobs_of("mixed-0.2,later=1500"), []
    for job in jobs:
        bases = [[d / MINUTE / (1 if m == "M5" else 3) for m, d in op.durations.items()] for op in job.operations]
        assert all(max(base) - min(base) < 0.001 for base in bases)
        long.append(bases[0][0] > 50)
        assert all(75 <= base[0] <= 300 if long[-1] else 10 <= base[0] <= 30 for base in bases)
    assert fmean(long) == pytest.approx(0.15, abs=0.03)
    only_m1 = [list(operation.durations) == ["M1"] for job in jobs for operation in job.operations]
    assert fmean(only_m1) == pytest.approx(0.15 + 0.85 / 36, abs=0.02)


@pytest.mark.parametrize(
    ("pattern", "spread", "together"), [("poisson", 1, 0), ("bursty", 2.67, 0), ("batched", 7**0.5, 0.75)]
)
def test_arrival_patterns_keep_the_rate_and_differ_in_their_gaps(pattern, spread, together):
    gaps = [later - earlier for earlier, later in pairwise(times_of(pattern))]
    assert fmean(gaps) == pytest.approx(10, rel=0.1)
    assert stdev(gaps) / fmean(gaps) == pytest.approx(spread, rel=0.1)
    assert gaps.count(0) / len(gaps) == pytest.approx(together, abs=0.02)


def test_a_varying_rate_has_busy_and_quiet_stretches():
    times = times_of("varying")
    counts = [sum(start <= time < start + 15_000 for time in times) for start in range(0, 60_000, 15_000)]
    busy, quiet = (1500 * (1 + sign * 0.9 * 2 / 3.1416) for sign in (1, -1))  # the mean of half a sine is 2 / π
    assert counts == pytest.approx([busy, quiet, busy, quiet], abs=150)


def test_a_job_is_due_after_a_multiple_of_its_least_work():
    for arrival in parse_scenario("due=3").instance(0).arrivals:
        least = sum(min(operation.durations.values()) for operation in arrival.job.operations)
        assert arrival.job.due == arrival.time + 3 * least


@pytest.mark.parametrize("scenario", [None, "small-0.2"])
def test_an_instance_depends_on_its_seed_and_purpose_alone(scenario):
    draw = generated_source("default", scenario).instance
    assert draw(1, "test") == draw(1, "test")
    drawn = [draw(seed, purpose) for seed in (1, 2) for purpose in ("training", "validation", "test")]
    assert len({repr(instance.arrivals[0].job) for instance in drawn}) == 6


def test_the_paper_preset_trains_and_tests_on_one_job_set_with_new_arrivals():
    trained, (tested,) = generated_source("paper", "small-0.2").draw(0), unseen_instances("small-0.2", [0], True)
    assert {a.job.id: a.job for a in trained.arrivals} == {a.job.id: a.job for a in tested.arrivals}
    assert trained.arrivals[:5] == tested.arrivals[:5]
    assert [a.job.id for a in trained.arrivals] != [a.job.id for a in tested.arrivals]
    assert trained.arrivals[-1].time != tested.arrivals[-1].time


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tiny", "use one of small-0.2"),
        ("", "is unknown"),
        ("colour=red", '"colour" is not one of machines'),
        ("machines=many", "machines"),
        ("machines=0", "at least 1"),
        ("rate=0", "rate must be positive"),
        ("rate=nan", "rate must be between"),
        ("rate=1e-300", "later / rate"),
        ("arrivals=weekly", "poisson, bursty"),
        ("objective=profit", "tardiness"),
        ("min_operations=5", "at most max_operations"),
        ("later=100000,machines=1000", "at most 5,000,000"),
    ],
)
def test_a_bad_scenario_is_refused_with_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_scenario(text)
