"""The tables that describe machines and operators: their open time, and changeovers."""

from collections.abc import Iterable, Sequence

import numpy as np

from nextop.shop.arrays.spans import NO_SPANS, spans_of
from nextop.shop.arrays.tables import CHANGEOVER, HOURS, MACHINE, OPERATOR, Table, Tables, table_of
from nextop.shop.model.calendar import Calendar, calendar_of
from nextop.shop.model.layout import Machine, Operator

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
        rows.append((0, True, False, -1, 0, 0, machine.changeover, first, len(changeovers), *own, -1, 0))
    return table_of(MACHINE, rows), spans, table_of(CHANGEOVER, changeovers)


def with_operators(
    tables: Tables,
    machines: Sequence[Machine],
    operators: Sequence[Operator],
    timezone: str,
    week: int,
    weeks: int = WEEKS_AHEAD,
) -> Tables:
    """The tables with these operators, all present and free. Those who keep the same hours share their rows of them."""
    if not operators:
        return tables
    own = tables.machines[["first_span", "stop_span"]].tolist()
    ranges = {calendar_of(machine, timezone): each for machine, each in zip(machines, own, strict=True)}
    rows, hours, spans, count = [], list[tuple[int, ...]](), [tables.spans], len(tables.spans)
    firsts: dict[tuple[tuple[str, ...], ...], int] = {}
    for operator in operators:
        if firsts.setdefault((operator.shifts, operator.closed), len(hours)) == len(hours):
            for calendar in (calendar_of(machine, timezone, operator) for machine in machines):
                if calendar not in ranges:
                    spans.append(spans_of(calendar, 7 * (week - _WEEKS_BACK), 7 * (weeks + _WEEKS_BACK)))
                    ranges[calendar], count = (count, count + len(spans[-1])), count + len(spans[-1])
                hours.append(ranges[calendar])
        rows.append((operator.count, 0, 0, firsts[operator.shifts, operator.closed]))
    return tables._replace(
        spans=np.concatenate(spans), operators=table_of(OPERATOR, rows), hours=table_of(HOURS, hours)
    )
