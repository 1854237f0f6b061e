from dataclasses import replace
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nextop.forecast.lists import LONGEST
from nextop.forecast.prospect import prospect_of
from nextop.models.model import shipped_model
from nextop.shop import Shop, check_schedule, measure, simulate
from nextop.shop.model.events import JobArrived, JobHeld, MachineDown, MachineRetired, OperationStarted
from nextop.shop.model.layout import Machine
from nextop.shop.model.units import DAY, HOUR, MINUTE
from nextop.shop.simulation.playing import play_event_by_event
from nextop.strategies import make_strategy
from nextop_training import parse_scenario
from tests.shop.driving import Plant, job
from tests.shop.instances import random_instance

NAMES = ["FIFO+MINC", "ATC+LOAD", "ATCS", "LEARNED", "best-preview", "policy", "lookahead:quick"]
seeds = st.integers(0, 10**6)


def prospect(plant, name="FIFO+MINC"):
    return prospect_of(plant.shop, name, shipped_model())


def listed(plant):
    return {
        machine: [f"{each.job}/{each.operation}" for each in entries]
        for machine, entries in prospect(plant).next_up().items()
    }


@given(seeds, st.sampled_from(["SPT+MIN", "ATC+LOAD", "EDD+SPARE", "ATCS", "LEARNED"]))
def test_a_rules_forecast_comes_true_if_no_job_arrives_and_nothing_goes_wrong(seed, name):
    instance, strategy = (
        replace(random_instance(seed, spread=0, rough=True), breakdowns=(), noise=0),
        make_strategy(name, shipped_model()),
    )
    shop = Shop(instance.layout)
    shop.apply([JobArrived(0, each.job) for each in instance.arrivals])
    foreseen, runs = prospect_of(shop, name, shipped_model()), simulate(instance, strategy)
    assert set(foreseen.plan) == {replace(run, rule="") for run in runs}
    assert foreseen.ends == {run.job: run.end for run in runs}


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("jobs", [12, 600])
def test_every_strategy_has_a_feasible_plan_for_all_the_work(name, jobs):
    instance = replace(
        random_instance(5, machines=8, jobs=jobs, spread=0, shortest=0, rough=jobs < 100), breakdowns=(), noise=0
    )
    shop = Shop(instance.layout)
    shop.respond([JobArrived(0, each.job) for each in instance.arrivals], make_strategy(name, shipped_model()))
    foreseen = prospect_of(shop, name, shipped_model())
    queued = [
        each
        for machine, entries in foreseen.next_up().items()
        for each in entries
        if each.rule and each.machine == machine
    ]
    check_schedule(instance, queued + foreseen.plan)
    assert len(foreseen.ends) == jobs


def test_a_list_has_the_queue_then_the_plan_with_parts_on_their_way_and_others_work_last():
    plant = Plant("saw", "mill", "lathe")
    plant.arrive(0, job("a", {"saw": 10}, {"mill": 10, "lathe": 90}), job("b", {"saw": 10}, {"lathe": 10}))
    assert listed(plant) == {"saw": ["a/1", "b/1"], "mill": ["a/2"], "lathe": ["b/2", "a/2"]}
    assert [(each.machine, each.start, each.end) for each in prospect(plant).next_up()["lathe"]] == [
        ("lathe", 20, 30),
        ("mill", 10, 20),
    ]
    plant.send(OperationStarted(0, "a", "1"))
    assert listed(plant)["saw"] == ["b/1"]


def test_dispatched_work_stands_on_other_lists_until_it_is_known_to_have_begun():
    plant = Plant("A", "B")
    plant.arrive(0, job("j", {"A": 10, "B": 20}))
    assert listed(plant) == {"A": ["j/1"], "B": ["j/1"]}
    plant.send(OperationStarted(1, "j", "1", "B"))
    assert listed(plant) == {"A": [], "B": []} and prospect(plant).ends == {"j": 21}


def test_what_is_held_or_has_no_machine_is_on_no_list_and_has_no_end():
    plant = Plant("A", "B", "C")
    jobs = job("held", {"A": 1}), job("stuck", {"A": 1}, {"B": 1}, due=7), job("fine", {"A": 1})
    plant.send(*(JobArrived(0, each) for each in jobs), JobHeld(0, "held"), MachineDown(0, "B"), MachineRetired(0, "C"))
    forecast = prospect(plant).forecast()
    assert {key: (each.finish, each.due) for key, each in forecast.jobs.items()} == {
        "held": (None, None),
        "stuck": (None, 7),
        "fine": (2, None),
    }
    assert listed(plant) == {"A": ["stuck/1", "fine/1"], "B": []}


def test_a_list_is_bounded_and_ends_are_exact_years_ahead():
    plant = Plant(Machine("A", ("Thu 00:00-01:00",)))
    plant.arrive(0, *(job(f"j{i}", {"A": HOUR}) for i in range(100)))
    assert len(listed(plant)["A"]) == 1 + LONGEST and prospect(plant).ends["j99"] == 99 * 7 * DAY + HOUR


def on_lists(instance, name):
    lists = partial(prospect_of, strategy=name, model=shipped_model())
    return play_event_by_event(instance, make_strategy(name, shipped_model()), lambda shop: lists(shop).next_up())


@given(seeds, st.sampled_from(NAMES), st.sampled_from(["dispatches", "lists"]), st.sampled_from([0, 3, 30]))
def test_whatever_the_floor_follows_and_however_late_it_reports_all_is_accepted_and_done(seed, name, follow, late):
    instance = replace(random_instance(seed, shortest=0, rough=seed % 3 > 0), late=late * MINUTE, follow=follow)
    check_schedule(instance, on_lists(instance, name))


def test_late_reports_cost_much_on_dispatches_and_little_on_lists():
    instance = parse_scenario("flexible,jobs=120,warm_up=0,cool_down=0").instance(0, "validation")
    prompt, waiting, going_on = (
        measure(instance, on_lists(replace(instance, late=late * MINUTE, follow=follow), "ATCS")).flowtime
        for late, follow in [(0, "dispatches"), (20, "dispatches"), (20, "lists")]
    )
    assert waiting > 1.2 * prompt and going_on < 1.08 * prompt


def ranked(plant):
    lists = prospect(plant, "ATCS").next_up()
    return {machine: [f"{each.job}/{each.operation}" for each in entries] for machine, entries in lists.items()}


def test_a_hot_part_on_its_way_stands_first_in_case_it_comes_early():
    plant = Plant("saw", "mill")
    plant.arrive(0, job("long", {"mill": 10}), job("hot", {"saw": 50}, {"mill": 10}, weight=9))
    plant.send(OperationStarted(0, "long", "1"), OperationStarted(0, "hot", "1"))
    plant.arrive(1, job("plain", {"mill": 10}))
    assert ranked(plant)["mill"] == ["hot/2", "plain/1"] and listed(plant)["mill"] == ["plain/1", "hot/2"]


def test_a_slow_machine_is_not_offered_what_a_quick_one_stands_idle_for():
    plant = Plant("saw", "slow", "quick")
    plant.arrive(0, job("a", {"saw": 10}, {"slow": 30, "quick": 10}))
    assert ranked(plant) == {"saw": ["a/1"], "slow": [], "quick": ["a/2"]}
    plant.arrive(1, job("b", {"quick": 100}))
    assert ranked(plant)["slow"] == ["a/2"]


def test_a_start_that_nobody_reported_takes_no_operation_off_the_lists():
    plant = Plant("A", "B")
    plant.arrive(0, job("j", {"A": 10, "B": 20}))
    plant.send(MachineDown(5, "A", 50))
    assert listed(plant) == {"A": ["j/1"], "B": ["j/1"]}
    plant.send(OperationStarted(50, "j", "1", "A"))
    assert listed(plant) == {"A": [], "B": []}


def test_an_operation_that_another_has_interrupted_is_back_on_its_machines_list():
    plant = Plant("A", "B")
    plant.arrive(0, job("first", {"A": 10, "B": 20}), job("second", {"A": 10}))
    plant.send(OperationStarted(0, "first", "1", "A"), OperationStarted(3, "second", "1", "A"))
    assert listed(plant) == {"A": ["first/1"], "B": []}


def test_of_jobs_that_are_alike_the_one_received_first_stands_first():
    plant = Plant("A", objective="tardiness")
    for number in range(6):
        plant.arrive(number * MINUTE, job(f"j{number}", {"A": HOUR}, due=9 * HOUR))
    assert [each.job for each in prospect(plant, "LEARNED").next_up()["A"]] == [f"j{number}" for number in range(6)]
