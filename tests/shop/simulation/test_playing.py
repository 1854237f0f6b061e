import random
import subprocess
import sys
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nextop.files import read_instance
from nextop.shop.model.instance import Arrival, Breakdown, Instance
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import Layout, Machine
from nextop.shop.model.rejection import Rejection
from nextop.shop.model.units import DAY, HOUR, MINUTE
from nextop.shop.rules.halves import RULES
from nextop.shop.simulation.check import check_schedule
from nextop.shop.simulation.compiled_play import play_compiled
from nextop.shop.simulation.playing import play_event_by_event, simulate
from nextop.strategies.best_preview import BestPreview
from nextop.strategies.rule import RuleStrategy
from tests.shop.driving import job
from tests.shop.instances import random_instance

seeds = st.integers(0, 10**6)
strategies = st.just(BestPreview()) | st.sampled_from(RULES).map(RuleStrategy)


@given(seeds, strategies, st.booleans())
def test_any_strategy_gives_a_feasible_schedule_on_any_floor(seed, strategy, rough):
    instance = random_instance(seed, shortest=0, rough=rough)
    check_schedule(instance, simulate(instance, strategy))


@given(seeds, strategies, st.booleans(), st.integers(1, 9))
def test_no_decision_depends_on_a_job_that_has_not_arrived(seed, strategy, rough, known):
    instance = random_instance(seed, rough=rough)
    moment = instance.arrivals[known].time
    others = [Arrival(moment + a.time, replace(a.job, id=f"other {a.job.id}")) for a in random_instance(~seed).arrivals]
    other_future = replace(instance, arrivals=(*instance.arrivals[:known], *others))

    def begun_before(instance):
        return {
            (r.job, r.operation, r.machine, r.start, r.rule) for r in simulate(instance, strategy) if r.start < moment
        }

    assert begun_before(instance) == begun_before(other_future)


@pytest.mark.parametrize("rule", RULES)
def test_the_roll_forward_gives_exactly_the_schedule_of_the_events(rule):
    shapes = [{"spread": 0}, {"spread": 30}, {"spread": 5, "machines": 70, "jobs": 90}, {"machines": 1, "origin": DAY}]
    for seed, shape in enumerate([*shapes, *shapes[:2] * 3], 100 * RULES.index(rule)):
        instance = random_instance(seed, **shape, shortest=seed % 3, rough=seed % 100 > 5)
        layout = replace(instance.layout, machines=tuple(replace(m, shifts=()) for m in instance.layout.machines))
        instance = replace(instance, layout=layout, arrivals=instance.arrivals[::-1], breakdowns=(), noise=0)
        assert play_compiled(instance, rule) == play_event_by_event(instance, RuleStrategy(rule))


PLAIN = Instance("t", Layout((Machine("A"),)), (Arrival(0, job("j", {"A": 10 * MINUTE}, family="a")),))


def on(machine):
    return replace(PLAIN, layout=Layout((machine,)), arrivals=(*PLAIN.arrivals, Arrival(0, job("k", {"A": MINUTE}))))


@pytest.mark.parametrize(
    ("instance", "minutes"),
    [
        (PLAIN, 10),
        (replace(PLAIN, breakdowns=(Breakdown("A", MINUTE, 4 * MINUTE), Breakdown("A", 2 * MINUTE, 6 * MINUTE))), 15),
        (replace(PLAIN, arrivals=(Arrival(MINUTE, job("j", {"A": 0})),)), 1),
        (on(Machine("A", shifts=("01:00-02:00",))), 71),
        (on(Machine("A", closed=("1970-01-01",))), 1451),
        (on(Machine("A", changeover=MINUTE)), 12),
        (on(Machine("A", changeovers={"a": {"": 2 * MINUTE}})), 13),
    ],
)
def test_the_floor_follows_its_instance(instance, minutes):
    assert simulate(instance, RuleStrategy("FIFO+MIN"))[-1].end == minutes * MINUTE


def test_noise_depends_on_the_seed_and_not_on_the_strategy():
    def end(seed, rule):
        return simulate(replace(PLAIN, noise=0.3, seed=seed), RuleStrategy(rule))[0].end

    assert end(1, "FIFO+MIN") == end(1, "LPT+MINC") != end(2, "FIFO+MIN")
    assert 7 * MINUTE <= end(1, "FIFO+MIN") <= 13 * MINUTE


def with_job(*steps, id="k", time=0, **fields):
    return replace(PLAIN, arrivals=(*PLAIN.arrivals, Arrival(time, job(id, *steps, **fields))))


def with_operations(*ids):
    return replace(PLAIN, arrivals=(Arrival(0, Job("k", tuple(Operation(id, {"A": 1}) for id in ids))),))


def with_layout(*more, **fields):
    return replace(PLAIN, layout=Layout((Machine("A"), *more), **fields))


BAD = [
    *(with_job(*steps) for steps in [[], [{}], [{"Z": 1}], [{"A": -1}], [{"A": 400 * DAY}], [{"A": 2**70}]]),
    *(with_job({"A": 1}, id=id) for id in ["j", "", "a\nb", "x" * 201]),
    *(with_job({"A": 1}, weight=weight) for weight in [float("nan"), -1, 1e10]),
    *(with_job({"A": 1}, **{field: time}) for field in ["due", "release", "time"] for time in [-1, 10**17]),
    with_job({"A": 1}, family="\0"),
    with_job(*[{"A": 1}] * 1001),
    with_job(*[{"A": 366 * DAY}] * 240),  # it would end after the year 2200
    *(with_operations(*ids) for ids in [["1", "1"], [""], ["\t"]]),
    *(with_layout(machine) for machine in [Machine("A"), Machine(""), Machine("B", changeover=-1)]),
    *(with_layout(**field) for field in [{"objective": "lateness"}, {"timezone": "Mars"}, {"max_leap": 0}]),
]


@pytest.mark.parametrize("instance", BAD, ids=map(str, range(len(BAD))))
def test_a_bad_instance_is_refused_alike_however_it_is_played(instance):
    with pytest.raises(Rejection) as by_events:
        play_event_by_event(instance, RuleStrategy("FIFO+MIN"))
    with pytest.raises(Rejection) as compiled:
        simulate(instance, RuleStrategy("FIFO+MIN"))
    assert compiled.value.args == by_events.value.args


@pytest.mark.parametrize("strategy", [RuleStrategy("ATC+LOAD"), BestPreview()], ids=["rule", "best-preview"])
def test_the_plants_orders_run_to_their_end_on_a_rough_floor(data, strategy):
    orders = read_instance(data / "plant/orders.csv")
    shifts, draw = ("Mon-Fri 06:00-14:00", "Mon-Fri 22:00-06:00"), random.Random(1)
    machines = tuple(Machine(m.id, shifts, ("2012-04-06",), 20 * MINUTE) for m in orders.layout.machines)
    downs = [(m.id, orders.origin + draw.randrange(120 * DAY)) for m in machines for _ in range(6)]
    breakdowns = tuple(Breakdown(machine, down, down + draw.randrange(48 * HOUR)) for machine, down in downs)
    instance = replace(orders, layout=Layout(machines, timezone="Europe/Zurich"), breakdowns=breakdowns, noise=0.3)
    runs = simulate(instance, strategy)
    check_schedule(instance, runs)
    assert len(runs) == 2485 and any(run.changeover_start for run in runs)
    assert any(run.machine == b.machine and run.start < b.down < run.end for b in breakdowns for run in runs)


def test_the_package_loads_numba_only_when_a_name_needs_it():
    code = """
import sys, nextop.shop as shop, nextop.shop.model.events
shop.Job, shop.check_schedule
assert "numba" not in sys.modules and not hasattr(shop, "nothing")
assert all(getattr(shop, name).__name__ == name for name in shop.__all__)
"""
    subprocess.run([sys.executable, "-c", code], check=True)
