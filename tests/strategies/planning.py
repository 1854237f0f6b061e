"""Shops under the look-ahead strategy, with a policy that always takes the shortest operation."""

from nextop.models.model import Model
from nextop.strategies import make_strategy
from nextop.strategies.lookahead import read_plan
from tests.models.building import shortest_first
from tests.shop.driving import Plant

_MODEL = Model(shortest_first())


def planner(effort="quick"):
    return make_strategy(f"lookahead:{effort}", _MODEL)


def planning(*machines, **layout):
    plant = Plant(*machines, **layout)
    plant.strategy = planner()
    return plant


def planned(plant):
    return [(run.job, run.machine, run.start, run.end) for run in read_plan(plant.shop)]
