"""What `nextop run` prints at the end."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from nextop_client.commands.outcome import Outcome
from nextop_client.commands.terminal import count, say, say_table

_RULES_SHOWN = 5


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:,.{1 if value >= 100 else 2}f}".rstrip("0").rstrip(".")


def _share(value: float) -> str:
    return f"{value:.1%}"


_ROWS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "makespan": ("Makespan ({})", _number),
    "flowtime": ("Mean flow time ({})", _number),
    "tardiness": ("Weighted tardiness ({})", _number),
    "late_jobs": ("Late jobs", str),
    "utilisation": ("Utilisation", _share),
}


def say_summary(outcome: Outcome) -> None:
    """One file's figures, beside the best single rule's."""
    best = outcome.best_rule
    rows = [["", outcome.strategy, *([f"best of {best.rules_tried} rules: {best.rule}"] if best else [])]]
    for field, (label, show) in _ROWS.items():
        if getattr(outcome, field) is not None:
            label = label.format(outcome.unit) + (" *" if field == outcome.objective else "")
            rows.append([label, *(show(getattr(figures, field)) for figures in (outcome, best) if figures)])
    say_table(rows, right=(1, 2))
    say("* the objective" + (", by which the best rule is picked in hindsight, with prompt reports" if best else ""))
    say()
    rules = [f"{rule} {times / outcome.operations:.0%}" for rule, times in outcome.rules.items()]
    others = [count(len(rules) - _RULES_SHOWN, "other")] if len(rules) > _RULES_SHOWN else []
    took = outcome.latency
    latest = ", ".join(f"{job} by {_number(late)} {outcome.unit}" for job, late in outcome.latest_jobs.items())
    say_table(
        [
            *[("Latest jobs", latest)] * bool(latest),
            ("Rules chosen", ", ".join(rules[:_RULES_SHOWN] + others)),
            ("Reply latency", f"p50 {took.p50_ms:.2f} ms, p99 {took.p99_ms:.2f} ms, {count(took.requests, 'request')}"),
            ("Schedule", f"{outcome.schedule} (checked: feasible)"),
            ("Orders", outcome.orders),
            ("Workbook", outcome.workbook),
            ("Gantt chart", outcome.gantt),
        ]
    )


def say_overview(outcomes: Sequence[Outcome], out: Path, with_shops: bool) -> None:
    """A row for each of several files."""
    first = outcomes[0]
    columns: dict[str, Callable[[Outcome], str]] = {
        "file": lambda o: Path(o.schedule).parent.name,
        "operations": lambda o: f"{o.operations:,}",
        "makespan": lambda o: _number(o.makespan),
        "flow time": lambda o: _number(o.flowtime),
    }
    if any(outcome.tardiness is not None for outcome in outcomes):
        columns["tardiness"] = lambda o: _number(o.tardiness)
    columns |= {"utilisation": lambda o: _share(o.utilisation), "p50 ms": lambda o: f"{o.latency.p50_ms:.2f}"}
    objectives = list(dict.fromkeys(outcome.objective for outcome in outcomes))
    if any(outcome.best_rule for outcome in outcomes):
        columns["best rule"] = lambda o: o.best_rule.rule if o.best_rule else "-"
        columns[f"its {first.objective if len(objectives) == 1 else 'result'}"] = lambda o: _number(
            getattr(o.best_rule, o.objective, None)
        )
    numbers = range(1, len(columns))
    units = {outcome.unit for outcome in outcomes}
    if len(units) > 1:
        columns["unit"] = lambda o: o.unit
    if len(objectives) > 1:
        columns["objective"] = lambda o: o.objective
    if with_shops:
        columns["shop"] = lambda o: o.shop_id
    say_table([list(columns), *([cell(outcome) for cell in columns.values()] for outcome in outcomes)], numbers)
    say()
    unit = f", times in {first.unit}" if len(units) == 1 else ""
    aim = " or ".join(objectives)
    say(f"Strategy {first.strategy}, objective {aim}{unit}. All {len(outcomes)} schedules are feasible.")
    say(f"Each file's results are in its folder under {out}")
