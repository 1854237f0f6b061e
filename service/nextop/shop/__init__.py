"""The shop: events in, dispatches out. No I/O, no clock, no gRPC.

The names below load when first used, so that importing a light module such as `nextop.shop.units` does not load Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from nextop.shop.answer import Answer
    from nextop.shop.check import check_schedule
    from nextop.shop.instance import Instance
    from nextop.shop.jobs import Job, Operation
    from nextop.shop.layout import Layout, Machine
    from nextop.shop.rejection import Rejection
    from nextop.shop.shop import Shop, Strategy
    from nextop.shop.simulation import simulate

__all__ = [
    "Answer",
    "Instance",
    "Job",
    "Layout",
    "Machine",
    "Operation",
    "Rejection",
    "Shop",
    "Strategy",
    "check_schedule",
    "simulate",
]

_HOMES = {
    "Answer": "answer",
    "Instance": "instance",
    "Job": "jobs",
    "Layout": "layout",
    "Machine": "layout",
    "Operation": "jobs",
    "Rejection": "rejection",
    "Shop": "shop",
    "Strategy": "shop",
    "check_schedule": "check",
    "simulate": "simulation",
}

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
