"""Small instances for the training tests, in minutes."""

from nextop.shop.model.instance import Arrival, Instance
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import Layout, Machine
from nextop.shop.model.units import MINUTE


def arrival(time, name, *operations, due=None, release=None, **more):
    steps = tuple(
        Operation(str(number), {machine: round(minutes * MINUTE) for machine, minutes in durations.items()})
        for number, durations in enumerate(operations, 1)
    )
    due, release = (None if minutes is None else minutes * MINUTE for minutes in (due, release))
    return Arrival(time * MINUTE, Job(name, steps, due=due, release=release, **more))


def instance_of(*arrivals, objective="makespan"):
    machines = dict.fromkeys(m for each in arrivals for operation in each.job.operations for m in operation.durations)
    return Instance("tiny", Layout(tuple(map(Machine, machines)), objective), arrivals)
