"""Summaries as a table, CSV, JSON and Markdown."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, fields

from rich.cells import cell_len

from nextop.files.tables.cells import FORMULA
from nextop.files.values.durations import UNIT_NAMES
from nextop.shop.model.instance import Instance
from nextop.shop.model.layout import OBJECTIVES
from nextop_training.evaluation.summary import Summary

_FORMAT = 1


@dataclass(frozen=True)
class Comparison:
    """Methods on one group of instances, which share an objective and a unit."""

    group: str
    instances: Sequence[Instance]
    against: str
    summaries: dict[str, Summary]

    def heading(self) -> dict[str, str]:
        """What its figures are."""
        objective, unit = self.instances[0].layout.objective, UNIT_NAMES[self.instances[0].unit]
        return {"group": self.group, "objective": objective, "unit": unit, "against": self.against}


def as_json(comparisons: Iterable[Comparison]) -> str:
    """Every figure, and each instance's value."""
    return json.dumps({"format": _FORMAT, "comparisons": [as_plain(each) for each in comparisons]}, indent=1)


def as_plain(comparison: Comparison) -> dict[str, object]:
    """A comparison in JSON's types."""
    names = [instance.name for instance in comparison.instances]
    return {**comparison.heading(), "instances": names, "results": list(map(asdict, comparison.summaries.values()))}


def as_csv(comparisons: Iterable[Comparison]) -> str:
    """A row for each group and method."""
    text = io.StringIO()
    figures = [field.name for field in fields(Summary) if field.name != "values"]
    columns = ["group", "objective", "unit", "against", "instances", *figures]
    writer = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for comparison in comparisons:
        for summary in comparison.summaries.values():
            row = {**comparison.heading(), "instances": len(comparison.instances), **asdict(summary)}
            writer.writerow({k: f"'{v}" if isinstance(v, str) and FORMULA.match(v) else v for k, v in row.items()})
    return text.getvalue().rstrip("\n")


def as_table(comparison: Comparison) -> str:
    """Aligned text for people, without the columns that would be empty."""
    heading, count = comparison.heading(), len(comparison.instances)
    rows = [_cells(comparison, summary) for summary in comparison.summaries.values()]
    columns = [[name, *(row[name] for row in rows)] for name in rows[0] if any(row[name] for row in rows)]
    widths = [max(map(cell_len, column)) for column in columns]
    unit = "open " * comparison.instances[0].in_open_time + heading["unit"]
    lines = [
        f"{comparison.group}: {heading['objective']} in {unit}, "
        f"{count} instance{'s' * (count != 1)}, against {comparison.against}"
    ]
    for name, *figures in zip(*columns, strict=True):
        padded = (figure.rjust(width) for figure, width in zip(figures, widths[1:], strict=True))
        lines.append("  ".join([name + " " * (widths[0] - cell_len(name)), *padded]))
    return "\n".join(lines)


def _cells(comparison: Comparison, summary: Summary) -> dict[str, str]:
    objective, other = comparison.heading()["objective"], summary.strategy != comparison.against
    others = [name for name in OBJECTIVES if name != objective and (name != "tardiness" or _dated(comparison))]
    steady = comparison.instances[0].warm_up > 0
    interval = other and summary.difference_low is not None
    return {
        "strategy": summary.strategy + (f" ({summary.rule})" if summary.rule else ""),
        objective: f"{summary.mean:.1f}" + ("" if summary.deviation is None else f" ± {summary.deviation:.1f}"),
        "ratio": f"{summary.ratio:.3f}" if other and summary.ratio is not None else "",
        "difference": f"{summary.difference:+.1f}" if other else "",
        "95% interval": f"{summary.difference_low:+.1f} to {summary.difference_high:+.1f}" if interval else "",
        "gap to bound": "" if summary.gap is None else f"{summary.gap:.1%}",
        **{name: f"{getattr(summary, name):.1f}" for name in others},
        "longest/mean flow": f"{summary.longest_flow:.1f}" if summary.longest_flow and steady else "",
        "withdrawn/100": f"{summary.withdrawals:.1f}" if summary.withdrawals else "",
        "CPU/decision": cpu_time(summary.cpu_seconds_per_decision),
        "CPU/instance": cpu_time(summary.cpu_seconds_per_instance),
    }


def _dated(comparison: Comparison) -> bool:
    return any(arrival.job.due is not None for instance in comparison.instances for arrival in instance.arrivals)


def cpu_time(seconds: float) -> str:
    """A time in a unit that suits it."""
    if seconds < 0.001:
        return f"{seconds * 1e6:.0f} µs"
    return f"{seconds * 1e3:.{int(seconds < 0.01)}f} ms" if seconds < 1 else f"{seconds:.1f} s"


def as_markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table whose first column is names, and whose others are figures."""
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)
