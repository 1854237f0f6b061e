"""Changeovers and calendars for compiled code."""

from nextop.compiled import inlined, inner
from nextop.shop.arrays.tables import Row, Table, View
from nextop.shop.model.units import NEVER


@inner
def _listed_changeover(pairs: Table, machine: Row, families: int) -> int:
    low, high = machine.first_pair, machine.end_pair
    while low < high:
        middle = (low + high) >> 1
        if pairs[middle].families < families:
            low = middle + 1
        else:
            high = middle
    listed = low < machine.end_pair and pairs[low].families == families
    return int(pairs[low].duration if listed else machine.changeover)


@inlined
def changeover(view: View, machine: Row, last: int, family: int) -> int:
    """The machine's changeover from one family to the next."""
    if last == family or last < 0:
        return 0
    if machine.first_pair == machine.end_pair:
        return int(machine.changeover)
    return _listed_changeover(view.pairs, machine, last << 32 | family)


@inner
def _finish_in_spans(spans: Table, machine: Row, begin: int, work: int) -> int:
    low, high = machine.first_span, machine.end_span - 1  # the last span never closes
    while low < high:
        middle = (low + high) >> 1
        if spans[middle].closes <= begin:
            low = middle + 1
        else:
            high = middle
    total = spans[low].before + max(0, begin - spans[low].opens) + work
    while low < machine.end_span - 1 and spans[low + 1].before < total:
        low += 1
    return int(spans[low].opens + total - spans[low].before)


@inlined
def finish(view: View, machine: Row, begin: int, work: int) -> int:
    """When `work` that may begin at `begin` ends on the machine."""
    if machine.first_span == machine.end_span:
        return min(begin + work, NEVER - 1)
    return min(_finish_in_spans(view.spans, machine, begin, work), NEVER - 1)
