"""A schedule as one page that fetches nothing."""

import html
import json
import re
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from string import Template

from nextop.files.output.chart import chart_data
from nextop.files.output.saving import save
from nextop.shop.model.instance import Instance
from nextop.shop.model.schedule import Run

_STATIC = files(__package__) / "static"


def chart_script() -> str:
    """The chart's modules as one classic script, which defines `createGantt` and nothing else."""
    parts = sorted((_STATIC / "gantt").iterdir(), key=lambda part: part.name)
    source = "\n".join(part.read_text("utf-8") for part in (_STATIC / "gantt.js", *parts) if part.name.endswith(".js"))
    body = re.sub(r"(?m)^import .*\n|^export ", "", source)
    return f'const createGantt = (() => {{\n"use strict";\n{body}return createGantt;\n}})();\n'


def chart_style() -> str:
    """The style sheet that goes with `chart_script`."""
    return (_STATIC / "gantt.css").read_text("utf-8")


def write_gantt(path: Path, instance: Instance, runs: Sequence[Run], title: str = "") -> None:
    """Write the chart, titled with the instance's name unless given another title."""
    page = Template((_STATIC / "page.html").read_text("utf-8"))
    # With no "<" in the data, no name can end the script element.
    data = json.dumps(chart_data(instance, runs), separators=(",", ":")).replace("<", "\\u003c")
    summary = f"{len(instance.arrivals):,} jobs · {len(runs):,} operations · {len(instance.layout.machines):,} machines"
    heading = html.escape(title or instance.name)
    save(path, page.substitute(title=heading, summary=summary, style=chart_style(), script=chart_script(), data=data))
