"""The timing core: when an operation is ready, and when one of its options would begin, start and end.

A run *begins* when it takes its machine, and *starts* when the changeover is over and the machine is open.
`hours` are a range of `spans`. Times stop just short of NEVER.
"""

import numpy as np

from nextop.compiled import brief, inlined, inner
from nextop.shop.arrays.tables import DISPATCHED, NO_CREW, WAITING, Row, Table, Tables
from nextop.shop.model.units import NEVER

Hours = tuple[int, int]


@inlined
def ready_at(operation: Row, previous_end: int) -> int:
    """After its predecessors have ended, plus its wait."""
    return int(previous_end + operation.wait)


@inlined
def is_same_job(job: Row, other: Row) -> bool:
    """Whether two rows are branches of one assembly."""
    return bool(job.branch and other.branch and job.number - job.branch == other.number - other.branch)


@inlined
def follows(tables: Tables, later: Row, job: Row) -> bool:
    """Whether one branch begins only when the other has ended."""
    for link in range(later.first_link, later.stop_link):  # noqa: SIM110
        if tables.links[link].predecessor == job.number:
            return True
    return False


@inlined
def hand_over(later: Row, expected: int, end: int) -> bool:
    """A branch that it follows is dispatched to its end. Says if that was the last, so that its part is on its way."""
    later.blockers, later.ready, later.comes = later.blockers - 1, max(later.ready, expected), max(later.comes, end)
    if later.blockers or later.status != WAITING:
        return False
    later.status = DISPATCHED
    return True


@inlined
def needs_operator(option: Row) -> bool:
    """Such an option is never queued: it is taken only when its machine and one of its operators are free."""
    return bool(option.first_crew != option.stop_crew)


@inlined
def crew_for(tables: Tables, option: Row, now: int) -> int:
    """The row of the quickest operator who could begin the option now; NO_CREW if none can, or none is needed."""
    for crew in range(option.first_crew, option.stop_crew):
        if available_at(tables, option, crew, now) == now:
            return int(np.int64(crew))
    return NO_CREW


@inlined
def available_at(tables: Tables, option: Row, crew: int, now: int) -> int:
    """When an operator is present, and on shift with the machine; NEVER while all of its kind are busy."""
    operator = tables.operators[tables.crews[crew].operator]
    if operator.busy >= operator.count or operator.back_at == NEVER:
        return NEVER
    return _after(tables.spans, hours_for(tables, option, crew), max(now, operator.back_at), 0)


@inlined
def time_option(tables: Tables, option: Row, family: int, ready: int) -> tuple[int, int]:
    """When the option would begin and end, behind its machine's work, with the operator that it would get."""
    if needs_operator(option):
        return _time_with_operator(tables, option, family, ready)
    return time_crew(tables, option, NO_CREW, family, ready)


@inner
def _time_with_operator(tables: Tables, option: Row, family: int, ready: int) -> tuple[int, int]:
    return time_crew(tables, option, crew_for(tables, option, ready), family, ready)


@inlined
def time_crew(tables: Tables, option: Row, crew: int, family: int, ready: int) -> tuple[int, int]:
    """The same with a given operator, who is free."""
    machine = tables.machines[option.machine]
    begin, changeover = max(ready, machine.free_at), changeover_between(tables, machine, machine.family, family)
    hours, duration = hours_for(tables, option, crew), duration_of(tables, option, crew)
    return begin, end_of(tables.spans, hours, begin, changeover, duration)


@inlined
def duration_of(tables: Tables, option: Row, crew: int) -> int:
    """With that operator."""
    return int(option.duration if crew == NO_CREW else tables.crews[crew].duration)


@inlined
def hours_for(tables: Tables, option: Row, crew: int) -> Hours:
    """The spans in which the option's machine and that operator are both open."""
    if crew == NO_CREW:
        return hours_of(tables.machines[option.machine])
    return hours_of(tables.hours[tables.operators[tables.crews[crew].operator].first_hours + option.machine])


@inlined
def occupy(tables: Tables, option: Row, crew: int, family: int, expected: int, end: int) -> None:
    """The option takes its machine, and its operator until it really ends."""
    machine = tables.machines[option.machine]
    machine.free_at, machine.idle, machine.family = expected, False, family
    if crew != NO_CREW:
        machine.operator, machine.held_until = tables.crews[crew].operator, end
        tables.operators[machine.operator].busy += 1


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


@brief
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
