"""What only some jobs add to their rows: waits, operators, and the links between an assembly's branches."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from nextop.shop.arrays.job_rows import sum_up_anew
from nextop.shop.arrays.tables import CREW, LINK, Tables, table_of
from nextop.shop.model.jobs import Job
from nextop.shop.model.routes import Branch, branches_of, is_simple
from nextop.shop.model.units import NEVER


class Routing(NamedTuple):
    """A row's place in its assembly, as in the table of jobs. The defaults are a plain chain's."""

    branch: int = 0
    follows: tuple[int, ...] = ()
    tail: int = 0
    mean_tail: float = 0.0
    share: float = 1.0


def routings_of(branches: Sequence[Branch]) -> list[Routing]:
    """One for each branch."""
    tails, mean_tails, last = [0] * len(branches), [0.0] * len(branches), set(range(len(branches)))
    for at, (job, follows) in reversed(list(enumerate(branches))):
        least = min(NEVER // 2, tails[at] + sum(op.wait + min(op.durations.values()) for op in job.operations))
        mean = mean_tails[at] + sum(op.wait + fmean(op.durations.values()) for op in job.operations)
        for before in follows:
            tails[before], mean_tails[before] = max(tails[before], least), max(mean_tails[before], mean)
        last -= set(follows)
    return [
        Routing(at + 1, follows, tails[at], mean_tails[at], (at in last) / len(last))
        for at, (_, follows) in enumerate(branches)
    ]


def rows_for(job: Job) -> list[tuple[Job, Routing]]:
    """What a job that has not begun takes in the table of jobs."""
    branches = branches_of(job)
    return list(zip((each.job for each in branches), routings_of(branches), strict=True)) or [(job, Routing())]


def room_for(job: Job, routing: Routing) -> tuple[int, int]:
    """How many links and crew rows it needs."""
    return len(routing.follows), sum(len(each) for op in job.operations for each in (op.operators or {}).values())


def write_routing(
    tables: Tables, row: int, job: Job, routing: Routing, operator_rows: Mapping[str, int], link: int, crew: int
) -> None:
    """Complete a job row that has just been written, from the given link and crew row on."""
    own = tables.jobs[row]
    own["branch"], own["tail"], own["share"] = routing.branch, routing.tail, routing.share
    own["first_link"], own["stop_link"], own["blockers"] = link, link + len(routing.follows), len(routing.follows)
    first = int(own["number"]) - routing.branch + 1
    tables.links["predecessor"][link : link + len(routing.follows)] = [first + at for at in routing.follows]
    operations = tables.operations[own["first"] : own["stop"]]
    operations["wait"] = [op.wait if at or routing.follows else 0 for at, op in enumerate(job.operations)]
    crews, edges = list[tuple[int, ...]](), [crew]
    for operation in job.operations:
        for machine in operation.durations:
            quickest_first = sorted(operation.operators_on(machine).items(), key=lambda pair: pair[1])
            crews += [(operator_rows[operator], duration) for operator, duration in quickest_first]
            edges.append(crew + len(crews))
    options = tables.options[operations["first_option"][0] : operations["stop_option"][-1]]
    options["first_crew"], options["stop_crew"] = edges[:-1], edges[1:]
    tables.crews[crew : crew + len(crews)] = table_of(CREW, crews)
    sum_up_anew(tables, row, routing.mean_tail)


def with_routings(
    tables: Tables, first_row: int, rows: Sequence[tuple[Job, Routing]], operator_rows: Mapping[str, int]
) -> Tables:
    """Complete job rows that have just been written, with their links and crews behind the others'."""
    routed = [(row, *each) for row, each in enumerate(rows, first_row) if each[1].branch or not is_simple(each[0])]
    if not routed:
        return tables
    rooms, link, crew = [room_for(job, routing) for _, job, routing in routed], len(tables.links), len(tables.crews)
    links, crews = map(sum, zip(*rooms, strict=True))
    tables = tables._replace(
        links=np.append(tables.links, np.zeros(links, LINK)), crews=np.append(tables.crews, np.zeros(crews, CREW))
    )
    for (row, job, routing), (links, crews) in zip(routed, rooms, strict=True):
        write_routing(tables, row, job, routing, operator_rows, link, crew)
        link, crew = link + links, crew + crews
    return tables
