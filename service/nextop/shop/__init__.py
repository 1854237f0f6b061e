"""The shop: events in, dispatches out. No I/O, no clock, no gRPC.

Names that need Numba load when first used, so that a client can import the model without it.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from nextop.shop.model.answer import Answer
from nextop.shop.model.instance import Arrival, Breakdown, Instance
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import Layout, Machine, Operator
from nextop.shop.model.limits import Limits
from nextop.shop.model.rejection import Rejection
from nextop.shop.model.schedule import measure
from nextop.shop.simulation import check
from nextop.shop.simulation.check import InfeasibleSchedule, check_schedule

if TYPE_CHECKING:
    from nextop.shop.shop import Shop, Strategy
    from nextop.shop.simulation.playing import simulate

__all__ = [
    "Answer",
    "Arrival",
    "Breakdown",
    "InfeasibleSchedule",
    "Instance",
    "Job",
    "Layout",
    "Limits",
    "Machine",
    "Operation",
    "Operator",
    "Rejection",
    "Shop",
    "Strategy",
    "check_schedule",
    "measure",
    "simulate",
]

# The first release had these modules one level up. Programs had to import some names from them, and pickles name them.
sys.modules[f"{__name__}.check"] = check
for _name in ("answer", "events", "instance", "jobs", "layout", "limits", "rejection", "schedule", "units"):
    globals()[_name] = sys.modules[f"{__name__}.{_name}"] = import_module(f"{__name__}.model.{_name}")

_HOMES = {"Shop": "shop", "Strategy": "shop", "simulate": "simulation.playing"}

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
