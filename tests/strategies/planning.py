"""Shops under the look-ahead strategy, with a policy that always takes the shortest operation."""

from nextop.forecast.prospect import prospect_of
from nextop.models.model import Model
from nextop.strategies import make_strategy
from tests.models.building import shortest_first
from tests.shop.driving import Plant

_MODEL = Model(shortest_first())


def planner(effort="quick"):
    return make_strategy(f"lookahead:{effort}", _MODEL)


def planning(*machines, **layout):
    plant = Plant(*machines, **layout)
    plant.strategy = planner()
    return plant


def read_plan(shop):
    return prospect_of(shop, "lookahead:quick", _MODEL).plan


def planned(plant):
    return [(run.job, run.machine, run.start, run.end) for run in read_plan(plant.shop)]
