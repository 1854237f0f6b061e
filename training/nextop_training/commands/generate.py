"""`nextop generate`"""

import json
from pathlib import Path

import click

from nextop.files import write_job_table
from nextop.files.output.saving import save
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

    The paper's nine scenarios are small, large or mixed, then the rate: -0.2, -0.05 or -0.02. Parameters change one of
    those, or else small-0.2. Times are in minutes.

    \b
    Parameters, with the values of small-0.2:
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
      nextop generate --scenario large-0.2 --out large.csv
      nextop generate --scenario mixed-0.05,arrivals=bursty,due=3 --count 10 --out shops/bursty.csv
    """
    from nextop_training.instances.scenarios import parse_scenario
    from nextop_training.instances.sources import unseen_instances

    parsed, written = parse_scenario(scenario), []
    if out.suffix.lower() != ".csv":
        raise click.UsageError(f"--out {out}: a job table's name must end in .csv")
    for number in range(seed, seed + count):
        (instance,) = unseen_instances(scenario, [number], fixed_jobs)
        written.append(out if count == 1 else out.with_stem(f"{out.stem}-{number}"))
        write_job_table(written[-1], instance)
        if parsed.changeover:
            written.append(written[-1].with_suffix(".toml"))
            entry = f"changeover = {{ default = {round(parsed.changeover, 3)} }}"
            save(written[-1], "\n".join(f"[machines.{each.id}]\n{entry}\n" for each in instance.layout.machines))
    if parsed.changeover:
        note("Give each table its changeovers with --shop and the .toml file of the same name.")
    if parsed.objective != "makespan":
        note(f"A job table holds no objective: run it with --objective {parsed.objective}.")
    click.echo(json.dumps({"format": 1, "files": list(map(str, written))}) if as_json else "\n".join(map(str, written)))
