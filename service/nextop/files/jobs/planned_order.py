"""The order of operations that have no numbers, by their planned starts or by the ids of their rows."""

import re
from contextlib import suppress
from datetime import UTC, tzinfo
from functools import cache

from nextop.files.jobs.steps import Step
from nextop.files.limits import checked_time
from nextop.files.meanings.choice import Meanings
from nextop.files.places import quoted
from nextop.files.read_options import DateOrder
from nextop.files.tables.columns import Column
from nextop.files.values.dates import is_placeholder, microseconds, orders_shown, parse_date
from nextop.files.values.durations import parse_duration
from nextop.shop.model.units import MINUTE


class PlannedOrder:
    """The cells only ever change the order of rows, so those that cannot be read change nothing."""

    def __init__(self, meanings: Meanings) -> None:
        self._meanings, self._by_card = meanings, "planned_start" not in meanings.fields
        self._column: Column | None = meanings.fields.get("card" if self._by_card else "planned_start")
        self._cells = {row.number: row.of(self._column) for row in meanings.table.rows} if self._column else {}
        given = meanings.options.date_order
        self._orders: list[DateOrder] = [given] if given else orders_shown(self._cells.values())
        self._value = cache(self._value_of)

    def sorted(self, steps: list[Step]) -> list[Step]:
        """The steps of one job; or a ValueError."""
        if self._column is None:
            return steps
        results = []
        for order in self._orders:
            values = {
                step.row: value for step in steps if (value := self._value(self._cells[step.row], order)) is not None
            }
            if len(values) == len(steps):
                results.append(
                    [step for _, step in sorted(zip(values.values(), steps, strict=True), key=lambda pair: pair[0])]
                )
        if not results or steps in results:
            return steps
        if any(result != results[0] for result in results):
            raise ValueError(
                f"the order of {quoted(self._column.header)} depends on whether the day comes first; give --date-order"
            )
        advice = f"to keep the order of the rows, give {self._meanings.option(('ignore', self._column))}"
        self._meanings.note(
            f"{self._meanings.table.name}: ordered operations by {quoted(self._column.header)}; {advice}"
        )
        return results[0]

    def first_start(self, zone: tzinfo) -> int | None:
        """The earliest date that the table plans a start for, if it has such dates."""
        meanings = self._meanings
        for column in (*meanings.all_of("planned_start"), *(column for _, column in meanings.named("planned_start"))):
            texts = [text for text in meanings.values(column) if not is_placeholder(text)]
            orders = [meanings.options.date_order] if meanings.options.date_order else orders_shown(texts)
            with suppress(ValueError):
                if moments := [moment for text in texts if (moment := parse_date(text, orders, zone))]:
                    return checked_time("the start", microseconds(min(moments)))
        return None

    def _value_of(self, text: str, order: DateOrder) -> float | None:
        if self._by_card:
            return next((int(digits) for digits in re.findall(r"\d{1,18}$", text)), None)
        try:
            if (span := parse_duration(text, MINUTE, None)) is not None:
                return span
            moment = parse_date(text, [order], UTC)
        except ValueError:
            return None
        return moment.timestamp() if moment else None
