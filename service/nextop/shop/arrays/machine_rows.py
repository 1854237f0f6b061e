"""The parts of a view that describe machines: their open time and their changeovers."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from nextop.shop.arrays.tables import MACHINE, PAIR, SPAN, Table
from nextop.shop.model.calendar import Calendar
from nextop.shop.model.units import NEVER, WEEK
from nextop.shop.state.state import State

_WEEKS_AHEAD = 26  # beyond them, rules and previews take a machine to be always open; planned times stay exact


@lru_cache(maxsize=256)
def _spans(calendar: Calendar, week: int) -> list[tuple[int, int, int]]:
    end = (week + _WEEKS_AHEAD) * WEEK
    rows: list[tuple[int, int, int]] = []
    before = 0
    for opens, closes in (*calendar.open_spans(week * WEEK, end), (end, NEVER)):
        if rows and rows[-1][1] == opens:
            rows[-1] = rows[-1][0], closes, rows[-1][2]
        else:
            rows.append((opens, closes, before))
        before += closes - opens
    return rows


def machine_tables(state: State, week: int, family_number: Callable[[str], int]) -> tuple[Table, Table, Table]:
    """The machine, span and pair tables from the given week on."""
    machines = np.zeros(len(state.machines), MACHINE)
    spans: list[tuple[int, int, int]] = []
    pairs: list[tuple[int, int]] = []
    placed: dict[Calendar, tuple[int, int]] = {}
    for row, machine in zip(machines, state.machines.values(), strict=True):
        calendar = state.calendars[machine.id]
        if calendar not in placed:
            first = len(spans)
            spans += [] if calendar.always_open else _spans(calendar, week)
            placed[calendar] = first, len(spans)
        row["first_span"], row["end_span"] = placed[calendar]
        row["changeover"], row["first_pair"] = machine.changeover, len(pairs)
        pairs += sorted(
            (family_number(last) << 32 | family_number(family), duration)
            for last, durations in machine.changeovers.items()
            for family, duration in durations.items()
        )
        row["end_pair"] = len(pairs)
    return machines, np.array(spans, SPAN), np.array(pairs, PAIR)
