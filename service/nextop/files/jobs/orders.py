"""Jobs as a file has them, before they meet the shop's calendar."""

from dataclasses import dataclass

from nextop.files.tables.cells import Time
from nextop.shop.model.jobs import Job
from nextop.shop.model.layout import Operator


@dataclass(frozen=True, slots=True)
class Order:
    """A job whose times are still the file's own."""

    place: str  # of its first row
    job: Job
    arrival: Time | None = None
    due: Time | None = None


@dataclass(frozen=True, slots=True)
class OrderBook:
    """A file's machines and orders, both as they first appear."""

    machines: tuple[str, ...]
    orders: tuple[Order, ...]
    duration_unit: int
    time_unit: int
    operators: tuple[Operator, ...] = ()
    planned_start: int | None = None  # the earliest
