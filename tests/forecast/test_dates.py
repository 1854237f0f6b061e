import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nextop.forecast.dates import ENOUGH_CHECKS
from nextop.forecast.prospect import prospect_of
from nextop.forecast.quotes import quote_for
from nextop.models.model import shipped_model
from nextop.shop import Shop
from nextop.shop.model.answer import Basis, Delay
from nextop.shop.model.events import JobArrived, JobHeld, JobReleased, MachineDown, OperationDone
from nextop.shop.model.layout import Machine
from nextop.shop.model.units import DAY, HOUR
from nextop.shop.state.state import CHECKS_KEPT
from nextop.shop.state.track_record import note_forecast
from nextop.strategies import make_strategy
from tests.shop.driving import Plant, job
from tests.shop.instances import random_instance


def prospect(plant, name="FIFO+MINC"):
    return prospect_of(plant.shop, name, shipped_model())


def foresee(plant, key):
    note_forecast(plant.state, {key: prospect(plant).dates[key].foreseen()})


def with_history(hours_taken):
    """A machine has run jobs of one hour, a day apart, and now has another."""
    plant = Plant("A")
    for day, hours in enumerate(hours_taken):
        plant.arrive(day * DAY, job(str(day), {"A": HOUR}))
        foresee(plant, str(day))
        plant.send(OperationDone(day * DAY + round(hours * HOUR), str(day), "1"))
    plant.arrive(now := len(hours_taken) * DAY, job("new", {"A": HOUR}))
    forecast = prospect(plant).forecast()
    dates = forecast.jobs["new"]
    return ((dates.finish - now) / HOUR, (dates.safe_finish - now) / HOUR), forecast.basis


def test_with_little_history_the_finish_is_the_plans_and_the_margin_is_wide():
    dates, basis = with_history([5] * (ENOUGH_CHECKS - 1))
    assert dates == pytest.approx((1, 2 * math.exp(0.5) - 1)) and basis == Basis(ENOUGH_CHECKS - 1, 0, cautious=True)


@pytest.mark.parametrize("hours", [0.5, 1, 3])
def test_a_shop_that_always_takes_as_long_is_promised_just_that(hours):
    dates, basis = with_history([hours] * ENOUGH_CHECKS)
    assert dates == pytest.approx((hours, hours)) and not basis.cautious


def test_the_safe_date_covers_all_but_the_worst_tenth_of_the_latest_jobs():
    dates, basis = with_history([20] * 50 + [1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 2, 2, 2, 9] * 10)
    assert dates == pytest.approx((1, 2)) and basis.checked == CHECKS_KEPT


def test_the_margin_is_in_open_hours_and_counts_from_the_release():
    plant = Plant(Machine("A", ("Thu 00:00-02:00", "Fri 00:00-02:00")))
    plant.arrive(0, job("j", {"A": HOUR}, release=7 * DAY))
    dates = prospect(plant).dates["j"]
    assert (dates.finish, dates.safe_finish) == pytest.approx(
        (7 * DAY + HOUR, 8 * DAY + (2 * math.exp(0.5) - 3) * HOUR)
    )


def test_a_job_that_was_held_says_nothing_about_the_forecast():
    plant = Plant("A")
    plant.arrive(0, job("held", {"A": HOUR}), job("free", {"A": HOUR}))
    foresee(plant, "held"), foresee(plant, "free")
    plant.send(JobHeld(1, "held"), JobReleased(2, "held"))
    plant.send(OperationDone(HOUR, "held", "1"), OperationDone(2 * HOUR, "free", "1"))
    assert [(check.error, check.held) for check in plant.state.track_record] == [(0, True)]


def test_a_quote_names_the_jobs_that_it_makes_late_or_later_and_no_others():
    plant = Plant("A")
    plant.strategy = make_strategy("SPT+MIN", shipped_model())
    plant.arrive(0, job("running", {"A": 10}, due=1))
    plant.arrive(0, job("tight", {"A": 20}, due=30), job("late", {"A": 30}, due=50), job("easy", {"A": 40}, due=900))
    before, without = plant.state.snapshot(), prospect(plant, "SPT+MIN")
    quote = quote_for(job("new", {"A": 5}), without)
    assert (quote.finish, quote.delays) == (
        15,
        {"tight": Delay("tight", 30, 35, 30), "late": Delay("late", 50, 65, 60)},
    )
    assert plant.state.snapshot() == before and without.forecast() == prospect(plant, "SPT+MIN").forecast()


def test_a_job_that_no_machine_can_take_gets_no_date_and_an_empty_shop_starts_at_once():
    plant = Plant("A", "B")
    assert quote_for(job("j", {"A": 5}, {"B": 7}), prospect(plant)).finish == 12
    plant.send(MachineDown(3, "B"))
    quote = quote_for(job("j", {"A": 5}, {"B": 7}), prospect(plant))
    assert (quote.finish, quote.safe_finish) == (None, None)


@given(st.integers(0, 10**6), st.sampled_from(["SPT+MIN", "ATC+LOAD", "ATCS", "LEARNED", "policy", "best-preview"]))
def test_a_quote_is_the_forecast_of_the_shop_that_has_the_job(seed, name):
    instance = random_instance(seed, spread=0, rough=True)
    *others, last = (JobArrived(0, each.job) for each in instance.arrivals)
    shop, new = (
        Shop(instance.layout),
        JobArrived(0, replace(last.job, family="never seen" * (seed % 2) or last.job.family)),
    )
    shop.respond(others or [MachineDown(0, instance.layout.machines[0].id, 1)], make_strategy(name, shipped_model()))
    quote = quote_for(new.job, prospect_of(shop, name, shipped_model()))
    shop.apply([new])
    dates = prospect_of(shop, name, shipped_model()).forecast().jobs[new.job.id]
    assert (quote.finish, quote.safe_finish) == (dates.finish, dates.safe_finish)
