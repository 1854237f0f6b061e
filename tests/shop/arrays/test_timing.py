"""The timing core, by hand and against the simulated floor and the schedule check, which share nothing with it."""

import random
from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from nextop.compiled import compiled
from nextop.shop.arrays.spans import NO_SPANS, run_times
from nextop.shop.arrays.timing import time_run
from nextop.shop.model.calendar import Calendar
from nextop.shop.model.events import JobArrived, MachineDown, OperationDone
from nextop.shop.model.instance import Breakdown
from nextop.shop.model.layout import Machine
from nextop.shop.model.units import DAY, HOUR, MINUTE, NEVER
from nextop.shop.rules.halves import RULES, halves
from nextop.shop.rules.picking import tally
from nextop.shop.rules.roll_forward import roll_forward
from nextop.shop.rules.sandbox import sandbox_for
from nextop.shop.shop import Shop
from nextop.shop.simulation.check import check_schedule
from nextop.shop.simulation.floor import Floor
from nextop.strategies.rule import RuleStrategy
from tests.shop.driving import Plant, at, job, plan
from tests.shop.instances import random_instance


def test_no_work_after_a_changeover_that_ends_with_the_shift_waits_for_the_next_shift():
    plant = Plant(Machine("A", ("00:00-02:00",), changeover=HOUR), "B")
    plant.arrive(0, job("first", {"A": HOUR}, family="x"))
    other = job("other", {"A": 0, "B": 2 * HOUR}, family="y")
    answer = plant.send(OperationDone(HOUR, "first", "1"), JobArrived(HOUR, other))
    assert plan(answer) == [("other", "B", HOUR, 3 * HOUR)]  # on A it would end at 24:00


@given(st.integers(0, 400 * DAY), st.integers(0, 9), st.sampled_from([0, 1, 8, 100, 3000]))
def test_a_run_is_timed_as_the_floor_times_it_however_far_ahead(begin, changeover, duration):
    calendar = Calendar("Europe/Zurich", ("Mon-Fri 06:00-14:00", "Sat 22:00-06:00"), ("2026-12-25",))
    begin, changeover, duration = at("2026-01-01") + begin // HOUR * HOUR, changeover * HOUR, duration * HOUR
    start = calendar.next_open(calendar.finish(begin, changeover))
    expected = calendar.next_open(begin), start, calendar.finish(start, duration)
    assert run_times(calendar, begin, begin - DAY, changeover, duration) == expected


times = st.one_of(st.integers(0, 9), st.integers(0, 400 * DAY), st.integers(NEVER - 9, NEVER))


@given(times, times, st.integers(0, 9), st.integers(0, 9))
def test_the_short_cut_for_a_machine_that_is_always_open_agrees_with_the_core(ready, free_at, changeover, duration):
    run = ready, free_at, changeover, duration
    assert run_times(Calendar("UTC", (), ()), *run) == time_run(NO_SPANS, *run)


@compiled
def rolled_forward(tables, sequencing, routing):
    count = tables.shop[0].jobs
    sandbox = sandbox_for(tables, np.arange(count), np.full(count, 99))
    tally(tables)
    roll_forward(tables, sandbox, sequencing, routing, None, True)


def with_true_estimates(events, breakdowns):
    ups = {breakdown.machine: breakdown.up for breakdown in breakdowns}
    return [replace(each, expected_up=ups[each.machine]) if isinstance(each, MachineDown) else each for each in events]


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.sampled_from(RULES))
def test_with_calendars_outages_and_changeovers_the_floor_does_what_the_core_foresaw(seed, rule):
    rng = random.Random(seed)
    outages = tuple(Breakdown(m, 0, rng.randint(1, 40) * MINUTE) for m in rng.sample(["M0", "M1", "M2", "M3"], 2))
    instance = replace(random_instance(seed, spread=0, shortest=0, rough=True), breakdowns=outages, noise=0)
    shop, floor, foreseen, dispatched = Shop(instance.layout), Floor(instance), None, []
    while events := floor.advance():
        shop.apply(with_true_estimates(events, outages))
        if foreseen is None:
            tables = shop.tables.sync()
            rolled_forward(tables, *halves(rule))
            names = [(each.job.id, operation.id) for each in instance.arrivals for operation in each.job.operations]
            machines, ends = tables.options["machine"][tables.operations["option"]], tables.operations["end"]
            foreseen = [(*name, f"M{machine}", end) for name, machine, end in zip(names, machines, ends, strict=False)]
        RuleStrategy(rule).decide(shop)
        answer = shop.answer()
        shop.commit()
        dispatched += [(each.job, each.operation, each.start, each.end) for each in answer.dispatches]
        floor.follow(answer.dispatches, answer.withdrawals, answer.tick_at)
    check_schedule(instance, floor.runs)
    assert sorted(foreseen) == sorted((run.job, run.operation, run.machine, run.end) for run in floor.runs)
    assert sorted(dispatched) == sorted((run.job, run.operation, run.start, run.end) for run in floor.runs)
