"""Several schedules of one instance, one above the other."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib import colormaps
from matplotlib.figure import Figure

from nextop.shop.model.instance import Instance
from nextop.shop.model.schedule import Run, measure


def draw_schedules(path: Path, instance: Instance, schedules: Mapping[str, Sequence[Run]]) -> None:
    """A colour for each job, and a red dashed line at each later arrival."""
    figure = Figure(figsize=(10, 2.1 * len(schedules) + 0.4), layout="constrained")
    machines = sorted(machine.id for machine in instance.layout.machines)
    colours = {arrival.job.id: colormaps["tab20"](i % 20) for i, arrival in enumerate(instance.arrivals)}
    panels = figure.subplots(len(schedules), sharex=True, squeeze=False)[:, 0]
    for axes, (title, runs) in zip(panels, schedules.items(), strict=True):
        axes.barh(
            [machines.index(run.machine) for run in runs],
            [(run.end - run.start) / instance.unit for run in runs],
            left=[(run.start - instance.origin) / instance.unit for run in runs],
            color=[colours[run.job] for run in runs],
            edgecolor="0.2",
            linewidth=0.4,
        )
        for time in {arrival.time for arrival in instance.arrivals} - {instance.origin}:
            axes.axvline((time - instance.origin) / instance.unit, color="red", linestyle="--", linewidth=0.7)
        axes.set_yticks(range(len(machines)), machines)
        axes.invert_yaxis()
        axes.set_title(f"{title}: makespan {measure(instance, runs).makespan:.0f}", loc="left", fontsize=11)
    panels[-1].set_xlabel("Time (minutes); dashed lines are arrivals")
    panels[-1].set_xlim(0, 1.02 * max(measure(instance, runs).makespan for runs in schedules.values()))
    figure.savefig(path, dpi=110)
