"""What would come of one more job."""

import numpy as np

from nextop.forecast.dates import basis_of
from nextop.forecast.prospect import Prospect
from nextop.forecast.still import Still, copy_of
from nextop.shop.arrays.job_rows import count_options, flatten, write_jobs
from nextop.shop.arrays.machine_rows import Families
from nextop.shop.arrays.routing_rows import rows_for, with_routings
from nextop.shop.arrays.tables import WAITING, Table
from nextop.shop.model.answer import Delay, Quote
from nextop.shop.model.instance import Arrival
from nextop.shop.model.jobs import Job
from nextop.shop.model.routes import is_simple


def quote_for(job: Job, without: Prospect, sequence: int = 0) -> Quote:
    """The job must be valid, with an id that no open job has."""
    still = without.still
    now, with_it = max(0, still.tables.shop["now"].item()), without.instead(_with_job(still, job))
    before, after, delays = without.dates, with_it.dates, {}
    for key, open_job in still.jobs.items():
        if open_job.due is not None and key in before and key in after:
            finish, earlier = after[key].finish, before[key].finish
            if finish > max(open_job.due, earlier):
                delays[key] = Delay(key, open_job.due, finish, earlier)
    own = with_it.job_forecasts()[job.id]
    return Quote(sequence, now, own.finish, own.safe_finish, delays, basis_of(still.track_record))


def _with_job(still: Still, job: Job) -> Still:
    """The job gets rows behind the others', which takes far less of the interpreter's time than a shop made anew."""
    old, families, row, rows = still.tables, Families(still.families), len(still.job_ids), rows_for(job)
    now, machines = max(0, old.shop["now"].item()), {each.id: at for at, each in enumerate(still.machines)}
    flat = flatten([Arrival(now, own) for own, _ in rows], machines, families)
    tables = old._replace(
        shop=copy_of(old.shop),
        machines=copy_of(old.machines),
        jobs=_longer(old.jobs[:row], len(rows)),
        operations=_longer(old.operations, len(job.operations)),
        options=_longer(old.options, count_options(flat, len(rows), len(job.operations))),
    )
    write_jobs(tables, flat, len(rows), row, int(old.jobs["number"].max()) + 2, len(old.operations), len(old.options))
    tables = with_routings(tables, row, rows, {each.id: at for at, each in enumerate(still.operators)})
    tables.jobs["status"][row:] = WAITING
    tables.jobs["ready"][row:] -= tables.operations["wait"][tables.jobs["first"][row:]]  # which follows no release
    tables.shop[["now", "jobs", "last_arrival"]] = now, row + len(rows), now
    jobs = {own.id: own for own, _ in rows}
    return still._replace(
        tables=tables,
        job_ids=[*still.job_ids, *jobs],
        jobs=still.jobs | {job.id: job} | jobs,
        routed=still.routed or not is_simple(job),
        families=families,
    )


def _longer(table: Table, rows: int) -> Table:
    return np.concatenate([table.view("u1"), np.zeros(rows * table.itemsize, "u1")]).view(table.dtype)
