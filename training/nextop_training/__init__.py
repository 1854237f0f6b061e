"""Training and evaluation of nextop's policies. Each name loads on first use, as some of them need torch."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nextop_training.environment import ShopEnv
    from nextop_training.instances.scenarios import Scenario, parse_scenario
    from nextop_training.learning.batched import BatchedShops
    from nextop_training.learning.presets import PRESETS

__all__ = ["PRESETS", "BatchedShops", "Scenario", "ShopEnv", "parse_scenario"]

_MODULES = {
    "PRESETS": "learning.presets",
    "BatchedShops": "learning.batched",
    "Scenario": "instances.scenarios",
    "ShopEnv": "environment",
    "parse_scenario": "instances.scenarios",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
