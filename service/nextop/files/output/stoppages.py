"""When a machine does no work: closed by its calendar, or down."""

from collections.abc import Iterator

from nextop.shop.model.calendar import calendar_of
from nextop.shop.model.instance import Instance
from nextop.shop.model.layout import Machine, Operator


class Stoppages:
    """One machine's closed and down time, with that of an operator if it needs one."""

    def __init__(self, instance: Instance, machine: Machine, operator: Operator | None = None) -> None:
        self._calendar = calendar_of(machine, instance.layout.timezone, operator)
        ids = machine.id, operator and operator.id
        self._breakdowns = sorted((each.down, each.up) for each in instance.breakdowns if each.machine in ids)

    def closed_spans(self, start: int, end: int) -> Iterator[tuple[int, int]]:
        """The closed time between two moments, in order."""
        for opens, closes in (*self._calendar.open_spans(start, end), (end, end)):
            if opens > start:
                yield start, opens
            start = closes

    def down_spans(self, start: int, end: int) -> Iterator[tuple[int, int]]:
        """The down time between two moments, in order and without overlaps."""
        for down, up in self._breakdowns:
            if (down := max(down, start)) < (up := min(up, end)):
                yield down, up
                start = up

    def lost(self, start: int, end: int) -> tuple[int, int]:
        """How long the machine is closed between two moments, and how long down while it would be open."""
        closed = end - start - self._calendar.open_between(start, end)
        return closed, sum(self._calendar.open_between(*span) for span in self.down_spans(start, end))
