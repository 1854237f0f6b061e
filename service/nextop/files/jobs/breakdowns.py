"""Tables of breakdowns."""

from nextop.files.jobs.layout import lookalike
from nextop.files.jobs.timeline import Timeline
from nextop.files.meanings.choice import Meanings
from nextop.files.places import quoted
from nextop.files.tables.cells import Cells, is_nothing, parse_id
from nextop.files.tables.fields import BREAKDOWN_FIELDS
from nextop.files.tables.reports import drop_decimal_points
from nextop.files.tables.rows import Row
from nextop.shop.model.calendar import parse_zone
from nextop.shop.model.instance import Breakdown
from nextop.shop.model.layout import Layout


def read_breakdowns(meanings: Meanings, layout: Layout, timeline: Timeline, unit: int) -> tuple[Breakdown, ...]:
    """The breakdowns in order of time. Those of one machine that overlap or touch become one."""
    for field in BREAKDOWN_FIELDS:
        meanings.choose(field)
    meanings.require(*BREAKDOWN_FIELDS)
    if meanings.unsettled:
        return ()
    table, options, note = meanings.settled(), meanings.options, meanings.note
    table.note_ignored(meanings.free(), note)
    drop_decimal_points(table.fields["machine"], table.rows)
    cells = Cells(table, [table.fields["down"], table.fields["up"]], parse_zone(layout.timezone), options, note)
    known = [machine.id for machine in layout.resources()]

    def time(row: Row, what: str) -> int:
        if is_nothing(text := row.of(table.fields[what])):
            raise ValueError(f"the {what} time is missing; fill it in")
        read = cells.time(what, table.fields[what], text, unit, plain=not timeline.dated)
        return timeline.place(f"{what} {quoted(text)}", read)

    found = []
    machine = ""
    for row in table.rows:
        with meanings.faults.at(table.place(row)):
            machine = parse_id("machine", row.of(table.fields["machine"])) or machine
            if not machine:
                raise ValueError("the machine is missing; fill it in")
            if machine not in known:
                meant = lookalike(machine, known)
                advice = f"did you mean {quoted(meant)}?" if meant else "correct it, or list it in the shop file"
                raise ValueError(f"machine {quoted(machine)} is not in the shop; {advice}")
            down, up = time(row, "down"), time(row, "up")
            if up <= down:
                raise ValueError(f"machine {quoted(machine)} must come up after it goes down; correct the times")
            found.append(Breakdown(machine, down, up))
    return _merged(found)


def _merged(breakdowns: list[Breakdown]) -> tuple[Breakdown, ...]:
    merged: list[Breakdown] = []
    for each in sorted(breakdowns, key=lambda each: (each.machine, each.down)):
        if merged and merged[-1].machine == each.machine and each.down <= merged[-1].up:
            merged[-1] = Breakdown(each.machine, merged[-1].down, max(merged[-1].up, each.up))
        else:
            merged.append(each)
    return tuple(sorted(merged, key=lambda each: each.down))
