"""A schedule as one page that fetches nothing."""

import html
import json
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from string import Template

from nextop.files.chart import chart_data
from nextop.files.output import save
from nextop.shop.instance import Instance
from nextop.shop.schedule import Run


def write_gantt(path: Path, instance: Instance, runs: Sequence[Run], title: str = "") -> None:
    """Write the chart, titled with the instance's name unless given another title."""
    static = files("nextop.files") / "static"
    page, style, script = ((static / name).read_text("utf-8") for name in ("page.html", "gantt.css", "gantt.js"))
    # With no "<" in the data, no name can end the script element.
    data = json.dumps(chart_data(instance, runs), separators=(",", ":")).replace("<", "\\u003c")
    summary = f"{len(instance.arrivals):,} jobs · {len(runs):,} operations · {len(instance.layout.machines):,} machines"
    heading = html.escape(title or instance.name)
    save(path, Template(page).substitute(title=heading, summary=summary, style=style, script=script, data=data))
