"""One rule, the best preview, and a policy; and the policy's part in the look-ahead strategy."""

import pytest

from nextop.models.model import Model
from nextop.strategies import make_strategy
from tests.models.building import longest_first, nan_after_later_arrivals, shortest_first
from tests.shop.driving import Plant, job, plan


def plant_with(name, content, *machines, listener=None, **layout):
    plant = Plant(*machines, **layout)
    plant.strategy = make_strategy(name, Model(content, "night"), listener)
    return plant


@pytest.mark.parametrize(("rule", "first"), [("SPT+MINC", "short"), ("LPT+MINC", "long")])
def test_a_rule_dispatches_in_its_own_name(rule, first):
    answer = plant_with(rule, shortest_first(), "A").arrive(0, job("long", {"A": 9}), job("short", {"A": 2}))
    assert [(d.job, d.rule, d.probability, d.model) for d in answer.dispatches] == [(first, rule, None, "")]


@pytest.mark.parametrize(("objective", "first"), [("makespan", "feeder"), ("flowtime", "short")])
def test_the_best_preview_serves_the_objective(objective, first):
    # The feeder first ends all at 14, with ends adding up to 19; the short job first at 15, adding up to 16.
    plant = plant_with("best-preview", shortest_first(), "A", "B", objective=objective)
    answer = plant.arrive(0, job("short", {"A": 1}), job("feeder", {"A": 4}, {"B": 10}))
    assert [dispatch.job for dispatch in answer.dispatches] == [first]


@pytest.mark.parametrize(
    ("content", "first", "rule", "probability"),
    [(shortest_first(), "short", "SPT+MINC", 0.75), (longest_first(), "long", "LPT+MINC", 0.8)],
    ids=["shortest", "longest"],
)
def test_a_policy_takes_its_most_probable_rule(content, first, rule, probability):
    answer = plant_with("policy", content, "A").arrive(0, job("long", {"A": 9}), job("short", {"A": 2}))
    (dispatch,) = answer.dispatches
    assert (dispatch.job, dispatch.rule, dispatch.probability) == (first, rule, pytest.approx(probability))


@pytest.mark.parametrize("name", ["policy", "lookahead:quick"])
def test_the_listener_hears_of_each_choice_before_its_dispatch(name):
    heard = []
    plant = plant_with(
        name,
        shortest_first(),
        "A",
        "B",
        listener=lambda shop, choice: heard.append((len(shop.dispatches), choice.rule)),
    )
    answer = plant.arrive(0, job("one", {"A": 9}), job("two", {"B": 2}))
    plant.arrive(1, job("waits", {"A": 1}))
    assert heard == [(0, "SPT+MINC"), (1, "SPT+MINC")]
    said = [(d.job, d.rule, d.probability, d.model, d.model_version, d.departure) for d in answer.dispatches]
    version = Model(shortest_first()).version
    assert said == [(id, "SPT+MINC", pytest.approx(0.75), "night", version, "") for id in ("two", "one")]


@pytest.mark.parametrize("name", ["policy", "lookahead:quick"])
@pytest.mark.parametrize(
    ("objective", "rule"), [("makespan", "MWR+LOAD"), ("tardiness", "ATC+LOAD"), ("flowtime", "LWR+LOAD")]
)
def test_a_rule_answers_when_the_model_fails(name, objective, rule):
    errors = []
    plant = plant_with(
        name, nan_after_later_arrivals(), "A", "B", objective=objective, listener=lambda _, c: errors.append(c.error)
    )
    assert not plant.arrive(0, job("one", {"A": 9})).dispatches[0].fallback
    answer = plant.arrive(1, job("two", {"B": 2}))
    assert plan(answer) == [("two", "B", 1, 3)]
    assert [(d.rule, d.fallback, d.probability) for d in answer.dispatches] == [(rule, True, None)]
    assert errors == ["", "the output is not finite"]
