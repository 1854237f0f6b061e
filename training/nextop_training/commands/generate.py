"""`nextop generate`"""

import json
from pathlib import Path

import click

from nextop.files import write_job_table
from nextop.files.output.formatting import exact_duration, exact_time
from nextop.files.output.saving import save
from nextop.shop.model.instance import Instance
from nextop.shop.model.layout import Machine, Operator
from nextop.shop.model.units import MINUTE
from nextop_training.commands import options
from nextop_training.commands.options import FILE, SEED, note


@click.command()
@click.option("--scenario", metavar="NAME", default="small-0.2", help="A name, KEY=VALUE parameters, or both.")
@click.option("--out", type=FILE, required=True, metavar="TABLE.csv", help="The job table to write.")
@click.option("--seed", type=SEED, default=0, help="The instance's number, as in `nextop evaluate`.")
@click.option("--count", type=click.IntRange(1, 10_000), default=1, help="Write several, as TABLE-0.csv and so on.")
@options.fixed_jobs_option
@options.json_option
def generate(scenario: str, out: Path, seed: int, count: int, fixed_jobs: bool, as_json: bool) -> None:
    """Write a generated shop as a job table.

    Five steady shops never empty: classic, flexible, changeover, gp-0.85 and gp-0.95. In floor, each seed draws a plant
    with work centres, shifts, hot orders and breakdowns, and staffed-floor adds fewer people than machines. The paper's
    nine scenarios are small, large or mixed, then the rate: -0.2, -0.05 or -0.02. Parameters change one of these, or
    else small-0.2. Times are in minutes.

    \b
    Parameters of the steady shops, with the values of flexible:
      jobs=800               measured, of which floor has 400
      warm_up=200            jobs before those, and after; they are not
      cool_down=100          measured. floor has 100 and 50
      objective=tardiness    floor takes these four, shifts=true and staffed=false
      machines=10, gap=41    the mean time between arrivals
      min_operations=2, max_operations=8, max_eligible=3
      spread=1               a machine takes 1 to 1 + spread times a base of 1-99
      tour=false             no job visits a machine twice
      min_due=1.5            due after so many times a job's least work,
      max_due=2.5            unless due_per_operation=0 is set
      weighted=true          weights are 1, 2 and 4
      families=1, changeover=0

    \b
    Parameters of the paper's scenarios, with the values of small-0.2:
      machines=6
      initial=5, later=15    jobs at time 0, and jobs that arrive later
      rate=0.2               arrivals a minute, on average
      arrivals=poisson       or bursty, batched, or varying with time
      min_operations=1, max_operations=4
      max_eligible=0         most machines an operation may use; 0 for all
      durations=uniform      1 to 100 on each machine; or similar (within 40%
                             of a base), equal, or mixed (the next four)
      fast=1, slowness=3     fast machines, and the others' factor
      long_share=0.15        of jobs that are long
      bottleneck_share=0.15  of operations that only M1 can do
      tour=false             each operation of a job has its own home machine
      skew=0                 how much more often low machines are eligible
      due=0                  due after so many times a job's least work
      max_weight=1, families=1
      changeover=0           between families; written to TABLE.toml
      objective=makespan     or tardiness or flowtime; a table does not hold it

    \b
    Examples:
      nextop generate --scenario floor --out floor.csv
      nextop generate --scenario mixed-0.05,arrivals=bursty,due=3 --count 10 --out shops/bursty.csv
    """
    from nextop_training.instances.sources import unseen_instances

    written, more = [], {}
    if out.suffix.lower() != ".csv":
        raise click.UsageError(f"--out {out}: a job table's name must end in .csv")
    for number in range(seed, seed + count):
        (instance,) = unseen_instances(scenario, [number], fixed_jobs)
        table = out if count == 1 else out.with_stem(f"{out.stem}-{number}")
        write_job_table(table, instance)
        more = _write_the_rest(table, instance)
        written += [table, *more.values()]
    flags = [f"{flag} {path}" for flag, path in more.items()] + [f"--noise {instance.noise}"] * bool(instance.noise)
    if instance.layout.objective != "makespan":
        flags.append(f"--objective {instance.layout.objective}")
    if flags:
        note(f"A job table holds only the jobs. Run {table} with: {' '.join(flags)}")
    click.echo(json.dumps({"format": 1, "files": list(map(str, written))}) if as_json else "\n".join(map(str, written)))


def _write_the_rest(table: Path, instance: Instance) -> dict[str, Path]:
    """The shop file and the breakdowns, if the instance needs them, by the flag that takes each."""
    written = {}
    if instance.layout.operators or any(machine.changeover or machine.shifts for machine in instance.layout.machines):
        written["--shop"] = table.with_suffix(".toml")
        entries = *map(_machine_entry, instance.layout.machines), *map(_operator_entry, instance.layout.operators)
        save(written["--shop"], "\n".join(entries))
    if instance.breakdowns:
        written["--breakdowns"] = table.with_stem(f"{table.stem}-breakdowns")
        rows = (
            f"{b.machine},{exact_time(instance, b.down)},{exact_time(instance, b.up)}\n" for b in instance.breakdowns
        )
        save(written["--breakdowns"], "machine,down,up\n" + "".join(rows))
    return written


def _machine_entry(machine: Machine) -> str:
    shifts = f"shifts = {json.dumps(machine.shifts)}\n" * bool(machine.shifts)
    changeover = f"changeover = {{ default = {exact_duration(machine.changeover, MINUTE)} }}\n" * bool(
        machine.changeover
    )
    return f"[machines.{machine.id}]\n{shifts}{changeover}"


def _operator_entry(operator: Operator) -> str:
    shifts = f"shifts = {json.dumps(operator.shifts)}\n" * bool(operator.shifts)
    return f"[operators.{json.dumps(operator.id)}]\ncount = {operator.count}\n{shifts}"
