"""Which columns say what is done already."""

import re

from nextop.files.meanings.choice import Meanings
from nextop.files.meanings.times import has_numbers
from nextop.files.places import quoted
from nextop.files.tables.columns import Column
from nextop.files.tables.fields import mentions
from nextop.files.values.dates import is_placeholder
from nextop.files.values.statuses import is_yes_or_no, state_of

_MOST_STATUSES = 200


def choose_progress(meanings: Meanings) -> None:
    """Statuses, flags, and the pieces, share or time that is done or left."""

    def doubt(column: Column) -> str:
        return "" if has_numbers(meanings, column) else "it is zero or blank throughout"

    for _, column in meanings.named("status"):
        meanings.take("status", column)
    for field in "done", "left", "progress", "time_left":
        meanings.choose(field, doubt)
    for _, column in meanings.named("finished"):
        _choose_finished(meanings, column)
    for column in meanings.free():
        values = meanings.values(column)
        if len(values) > _MOST_STATUSES or not any(state_of(value) in ("done", "cancelled") for value in values):
            continue
        if mentions(column, "status") or (all(map(state_of, values)) and len(values) > 1):
            meanings.ask(column, f"the column {quoted(column.header)} may say which rows are finished", "status")


def _choose_finished(meanings: Meanings, column: Column) -> None:
    """A header such as "Done" stands above ticks, dates, statuses, shares or pieces."""
    values = {value for value in meanings.values(column) if not is_placeholder(value)}
    if all(map(is_yes_or_no, values)):
        meanings.take("finished", column)
    elif all(re.fullmatch(r"[\d.,' ]{1,7}%?", value) for value in values):
        field = "progress" if any(value.endswith("%") for value in values) else "done"
        if field not in meanings.fields:
            meanings.take(field, column, assumed=True)
    elif not all(re.search(r"\d", value) for value in values):
        meanings.take("status", column)
    elif all(cell in values for cell in meanings.cells(column)):
        meanings.reasons[column] = "every row has a date, so it is a plan"
    else:
        meanings.take("finished", column)
