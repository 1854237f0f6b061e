"""The paper's three tables from our results, and our ratios beside its own."""

from nextop_training.evaluation.report import Comparison, as_markdown
from nextop_training.evaluation.summary import Summary
from nextop_training.reproduction.experiment import AT_MILP, BEST_HH, POLICY

_TITLES = {"small": "Small, homogeneous", "large": "Large, homogeneous", "mixed": "Mixed (heterogeneous)"}
_RATES = ("0.2", "0.05", "0.02")

# Mean makespans of AT-MILP, DRL and Best HH in Tang, Zakwan, Balta, Lygeros and Rupenyan,
# "Deep Reinforcement Learning for Flexible Job Shop Scheduling with Random Job Arrivals".
_PUBLISHED = {
    "small-0.2": (307, 338, 378),
    "small-0.05": (416, 420, 421),
    "small-0.02": (763, 764, 765),
    "large-0.2": (560, 595, 619),
    "large-0.05": (596, 627, 634),
    "large-0.02": (1380, 1380, 1380),
    "mixed-0.2": (1642, 1478, 1499),
    "mixed-0.05": (1660, 1550, 1564),
    "mixed-0.02": (1757, 1753, 1797),
}


def makespan_tables(comparisons: dict[str, Comparison]) -> str:
    """Mean makespan ± deviation for each kind of shop. The best rounded mean of each column is bold."""
    tables = []
    for kind, title in _TITLES.items():
        columns = [comparisons[f"{kind}-{rate}"].summaries for rate in _RATES]
        header = [f"{title}, {len(columns[0][BEST_HH].values)} runs", *(f"λ = {rate}" for rate in _RATES)]
        rows = [[name, *(_cell(column, name) for column in columns)] for name in columns[0]]
        tables.append(as_markdown(header, rows))
    return "\n".join(tables)


def _cell(column: dict[str, Summary], name: str) -> str:
    text = f"{column[name].mean:.0f} ± {column[name].deviation or 0:.0f}"
    return f"**{text}**" if round(column[name].mean) == round(min(each.mean for each in column.values())) else text


def ratio_table(comparisons: dict[str, Comparison]) -> str:
    """Means over Best HH's, here and as published."""
    header = ["Over Best HH", "DRL here", "95% interval", "DRL published", "AT-MILP here", "AT-MILP published"]
    rows = []
    for scenario, (solver, policy, best) in _PUBLISHED.items():
        ours = comparisons[scenario].summaries
        low, high = (
            1 + (x or 0) / ours[BEST_HH].mean for x in (ours[POLICY].difference_low, ours[POLICY].difference_high)
        )
        figures = f"{ours[POLICY].ratio:.3f}", f"{low:.3f} to {high:.3f}", f"{policy / best:.3f}"
        rows.append([scenario, *figures, f"{ours[AT_MILP].ratio:.3f}", f"{solver / best:.3f}"])
    return as_markdown(header, rows)
