"""The shops that never empty are as their descriptions say."""

from collections import Counter, defaultdict
from dataclasses import replace
from statistics import fmean

import pytest

from nextop.shop import check_schedule, measure, simulate
from nextop.shop.model.calendar import calendar_of
from nextop.shop.model.events import OperationDone
from nextop.shop.model.layout import Machine
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import DAY, HOUR, MINUTE
from nextop_training import parse_scenario
from nextop_training.baselines.foremen import FOREMEN, Foreman
from tests.shop.driving import Plant, job
from tests.training.shops import arrival, instance_of


def least(job):
    return sum(min(operation.durations.values()) for operation in job.operations)


@pytest.mark.parametrize(
    ("name", "operations", "widths", "gap", "load"),
    [
        ("classic", (2, 10), (1, 1), 33.3, 0.9),
        ("flexible", (2, 8), (1, 3), 41, 0.83),  # the quickest of 1, 2 or 3 machines takes 1.36 times the base
        ("changeover", (2, 8), (1, 3), 48, 0.71),
        ("gp-0.85", (1, 10), (1, 10), 32.35, 0.85),
        ("gp-0.95", (1, 10), (1, 10), 28.95, 0.95),
    ],
)
def test_a_steady_shop_has_its_routes_and_its_load(name, operations, widths, gap, load):
    instance = parse_scenario(f"{name},jobs=4000").instance(0)
    jobs, last = [each.job for each in instance.arrivals], instance.arrivals[-1].time
    counts, options = {len(j.operations) for j in jobs}, {len(o.durations) for j in jobs for o in j.operations}
    assert ((min(counts), max(counts)), (min(options), max(options)), len(instance.layout.machines)) == (
        operations,
        widths,
        10,
    )
    assert (last / len(jobs) / MINUTE, sum(map(least, jobs)) / 10 / last) == pytest.approx((gap, load), rel=0.04)
    shares = {weight: count / len(jobs) for weight, count in Counter(j.weight for j in jobs).items()}
    assert shares == pytest.approx({1: 0.2, 2: 0.6, 4: 0.2}, abs=0.02)


def test_due_dates_tours_and_families_of_the_steady_shops():
    classic, gp, changeover = (parse_scenario(name).instance(0) for name in ("classic", "gp-0.85", "changeover"))
    factors = [(each.job.due - each.time) / least(each.job) for each in classic.arrivals]
    assert (min(factors), max(factors)) == pytest.approx((1.5, 4), abs=0.02)
    assert all(
        len({m for o in a.job.operations for m in o.durations}) == len(a.job.operations) for a in classic.arrivals
    )
    assert all(
        a.job.due - a.time == pytest.approx(75 * MINUTE * len(a.job.operations), abs=MINUTE / 500) for a in gp.arrivals
    )
    assert (
        len({a.job.family for a in changeover.arrivals}) == 5
        and changeover.layout.machines[0].changeover == 25 * MINUTE
    )


def test_the_objective_changes_no_job_and_the_purpose_changes_all():
    test = parse_scenario("flexible").instance(1)
    assert parse_scenario("flexible,objective=flowtime").instance(1).arrivals == test.arrivals
    assert all(
        a != b for a, b in zip(parse_scenario("flexible").instance(1, "training").arrivals, test.arrivals, strict=True)
    )


@pytest.mark.parametrize("seed", range(5))
def test_a_floor_has_its_centres_routes_hot_orders_and_busiest_centre(seed):
    instance = parse_scenario("floor,jobs=3000").instance(seed)
    jobs, machines = [each.job for each in instance.arrivals], {each.id: each for each in instance.layout.machines}
    between = calendar_of(instance.layout.machines[0], "UTC").open_between
    assert 10 <= len(machines) <= 25 and 4 <= len({each.family for each in jobs}) <= 8 and instance.noise == 0.4
    assert between(instance.origin, instance.origin + 7 * DAY) == 80 * HOUR
    assert fmean(each.weight == 5 for each in jobs) == pytest.approx(0.1, abs=0.02)
    for each in instance.arrivals[:100]:
        factor = between(each.time, each.job.due) / least(each.job)
        assert 3 <= len(each.job.operations) <= 6 and (
            1.49 < factor < 1.51 if each.job.weight == 5 else 1.79 < factor < 4.01
        )
    last_family, work = {}, defaultdict(lambda: defaultdict(float))
    for each, operation in ((one, step) for one in jobs for step in one.operations):
        centre = tuple(operation.durations)
        for machine, duration in operation.durations.items():
            work[centre][machine] += duration + machines[machine].changeover_between(
                last_family.get(centre), each.family
            )
        last_family[centre] = each.family
    open_time = 2 * between(instance.origin, instance.arrivals[len(jobs) // 2].time)
    loads = [
        1.0325 / sum(open_time / total for total in centre.values()) for centre in work.values()
    ]  # 3.25 h in 100 are lost
    assert 0.79 < max(loads) < 1.01  # 0.85 to 0.95, as far as so many jobs can tell
    assert len(instance.breakdowns) / len(machines) * 100 * HOUR / (1.2 * open_time) == pytest.approx(0.97, abs=0.15)


def test_a_warm_up_and_a_cool_down_are_not_measured_and_a_weekend_does_not_count():
    jobs = (
        arrival(0, "warm", {"A": 1}, due=0),
        arrival(600, "counted", {"A": 1}, due=660, weight=2),
        arrival(700, "cool", {"A": 1}, due=0),
    )
    instance = replace(instance_of(*jobs), warm_up=1, cool_down=1, in_open_time=True)
    instance = replace(
        instance, layout=replace(instance.layout, machines=(Machine("A", ("Thu 10:00-12:00", "Mon 10:00-12:00")),))
    )
    runs = [Run(name, "1", "A", 0, 4 * DAY + 11 * HOUR) for name in ("warm", "counted", "cool")]  # day 0 is a Thursday
    measures = measure(instance, runs)
    assert (measures.flowtime, measures.tardiness, measures.late_jobs, measures.longest_flowtime) == (180, 240, 1, 180)


TERMS = {  # minutes, due, weight and family, for a machine that is set up for x and takes 30 minutes to change over
    "early": (60, 50, 1, "y"),  # ATCS: ln 60 + 0 + 2 = 6.1
    "kin": (60, 200, 1, "x"),  # ln 60 + 0.55 + 0 = 4.6
    "quick": (5, 100, 1, "y"),  # ln 5 + 0.46 + 2 = 4.1
    "hot": (60, 300, 5, "y"),  # ln 12 + 1.05 + 2 = 5.5
}


@pytest.mark.parametrize(
    ("name", "order"),
    [
        ("foreman:due", ["hot", "early", "quick", "kin"]),
        ("foreman:family", ["hot", "kin", "early", "quick"]),
        ("foreman:atcs", ["quick", "kin", "hot", "early"]),
    ],
)
def test_a_foreman_follows_the_habit(name, order):
    jobs = [job(id, {"A": m * MINUTE}, due=due * MINUTE, weight=w, family=f) for id, (m, due, w, f) in TERMS.items()]
    for place, expected in enumerate(order):
        plant = Plant(Machine("A", changeover=30 * MINUTE))
        plant.strategy = Foreman(name)
        plant.arrive(0, job("before", {"A": 0}, family="x"))
        plant.arrive(0, *(each for each in jobs if each.id in order[place:]))
        assert plant.send(OperationDone(0, "before", "1")).dispatches[0].job == expected


@pytest.mark.parametrize("name", FOREMEN)
def test_a_foreman_runs_a_floor_to_its_end(name):
    instance = parse_scenario("floor,jobs=30,warm_up=0,cool_down=0").instance(0)
    check_schedule(instance, simulate(instance, Foreman(name)))
