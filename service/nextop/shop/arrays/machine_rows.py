"""The tables that describe machines: their open time and their changeovers."""

from collections.abc import Iterable

import numpy as np

from nextop.shop.arrays.spans import NO_SPANS, spans_of
from nextop.shop.arrays.tables import CHANGEOVER, MACHINE, Table, table_of
from nextop.shop.model.calendar import Calendar, calendar_of
from nextop.shop.model.layout import Machine

WEEKS_AHEAD = 26  # beyond them, rules and previews take a machine to be always open; planned times stay exact
_WEEKS_BACK = 4  # so that lateness, too, counts in open time


class Families(dict[str, int]):
    """Numbers job families in the order met."""

    def __missing__(self, family: str) -> int:
        return self.setdefault(family, len(self))


def machine_tables(
    machines: Iterable[Machine], timezone: str, week: int, families: Families, weeks: int = WEEKS_AHEAD
) -> tuple[Table, Table, Table]:
    """The machine, span and changeover tables of an idle shop, for so many weeks from the given one."""
    rows, spans = [], NO_SPANS
    changeovers: list[tuple[int, int]] = []
    hours: dict[Calendar, tuple[int, int]] = {}
    for machine in machines:
        own, first = (0, 0), len(changeovers)
        if machine.shifts or machine.closed:
            if (calendar := calendar_of(machine, timezone)) not in hours:
                more = spans_of(calendar, 7 * (week - _WEEKS_BACK), 7 * (weeks + _WEEKS_BACK))
                hours[calendar], spans = (len(spans), len(spans) + len(more)), np.append(spans, more)
            own = hours[calendar]
        if machine.changeovers:
            changeovers += sorted(
                (families[last] << 32 | families[family], duration)
                for last, durations in machine.changeovers.items()
                for family, duration in durations.items()
            )
        rows.append((0, True, False, -1, 0, 0, machine.changeover, first, len(changeovers), *own))
    return table_of(MACHINE, rows), spans, table_of(CHANGEOVER, changeovers)
