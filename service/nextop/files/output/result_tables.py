"""The schedule and the orders as CSV, for programs or for Excel."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal

from nextop.files.output.formatting import as_text, exact_duration, exact_time, format_time
from nextop.files.output.results import finished_jobs, placed_runs
from nextop.files.output.saving import save_csv
from nextop.shop.model.instance import Instance
from nextop.shop.model.schedule import Run

CsvForm = Literal["plain", "excel", "excel-semicolon"]

_SCHEDULE = ("job", "operation", "machine", "start", "end", "rule")
_STOPS = ("changeover_start", "changeover", "closed", "down")
# Excel would drop the zeros of 0010, round a long number, and take 1-2, 3E5 or Mar 5 for something else.
_ALTERED = re.compile(
    r"(?i)(?![1-9]\d{0,10}$)([\d\s.,:/%e+-]+|true|false|[\d\s./-]*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[\d\s./-]+)"
)


class _Cells:
    def __init__(self, instance: Instance, form: CsvForm) -> None:
        self._instance, self._form = instance, form

    def name(self, text: str) -> str:
        is_altered = self._form != "plain" and _ALTERED.fullmatch(text) and re.search(r"\w\w|\d", text)
        return f'="{text}"' if is_altered else as_text(text)

    def time(self, time: int | None) -> str:
        if time is None:
            return ""
        if self._form != "plain" and self._instance.dated:
            return format_time(self._instance, time)
        return self._with_its_mark(exact_time(self._instance, time))

    def span(self, span: int | None) -> str:
        return "" if span is None else self._with_its_mark(exact_duration(span, self._instance.unit))

    def _with_its_mark(self, number: str) -> str:
        return number.replace(".", ",") if self._form == "excel-semicolon" else number

    def save(self, path: Path, header: Sequence[str], rows: Iterable[Sequence[str]], mark: bool) -> None:
        save_csv(path, header, rows, ";" if self._form == "excel-semicolon" else ",", mark or self._form != "plain")


def write_schedule(path: Path, instance: Instance, runs: Sequence[Run], form: CsvForm = "plain") -> None:
    """Write the runs in order of start, each with its changeover and the time that it stood paused."""
    cells = _Cells(instance, form)
    rows = (
        [
            *map(cells.name, (run.job, run.operation, run.machine)),
            *map(cells.time, (run.start, run.end)),
            cells.name(run.rule),
            cells.time(run.changeover_start if changeover else None),
            *map(cells.span, (changeover, closed, down)),
            cells.name(run.operator),
        ]
        for run, changeover, closed, down in placed_runs(instance, runs)
    )
    # Programs read this file as plain UTF-8, to which a byte-order mark would be part of the first header.
    cells.save(path, (*_SCHEDULE, *_STOPS, "operator"), rows, mark=False)


def write_orders(path: Path, instance: Instance, runs: Sequence[Run], form: CsvForm = "plain") -> None:
    """Write each job with its end, how late that is, and its flow time."""
    cells, jobs = _Cells(instance, form), finished_jobs(instance, runs)
    rows = (
        [cells.name(job), *map(cells.time, (arrival, due, end)), *map(cells.span, (late, flow))]
        for job, arrival, due, end, late, flow in jobs
    )
    cells.save(path, ("job", "arrival", "due", "end", "late", "flow"), rows, not all(job.job.isascii() for job in jobs))
