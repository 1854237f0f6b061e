"""The planner's workbook: the orders, the whole schedule, and a list to print for each machine."""

import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

from nextop.errors import InputError
from nextop.files.output.results import Finished, Placed, finished_jobs, placed_runs
from nextop.files.output.saving import save
from nextop.files.values.dates import moment_of
from nextop.files.values.durations import UNIT_NAMES
from nextop.shop.model.calendar import parse_zone
from nextop.shop.model.instance import Instance
from nextop.shop.model.schedule import Run

_MOST_ROWS = 1_048_575  # Excel's limits
_LONGEST_TITLE = 31

_Kind = Literal["text", "time", "span"]
_Columns = dict[str, tuple[_Kind, list[Any]]]


def write_workbook(path: Path, instance: Instance, runs: Sequence[Run]) -> None:
    """Write an xlsx file whose dates are dates, on the shop's clock, and whose names are text."""
    from xlsxwriter import Workbook

    if len(runs) > _MOST_ROWS:
        raise InputError(f"{path}: a sheet holds {_MOST_ROWS:,} operations at most; use schedule.csv")
    content, jobs, placed = io.BytesIO(), finished_jobs(instance, runs), placed_runs(instance, runs)
    by_machine: dict[str, list[Placed]] = {machine.id: [] for machine in instance.layout.machines}
    for each in placed:
        by_machine[each.run.machine].append(each)
    with Workbook(content, {"in_memory": True}) as book:
        sheets, of_job = _Sheets(book, instance), {each.job: each for each in jobs}
        jobs.sort(key=lambda each: -(each.late or 0))
        sheets.add("Orders", _order_columns(jobs), [bool(each.late) for each in jobs])
        for title, own in ("Schedule", placed), *by_machine.items():
            if own:
                columns = _run_columns(own, of_job, with_machines=own is placed)
                sheets.add(title, columns, [bool(of_job[each.run.job].late) for each in own])
    save(path, content.getvalue())


def _order_columns(jobs: Sequence[Finished]) -> _Columns:
    return {
        "Job": ("text", [each.job for each in jobs]),
        "Arrival": ("time", [each.arrival for each in jobs]),
        "Due": ("time", [each.due for each in jobs]),
        "End": ("time", [each.end for each in jobs]),
        "Status": ("text", [None if each.late is None else "Late" if each.late else "On time" for each in jobs]),
        "Late by": ("span", [each.late or None for each in jobs]),
        "Flow time": ("span", [each.flow for each in jobs]),
    }


def _run_columns(placed: Sequence[Placed], jobs: dict[str, Finished], with_machines: bool) -> _Columns:
    runs = [each.run for each in placed]
    return {
        "Job": ("text", [run.job for run in runs]),
        "Operation": ("text", [run.operation for run in runs]),
        "Machine": ("text", [run.machine for run in runs if with_machines]),
        "Operator": ("text", [run.operator or None for run in runs]),
        "Changeover from": ("time", [each.run.changeover_start if each.changeover else None for each in placed]),
        "Start": ("time", [run.start for run in runs]),
        "End": ("time", [run.end for run in runs]),
        "Work": ("span", [each.run.end - each.run.start - each.closed - each.down for each in placed]),
        "Job due": ("time", [jobs[run.job].due for run in runs]),
        "Job ends": ("text", ["Late" if jobs[run.job].late else None for run in runs]),
    }


class _Sheets:
    def __init__(self, book: Any, instance: Instance) -> None:
        self._book, self._instance, self._zone = book, instance, parse_zone(instance.layout.timezone)
        self._titles = {"history"}  # which Excel keeps for itself
        forms = {"text": "@", "time": "ddd yyyy-mm-dd hh:mm" if instance.dated else "General", "span": "General"}
        ruled, red = {"bottom": 1, "bottom_color": "#D0D0D0"}, {"bg_color": "#FDE2E0", "font_color": "#9C0006"}
        self._styles, self._headers = {}, {}
        for kind, form in forms.items():
            aligned = {"align": "right" if form == "General" else "left", "indent": 1}
            self._headers[kind] = book.add_format({"bold": True, "bottom": 2, **aligned})
            for late in False, True:
                self._styles[kind, late] = book.add_format(
                    {"num_format": form, **ruled, **aligned, **(red if late else {})}
                )

    def add(self, title: str, columns: _Columns, late: Sequence[bool]) -> None:
        """A sheet with those of the columns that hold anything."""
        sheet, instance = self._book.add_worksheet(self._title(title)), self._instance
        filled = {name: column for name, column in columns.items() if any(each is not None for each in column[1])}
        for index, (name, (kind, values)) in enumerate(filled.items()):
            in_units = kind == "span" or (kind == "time" and not instance.dated)
            header = f"{name} ({UNIT_NAMES[instance.unit]})" if in_units else name
            sheet.write_string(0, index, header, self._headers[kind])
            for row, value in enumerate(values):
                self._write(sheet, row + 1, index, kind, value, self._styles[kind, late[row]])
            widest = max(_width(each or "") for each in values) if kind == "text" else 8 if in_units else 19
            sheet.set_column(index, index, min(60, max(widest + 4, len(header) + 6)))
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(late), len(filled) - 1)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
        sheet.set_header(f'&L&14&"-,Bold"{title[:100].replace("&", "&&")}')
        sheet.set_footer(f"&L{f'Times are in {instance.layout.timezone}' * instance.dated}&RPage &P of &N")

    def _write(self, sheet: Any, row: int, index: int, kind: _Kind, value: Any, style: Any) -> None:
        if value is None:
            sheet.write_blank(row, index, None, style)
        elif kind == "text":
            if value.startswith("<r>") and value.endswith("</r>"):  # which the library would pass on as markup
                sheet.write_rich_string(row, index, value[0], value[1], value[2:], style)
            else:
                sheet.write_string(row, index, value, style)
        elif kind == "time" and self._instance.dated:
            sheet.write_datetime(row, index, moment_of(value, self._zone).replace(tzinfo=None), style)
        else:
            number = (value - self._instance.origin * (kind == "time")) / self._instance.unit
            sheet.write_number(row, index, round(number, 3), style)

    def _title(self, name: str) -> str:
        """As near to the name as Excel allows, and unlike the others."""
        plain = re.sub(r"[\[\]:*?/\\\ufffe\uffff\U00010000-\U0010ffff]|_(?=x\w{4}_)", " ", name)
        title, number = plain[:_LONGEST_TITLE].strip("' ") or "Machine", 1
        stem = title
        while title.casefold() in self._titles:
            number += 1
            title = f"{stem[: _LONGEST_TITLE - 8]} ({number})"
        self._titles.add(title.casefold())
        return title


def _width(text: str) -> int:
    return len(text) + sum(letter >= "\u2e80" for letter in text)
