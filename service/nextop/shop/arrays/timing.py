"""The timing core: when an operation is ready, and when one of its options would begin, start and end.

A run *begins* when it takes its machine, and *starts* when the changeover is over and the machine is open.
`hours` are a range of `spans`. Times stop just short of NEVER.
"""

from nextop.compiled import compiled, inlined, inner
from nextop.shop.arrays.tables import Row, Table, Tables
from nextop.shop.model.units import NEVER

Hours = tuple[int, int]


@inlined
def ready_at(tables: Tables, operation: Row, previous_end: int) -> int:
    """After the operation before it and each further predecessor has ended, plus its wait."""
    for link in range(operation.first_link, operation.stop_link):
        previous_end = max(previous_end, tables.operations[tables.links[link].predecessor].end)
    return int(previous_end + operation.wait)


@inlined
def time_option(tables: Tables, option: Row, family: int, ready: int) -> tuple[int, int]:
    """When the option would begin and end, behind all that its machine and its operator have to do."""
    machine = tables.machines[option.machine]
    begin = max(ready, machine.free_at)
    if option.operator >= 0:
        begin = max(begin, tables.operators[option.operator].free_at)
    changeover = changeover_between(tables, machine, machine.family, family)
    return begin, end_of(tables.spans, hours_of(machine), begin, changeover, option.duration)


@inlined
def start_of(spans: Table, hours: Hours, begin: int, changeover: int) -> int:
    """When processing starts. If the changeover ends with the shift, that is when the next one opens."""
    return _after(spans, hours, _after(spans, hours, begin, changeover), 0)


@inlined
def end_of(spans: Table, hours: Hours, begin: int, changeover: int, duration: int) -> int:
    """When processing ends."""
    if hours[0] == hours[1]:
        return min(begin + changeover + duration, NEVER - 1)
    return _end_in_spans(spans, hours, begin, changeover, duration)


@inner
def _end_in_spans(spans: Table, hours: Hours, begin: int, changeover: int, duration: int) -> int:
    return _after(spans, hours, begin, changeover + duration) if duration else start_of(spans, hours, begin, changeover)


@compiled
def time_run(spans: Table, ready: int, free_at: int, changeover: int, duration: int) -> tuple[int, int, int]:
    """When a run's changeover starts, and when its processing starts and ends, in one calendar's spans."""
    hours, begin = (0, len(spans)), max(ready, free_at)
    start = start_of(spans, hours, begin, changeover)
    return _after(spans, hours, begin, 0), start, end_of(spans, hours, begin, changeover, duration)


@inlined
def hours_of(machine: Row) -> Hours:
    """The machine's range of spans, which is empty if it is always open."""
    return machine.first_span, machine.stop_span


@inlined
def changeover_between(tables: Tables, machine: Row, last: int, family: int) -> int:
    """The machine's changeover from one family to the next."""
    if last == family or last < 0:
        return 0
    if machine.first_changeover == machine.stop_changeover:
        return int(machine.changeover)
    return _listed_changeover(tables.changeovers, machine, last << 32 | family)


@inner
def _listed_changeover(changeovers: Table, machine: Row, families: int) -> int:
    low, high = machine.first_changeover, machine.stop_changeover
    while low < high:
        middle = (low + high) >> 1
        if changeovers[middle].families < families:
            low = middle + 1
        else:
            high = middle
    listed = low < machine.stop_changeover and changeovers[low].families == families
    return int(changeovers[low].duration if listed else machine.changeover)


@inlined
def _after(spans: Table, hours: Hours, time: int, work: int) -> int:
    """The moment when `work` of open time has passed. Even no work waits for the machine to open."""
    if hours[0] == hours[1]:
        return min(time + work, NEVER - 1)
    span = _span_at(spans, hours, time)
    total = spans[span].before + max(0, time - spans[span].opens) + work
    while span < hours[1] - 1 and spans[span + 1].before < total:
        span += 1
    return int(min(spans[span].opens + total - spans[span].before, NEVER - 1))


@inlined
def open_time_until(spans: Table, hours: Hours, time: int) -> int:
    """A clock that runs in open time only. The difference of two readings is the open time between them."""
    if hours[0] == hours[1]:
        return time
    span = spans[_span_at(spans, hours, time)]
    return int(span.before + (max(0, time - span.opens) if span.before else time - span.opens))


@inner
def _span_at(spans: Table, hours: Hours, time: int) -> int:
    """The first span that has not closed by then. The last never closes."""
    low, high = hours[0], hours[1] - 1
    while low < high:
        middle = (low + high) >> 1
        if spans[middle].closes <= time:
            low = middle + 1
        else:
            high = middle
    return low
