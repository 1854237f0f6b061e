"""A copy of all that a forecast reads, which is quick to take and which any thread may then use."""

from typing import NamedTuple

from nextop.shop.arrays.machine_rows import Families
from nextop.shop.arrays.tables import Table, Tables
from nextop.shop.model.jobs import Job
from nextop.shop.model.layout import Machine, Operator
from nextop.shop.shop import Shop
from nextop.shop.state.expected import ExpectedRun, expected_runs
from nextop.shop.state.records import Assignment, Check


class Still(NamedTuple):
    """A shop between two requests."""

    tables: Tables
    job_ids: list[str]  # by row
    jobs: dict[str, Job]  # and their branches
    routed: bool  # some have operators, waits or branches
    operators: tuple[Operator, ...]  # by row
    machines: list[Machine]  # by row
    timezone: str
    families: Families
    queues: dict[str, list[ExpectedRun]]  # of the machines that are not retired
    going_first: list[tuple[str, Assignment]]  # by a planner's word, each with its job
    memory: bytes
    track_record: tuple[Check, ...]


def copy_of(table: Table) -> Table:
    """In a fraction of the time that NumPy takes to copy named columns."""
    return table.view("u1").copy().view(table.dtype)


def still_of(shop: Shop) -> Still:
    """Only the tables that a roll-forward or a request writes to are copied."""
    state, live, tables = shop.state, shop.tables, shop.tables.sync()
    copies = {name: copy_of(getattr(tables, name)) for name in ("shop", "jobs", "operations", "machines", "operators")}
    now = state.clock.now
    return Still(
        tables._replace(**copies),
        list(live.job_ids),
        dict(state.jobs),
        bool(live.routed),
        state.layout.operators,
        list(state.machines.values()),
        state.layout.timezone,
        Families(live.families),
        {key: expected_runs(state, key, now) for key, status in state.status.items() if not status.retired},
        [(job, each) for job in live.assigned_jobs() for each in state.progress[job].assigned if each.first],
        state.memory,
        state.track_record,
    )
