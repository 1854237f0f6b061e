"""Writes the dashboards into dashboards/. Run it after a change: python deploy/grafana/generate.py"""

import json
from pathlib import Path
from typing import Any

from grafana_foundation_sdk.builders import bargauge, common, dashboard, prometheus, stat, timeseries
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import common as looks
from grafana_foundation_sdk.models import dashboard as model

SOURCE = model.DataSourceRef(type_val="prometheus", uid="${datasource}")

Queries = dict[str, str]  # by legend


def panel(builder: Any, title: str, queries: Queries, unit: str, instant: bool) -> Any:
    for letter, (legend, expression) in zip("ABCDEF", queries.items(), strict=False):
        query = prometheus.Dataquery().ref_id(letter).expr(expression).legend_format(legend)
        builder.with_target(query.instant() if instant else query.range())
    return builder.title(title).datasource(SOURCE).unit(unit)


def coloured(builder: Any, first: str, *steps: tuple[float, str]) -> Any:
    thresholds = [model.Threshold(value=value, color=colour) for value, colour in ((None, first), *steps)]
    builder.thresholds(dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(thresholds))
    return builder.reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))


def figure(title: str, query: str, unit: str = "short", colours: tuple[Any, ...] = ("text",)) -> Any:
    return coloured(panel(stat.Panel(), title, {title: query}, unit, True), *colours).span(4).height(4)


def words(title: str, legend: str, query: str) -> Any:
    builder = coloured(panel(stat.Panel(), title, {legend: query}, "none", True), "text")
    return builder.text_mode(looks.BigValueTextMode.NAME).span(4).height(4)


def graph(title: str, queries: Queries, unit: str = "short", description: str = "") -> Any:
    legend = common.VizLegendOptions().show_legend(True).display_mode(looks.LegendDisplayMode.LIST)
    builder = panel(timeseries.Panel(), title, queries, unit, False).legend(legend)
    return builder.description(description).min(0).fill_opacity(8).span(8).height(8)


def ranking(title: str, legend: str, query: str, unit: str, description: str) -> Any:
    builder = coloured(panel(bargauge.Panel(), title, {legend: f"sort_desc({query})"}, unit, True), "blue")
    builder.orientation(looks.VizOrientation.HORIZONTAL).display_mode(looks.BarGaugeDisplayMode.BASIC)
    return builder.description(description).min(0).span(8).height(12)


def board(name: str, *panels: Any) -> dashboard.Dashboard:
    link = dashboard.DashboardLink("nextop").type(model.DashboardLinkType.DASHBOARDS).tags(["nextop"]).keep_time(True)
    builder = dashboard.Dashboard(f"nextop {name}").uid(f"nextop-{name}").tags(["nextop"]).link(link)
    builder.with_variable(dashboard.DatasourceVariable("datasource").label("Prometheus").type("prometheus"))
    for number, each in enumerate(panels, 1):
        builder.with_panel(each.id(number))
    return builder.refresh("30s").time("now-6h", "now").tooltip(model.DashboardCursorSync.CROSSHAIR)


def rate(counter: str, by: str = "") -> str:
    return f"sum by ({by}) (rate(nextop_{counter}[$__rate_interval]))"


def quantile(share: float, histogram: str, by: str = "le") -> str:
    return f"histogram_quantile({share}, {rate(f'{histogram}_duration_seconds_bucket', by)})"


def service() -> dashboard.Dashboard:
    latency = {f"p{100 * share:g}": quantile(share, "request") for share in (0.5, 0.99, 0.999)}
    faults = ("journal_errors", "model_load_failures", "fallbacks", "access_denials")
    traffic = {
        "requests": rate("request_duration_seconds_count"),
        "sent again": rate("repeated_requests_total"),
        "fenced off": rate("journal_conflicts_total"),
    }
    return board(
        "service",
        figure("Replicas ready", "sum(nextop_ready) or vector(0)", colours=("red", (1, "green"))),
        figure("Shops", "max(nextop_shops)"),
        figure("Damaged shops", "max(nextop_damaged_shops)", colours=("green", (1, "red"))),
        figure("Open streams", "sum(nextop_open_streams)"),
        words("Models", "{{role}}: {{name}} {{version}}", "max by (role, name, version) (nextop_model_info)"),
        words("Release", "{{version}}", "max by (version) (nextop_build_info)"),
        graph("From request to reply", latency, "s"),
        graph("Stages, p99", {"{{stage}}": quantile(0.99, "stage", "le, stage")}, "s"),
        graph("Requests", traffic, "reqps", "A request is fenced off when another replica wrote to its shop first."),
        graph("Events", {"{{kind}}": f"{rate('events_total', 'kind')} > 0"}, "ops"),
        graph("Dispatches by rule", {"{{rule}}": f"{rate('dispatches_total', 'rule')} > 0"}, "ops"),
        graph("Rejections", {"{{reason}}": rate("rejections_total", "reason")}, "reqps"),
        graph("Faults", {name.replace("_", " "): rate(f"{name}_total") for name in faults}, "ops"),
        graph(
            "CPU", {"{{instance}}": 'rate(process_cpu_seconds_total{job="nextop"}[$__rate_interval])'}, "percentunit"
        ),
        graph("Memory", {"{{instance}}": 'process_resident_memory_bytes{job="nextop"}'}, "bytes"),
    )


def of_shop(gauge: str, by: str = "shop") -> str:
    """Every replica reports every shop."""
    return f'max by ({by}) (nextop_{gauge}{{shop="$shop"}})'


def drift(by: str, window: str) -> str:
    """Only the replica that answered counts an operation."""
    worked, planned = (
        f'sum by ({by}) (increase(nextop_machine_{name}_seconds_total{{shop="$shop"}}[{window}]))'
        for name in ("worked", "planned")
    )
    return f"{worked} / ({planned} > 0)"


def floor() -> dashboard.Dashboard:
    backlog, demand, down, queued = (
        of_shop(f"machine_{name}", "machine")
        for name in ("backlog_seconds", "demand_seconds", "down", "queued_operations")
    )
    trouble, ratio = ("green", (1, "red")), "Above 100%, operations take longer than planned. Closed time is left out."
    shop = (
        dashboard.QueryVariable("shop").label("Shop").datasource(SOURCE).query("label_values(nextop_shop_info, shop)")
    )
    return board(
        "floor",
        figure("Last request", f"time() - {of_shop('shop_last_request_timestamp_seconds')}", "s"),
        figure("Open jobs", of_shop("shop_open_jobs")),
        figure("Held jobs", of_shop("shop_held_jobs"), colours=("text", (1, "orange"))),
        figure("Late jobs", of_shop("shop_late_jobs"), colours=trouble),
        figure("Machines down", f"sum({down})", colours=trouble),
        words("Strategy", "{{strategy}}, {{objective}}", of_shop("shop_info", "strategy, objective")),
        ranking("Work ahead", "{{machine}}", f"{backlog} + {demand}", "s", "The bottleneck is at the top."),
        ranking("Time down", "{{machine}}", f"avg_over_time({down}[$__range:])", "percentunit", "Of the time shown."),
        ranking("Real over planned durations", "{{machine}}", drift("machine", "$__range"), "percentunit", ratio),
        graph("Jobs", {name: of_shop(f"shop_{name}_jobs") for name in ("open", "waiting", "held", "late")}),
        graph("Open work", {"work": of_shop("shop_open_work_seconds")}, "s"),
        graph("Real over planned durations, last 8 hours", {"shop": drift("shop", "8h")}, "percentunit", ratio),
        graph("Work ahead by machine", {"{{machine}}": f"{backlog} + {demand}"}, "s"),
        graph("Operations in each queue", {"{{machine}}": queued}),
        graph("Down", {"{{machine}}": down}),
        graph("Jobs at risk", {"at risk": of_shop("shop_jobs_at_risk")}),
        graph("Safe dates that held", {"held": of_shop("shop_safe_dates_held_ratio")}, "percentunit"),
    ).with_variable(shop.refresh(model.VariableRefresh.ON_TIME_RANGE_CHANGED).sort(model.VariableSort.ALPHABETICAL_ASC))


def dashboards() -> dict[str, str]:
    """The text of each file, by its name."""
    built = {f"{make.__name__}.json": JSONEncoder().encode(make().build()) for make in (service, floor)}
    return {name: json.dumps(json.loads(text), indent=1, sort_keys=True) + "\n" for name, text in built.items()}


if __name__ == "__main__":
    for name, text in dashboards().items():
        (Path(__file__).with_name("dashboards") / name).write_text(text, "utf-8")
