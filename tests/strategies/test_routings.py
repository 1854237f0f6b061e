"""Operators, assemblies and waits under every strategy, against the floor and the schedule check."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nextop.forecast.prospect import prospect_of
from nextop.forecast.quotes import quote_for
from nextop.models.model import shipped_model
from nextop.shop import (
    Arrival,
    Instance,
    Job,
    Layout,
    Machine,
    Operation,
    Operator,
    Shop,
    check_schedule,
    measure,
    simulate,
)
from nextop.shop.model.events import JobArrived
from nextop.shop.model.units import MINUTE
from nextop.strategies import make_strategy
from tests.forecast.test_prospect import NAMES, on_lists
from tests.shop.instances import routed_instance

seeds = st.integers(0, 10**6)
RULES = ["SPT+MIN", "MWR+MINC", "ATC+LOAD", "EDD+SPARE", "ATCS", "LEARNED"]


def strategy(name):
    return make_strategy(name, shipped_model())


def step(id, machine, minutes, operator="", after=None, wait=0):
    return Operation.from_options(id, [(machine, operator, minutes * MINUTE)], after, wait * MINUTE)


CASES = {
    "the booth is free while a part dries": (225, [[step("paint", "A", 10), step("pack", "B", 5, wait=200)]] * 2),
    "two branches run at once": (
        50,
        [[step("a", "A", 30), step("b", "B", 40, after=()), step("c", "A", 10, after=("a", "b"))]],
    ),
    "the assembly is listed before its parts": (
        50,
        [[step("c", "A", 10, after=("a", "b")), step("a", "A", 30, after=()), step("b", "B", 40, after=())]],
    ),
    "one person runs both machines": (60, [[step("1", "A", 25, "Ann")], [step("1", "B", 35, "Ann")]]),
    "two fixtures serve three machines": (20, [[step("1", machine, 10, "jig")] for machine in "ABC"]),
}


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("case", CASES)
def test_a_small_case_comes_out_right(case, name):
    makespan, routes = CASES[case]
    layout = Layout(tuple(map(Machine, "ABC")), operators=(Operator("Ann"), Operator("jig", 2)))
    instance = Instance("", layout, tuple(Arrival(0, Job(f"J{i}", tuple(route))) for i, route in enumerate(routes)))
    check_schedule(instance, runs := simulate(instance, strategy(name)))
    assert measure(instance, runs).makespan == makespan


@settings(max_examples=150)
@given(seeds, st.sampled_from(NAMES), st.sampled_from(["dispatches", "lists"]), st.sampled_from([0, 0, 3, 30]))
def test_any_strategy_gives_a_feasible_schedule_on_any_floor(seed, name, follow, late):
    instance = routed_instance(seed, jobs=6, shortest=0, rough=seed % 3 > 0)
    instance = replace(instance, late=late * MINUTE, follow=follow)
    check_schedule(instance, on_lists(instance, name))


@settings(max_examples=120)
@given(seeds, st.sampled_from([*RULES[:-1], "lookahead:quick"]), st.integers(0, 12))
def test_a_forecast_comes_true_if_nothing_goes_wrong(seed, name, requests):
    instance = replace(routed_instance(seed, jobs=5, spread=0, rough=seed % 2), breakdowns=(), noise=0)
    instance, decide, seen = (
        replace(instance, layout=replace(instance.layout, objective="flowtime")),
        strategy(name).decide,
        [],
    )

    class Watching:
        def decide(self, shop):
            decide(shop)
            seen.append(prospect_of(shop, name, shipped_model()) if len(seen) == requests else None)

    runs = simulate(instance, Watching())
    if foreseen := next(filter(None, seen), None):
        assert set(foreseen.plan) <= {replace(run, rule="") for run in runs}
        ends = {run.job: run.end for run in sorted(runs, key=lambda run: run.end)}
        assert foreseen.ends.items() <= ends.items() and len(foreseen.ends) >= sum(
            end > foreseen.forecast().time for end in ends.values()
        )


@given(seeds, st.sampled_from([*RULES, "policy"]))
def test_a_quote_is_the_forecast_of_the_shop_that_has_the_job(seed, name):
    instance = routed_instance(seed, jobs=4, spread=0, rough=True)
    *others, new = (JobArrived(0, each.job) for each in instance.arrivals)
    shop = Shop(instance.layout)
    shop.respond(others, strategy(name))
    quote = quote_for(new.job, prospect_of(shop, name, shipped_model()))
    shop.apply([new])
    dates = prospect_of(shop, name, shipped_model()).forecast().jobs[new.job.id]
    assert (quote.finish, quote.safe_finish) == (dates.finish, dates.safe_finish) and quote.finish is not None


def test_a_stored_plan_with_routings_is_followed():
    header = "4c410200010000000000000000000000000000000000000000000020" + "00" * 16
    # Job 0 with no operation after this one, on the second machine with the first operator, ending at 20.
    run = "0000000000000000" + "000001000000a0410000"
    shop = Shop(Layout((Machine("A"), Machine("B")), operators=(Operator("Ann"),)))
    shop.apply([JobArrived(0, Job("J", (Operation.from_options("1", [("A", "Ann", 10), ("B", "Ann", 20)]),)))])
    shop.state.memory = bytes.fromhex(header + run)
    (planned,) = prospect_of(shop, "lookahead:quick", shipped_model()).plan
    assert (planned.machine, planned.operator, planned.end) == ("B", "Ann", 20)
