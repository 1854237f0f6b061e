"""What holds for every strategy."""

from dataclasses import replace
from itertools import cycle

import msgspec
import pytest

from nextop.models.model import shipped_model
from nextop.shop.model.layout import OBJECTIVES
from nextop.shop.shop import Shop
from nextop.shop.simulation.check import check_schedule
from nextop.shop.simulation.floor import Floor
from nextop.shop.simulation.playing import simulate
from nextop.shop.state.records import Change
from nextop.strategies import make_strategy
from tests.shop.instances import random_instance

NAMES = ["ATC+LOAD", "ATCS", "LEARNED", "best-preview", "policy", "lookahead:quick", "lookahead:thorough"]


def strategy(name):
    return make_strategy(name, shipped_model())


def rough(seed, objective=None, **more):
    """Odd seeds have shifts, changeovers, breakdowns and noise; all have releases and operations of no duration."""
    instance = random_instance(seed, shortest=0, rough=bool(seed % 2), **more)
    return replace(instance, layout=replace(instance.layout, objective=objective or OBJECTIVES[seed % 3]))


def seeds(name):
    return range(2 if name.endswith("thorough") else 12)


def play(instance, names, before=lambda shop, events: shop):
    """The answers and the schedule. Each request gets a new strategy, and the shop that `before` returns."""
    shop, floor, answers, names = Shop(instance.layout), Floor(instance), [], cycle(names)
    while events := floor.advance():
        shop = before(shop, events)
        answers.append(answer := shop.respond(events, strategy(next(names))))
        floor.follow(answer.dispatches, answer.withdrawals, answer.tick_at)
    return answers, floor.runs


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("name", NAMES)
def test_schedules_are_feasible(name, objective):
    for seed in seeds(name):
        instance = rough(seed, objective)
        check_schedule(instance, simulate(instance, strategy(name)))


@pytest.mark.parametrize("name", NAMES)
def test_one_strategy_object_serves_many_shops_and_repeats_itself(name):
    shared = strategy(name)
    for seed in seeds(name):
        assert simulate(rough(seed), shared) == play(rough(seed), [name])[1]


@pytest.mark.parametrize("name", NAMES)
def test_a_shop_restored_before_each_request_answers_the_same(name):
    def restored(shop, events):
        twin = Shop(shop.state.layout)
        twin.state.restore(msgspec.msgpack.decode(msgspec.msgpack.encode(shop.state.snapshot()), type=Change))
        return twin

    for seed in seeds(name):
        assert play(rough(seed), [name], restored) == play(rough(seed), [name])


@pytest.mark.parametrize("name", NAMES)
def test_a_request_that_is_undone_leaves_no_trace(name):
    def tried(shop, events):
        shop.apply(events)
        strategy("lookahead:quick").decide(shop)
        shop.rollback()
        return shop

    for seed in range(2):
        assert play(rough(seed), [name], tried) == play(rough(seed), [name])


@pytest.mark.parametrize("name", NAMES)
def test_no_decision_depends_on_a_job_that_has_not_arrived(name):
    for seed in seeds(name):
        instance = rough(seed)
        moment = instance.arrivals[6].time
        shorter = replace(instance, arrivals=tuple(a for a in instance.arrivals if a.time < moment))
        whole, part = (
            [answer for answer in play(story, [name])[0] if answer.time < moment and answer.dispatches]
            for story in (instance, shorter)
        )
        assert whole and whole == part


def test_the_strategy_may_change_at_any_request():
    for seed in range(12):
        instance = rough(seed)
        check_schedule(instance, play(instance, ["lookahead:quick"] * 3 + ["SPT+MIN", "policy"])[1])
