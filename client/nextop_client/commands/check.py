"""`nextop check`."""

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import click

from nextop.files import ReadOptions, format_time, reading_options
from nextop.files.meanings.choice import Meanings
from nextop.files.output.formatting import exact_duration
from nextop.files.output.saving import save
from nextop.files.reading import Reading, read_past_faults
from nextop.files.shop.saved_options import with_options_saved
from nextop.files.tables.columns import Column
from nextop.files.tables.fields import IGNORE, JOB_FIELDS, SPAN_FIELDS
from nextop.files.values.durations import UNIT_NAMES
from nextop.shop.model.jobs import Operation
from nextop_client.commands.terminal import count, json_option, say, say_json, say_table

_ROUTES, _STEPS = 5, 12  # that are shown


@dataclass(frozen=True, slots=True)
class _Column:
    header: str
    field: str | None
    meaning: str


@dataclass(slots=True)
class _Report:
    columns: list[_Column] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    unit: str | None = None  # of the routes' durations
    routes: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option(
    "--save",
    "shop_file",
    metavar="SHOP.toml",
    type=click.Path(dir_okay=False, path_type=Path),
    help="If the file has no fault, keep the options in this shop file, so that --shop alone reads the next export.",
)
@json_option
@reading_options
def check(file: Path, shop_file: Path | None, as_json: bool, reading: ReadOptions) -> None:
    """Show how a file of orders is understood, and all its faults, without scheduling it.

    The exit status is 2 if there is a fault.

    \b
    Examples:
      nextop check examples/orders.csv
      nextop check export.xlsx --columns "duration=Takt" --save shop.toml
    """
    if shop_file and shop_file.exists() and not reading.shop:
        reading = replace(reading, shop=shop_file)
    report = _Report()
    _fill(report, read_past_faults(file, reading, report.notes.append))
    if as_json:
        say_json(asdict(report))
    else:
        _say(report)
    if report.faults:
        raise SystemExit(2)
    if shop_file:
        save(shop_file, with_options_saved(shop_file, reading))
        say(f"Saved the options in {shop_file}. Give --shop {shop_file} to use them.", aside=as_json)


def _fill(report: _Report, reading: Reading) -> None:
    report.faults, book, instance = list(reading.faults.messages), reading.book, reading.instance
    if meanings := reading.meanings:
        unit = book.duration_unit if book else None
        shown = [column for column in meanings.table.columns if column.header or meanings.values(column)]
        report.columns = [_column(meanings, column, unit) for column in shown]
        report.counts["rows"] = len(meanings.table.rows)
    if not book:
        return
    jobs, report.unit = [order.job for order in book.orders], UNIT_NAMES[book.duration_unit]
    report.counts |= {"jobs": len(jobs), "operations": sum(len(job.operations) for job in jobs)}
    report.counts["machines"] = len(instance.layout.machines if instance else book.machines)
    report.counts |= {"operators": len(book.operators)} if book.operators else {}
    arrivals = {arrival.job.id: arrival for arrival in instance.arrivals} if instance else {}
    for job in jobs[:_ROUTES]:
        steps = [_step(operation, book.duration_unit) for operation in job.operations[:_STEPS]]
        report.routes[job.id] = " → ".join(steps + ["…"] * (len(job.operations) > _STEPS))
        if instance and (arrival := arrivals.get(job.id)):
            times = {"arrives": arrival.time or None, "due": arrival.job.due}
            report.routes[job.id] += "".join(
                f"; {name} {format_time(instance, at)}" for name, at in times.items() if at is not None
            )


def _column(meanings: Meanings, column: Column, unit: int | None) -> _Column:
    header, field = column.header or f"#{column.index + 1}", meanings.field_of.get(column)
    if field is None or field == IGNORE:
        unknown = "the header is not one that nextop uses"
        return _Column(header, None, f"ignored: {'as asked' if field else meanings.reasons.get(column) or unknown}")
    meaning = JOB_FIELDS.get(field, "this machine's durations")
    if units := meanings.fields.get("unit" if field == "duration" else f"{field}_unit"):
        meaning += f', in the unit that "{units.header}" gives'
    elif field in (*SPAN_FIELDS, "durations") and not column.unit and "unit" in meanings.fields:
        meaning += ", in the unit of the duration"
    elif field in (*SPAN_FIELDS, "durations") and (own := column.unit or unit):
        is_assumed = not (column.unit or meanings.options.unit) and field in ("duration", "durations")
        meaning += f", in {UNIT_NAMES[own]}" + " unless --unit says otherwise" * is_assumed
    return _Column(header, field, meaning)


def _step(operation: Operation, unit: int) -> str:
    by_duration: dict[int, list[str]] = {}
    for machine, duration in operation.durations.items():
        by_duration.setdefault(duration, []).append(machine)
    options = (f"{'|'.join(machines)} {float(exact_duration(time, unit)):g}" for time, machines in by_duration.items())
    after = "" if operation.after is None else f" ({operation.id}, after {', '.join(operation.after) or 'nothing'})"
    return f"wait {operation.wait / unit:g}, " * bool(operation.wait) + " or ".join(options) + after


def _say(report: _Report) -> None:
    if report.columns:
        say_table([("Column", "Read as"), *((column.header, column.meaning) for column in report.columns)])
        say()
    if report.counts:
        say(", ".join(count(number, name[:-1]) for name, number in report.counts.items()))
    if report.routes:
        say(f"The first routes, with durations in {report.unit}:")
        say_table([(f"  {job}", route) for job, route in report.routes.items()])
    for kind, lines in ("note", report.notes), ("fault", report.faults):
        if lines:
            say()
        for line in lines:
            say(f"{kind}: {line}")
    say()
    say(f"The file has {count(len(report.faults), 'fault')}." if report.faults else "The file has no fault.")
