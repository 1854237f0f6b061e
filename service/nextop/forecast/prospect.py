"""A shop's plan, lists and dates, under the plant's own names."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from nextop.forecast.dates import basis_of, dates_of
from nextop.forecast.lists import lists_of
from nextop.forecast.planning import PLANNED, plan_of
from nextop.forecast.ranks import ranks_of
from nextop.forecast.still import Still, copy_of, still_of
from nextop.models.model import Model
from nextop.shop.arrays.tables import GONE, Table, table_of
from nextop.shop.model.answer import Forecast, JobForecast
from nextop.shop.model.routes import BRANCH, job_id
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import NEVER
from nextop.shop.shop import Shop
from nextop.shop.state.expected import ExpectedRun
from nextop.shop.state.records import Foreseen, QueuedRun


class Dates(NamedTuple):
    """A row of `dates.DATES`."""

    finish: int
    safe_finish: int
    since: int
    needs: int
    operation: int
    leeway: float

    def foreseen(self) -> Foreseen:
        """As the shop keeps them."""
        return Foreseen(self.since, self.needs, self.operation, self.leeway, self.safe_finish)


class Prospect:
    """The strategy is rolled forward once. Its runs get their names only when someone asks for them."""

    def __init__(self, still: Still, strategy: str, model: Model) -> None:
        self.still, (self._planned, self._weights) = still, plan_of(still, strategy, model)
        self._firsts, self._strategy, self._model = still.tables.jobs["first"].tolist(), strategy, model

    def instead(self, still: Still) -> "Prospect":
        """What the same strategy makes of another shop."""
        return Prospect(still, self._strategy, self._model)

    @cached_property
    def plan(self) -> list[Run]:
        """The operations that are planned and not dispatched, by start."""
        return sorted(map(self._named, self._planned.tolist()), key=lambda run: run.start)

    @cached_property
    def ends(self) -> dict[str, int]:
        """When each job ends in the plan, if it does."""
        still, planned = self.still, self._planned
        last = planned[planned["operation"] + 1 == still.tables.jobs["stop"][planned["job"]]]
        queued = (run for runs in still.queues.values() for run in runs if run.end < NEVER)
        ends = {
            run.queued.job: run.end
            for run in queued
            if run.queued.operation == still.jobs[run.queued.job].operations[-1].id
        }
        ends |= {still.job_ids[row]: end for row, end in zip(last["job"].tolist(), last["end"].tolist(), strict=True)}
        for job, keys in self._assemblies.items():
            branches = [ends.pop(key, None) for key in keys]
            if None not in branches:
                ends[job] = max(filter(None, branches), default=0)
        return ends

    @cached_property
    def _assemblies(self) -> dict[str, list[str]]:
        """Each with its branches that have not ended."""
        found: dict[str, list[str]] = {}
        for key, status in zip(self.still.job_ids, self.still.tables.jobs["status"].tolist(), strict=False):
            if status != GONE and BRANCH in key:
                found.setdefault(job_id(key), []).append(key)
        return found

    @cached_property
    def dates(self) -> dict[str, Dates]:
        """Of the jobs that end in the plan."""
        rows = {job: row for row, job in enumerate(self.still.job_ids)}
        own = [rows[self._assemblies.get(job, [job])[0]] for job in self.ends]
        dates = dates_of(self.still.tables, own, list(self.ends.values()), self.still.track_record)
        return dict(zip(self.ends, map(Dates._make, dates.tolist()), strict=True))

    def job_forecasts(self) -> dict[str, JobForecast]:
        """For each open job."""
        return {
            key: JobForecast(own.finish, own.safe_finish, job.due)
            if (own := self.dates.get(key))
            else JobForecast(None, None, job.due)
            for key, job in self.still.jobs.items()
            if BRANCH not in key
        }

    def next_up(self) -> dict[str, tuple[Run, ...]]:
        """Each machine's list. An entry's machine and times say where and when it is expected to run."""
        still = self.still
        queues = {key: runs[bool(runs and _is_reported(runs[0].queued)) :] for key, runs in still.queues.items()}
        # Unless it is known to be under way, dispatched work may yet be taken by another machine.
        unsure = [(key, run) for key, runs in queues.items() for run in runs if _is_unsure(run.queued)]
        runs = np.concatenate([self._as_planned(unsure), self._planned])
        if self._weights is None:
            ranks = np.full(len(still.tables.options), np.nan)
        else:  # ranking tries things out in these two tables, which other threads may be reading
            own_tables = still.tables._replace(jobs=copy_of(still.tables.jobs), machines=copy_of(still.tables.machines))
            ranks = ranks_of(own_tables, runs, len(unsure), self._weights)
        positions = lists_of(still.tables, runs, len(unsure), ranks)
        named = {at: run.on(key) for at, (key, run) in enumerate(unsure)}
        named |= {at: self._named(runs.item(at)) for at in np.unique(positions[positions >= len(unsure)]).tolist()}
        lists = {}
        for machine, entries in zip(still.machines, positions.tolist(), strict=True):
            if machine.id in queues:
                own = [run.on(machine.id) for run in queues[machine.id]]
                first, further = self._going_first(machine.id, own), [named[at] for at in entries if at >= 0]
                lists[machine.id] = tuple(dict.fromkeys([*first, *own, *further]) if first else [*own, *further])
        return lists

    def _as_planned(self, queued: list[tuple[str, ExpectedRun]]) -> Table:
        machines = {machine.id: row for row, machine in enumerate(self.still.machines)}
        jobs, upcoming = {job: row for row, job in enumerate(self.still.job_ids)}, self.still.tables.jobs["next"]
        rows = [(jobs[run.queued.job], machines[key], run) for key, run in queued]
        return table_of(
            PLANNED, [(j, upcoming.item(j) - 1, m, -1, run.begin, -1, run.start, run.end) for j, m, run in rows]
        )

    def _going_first(self, machine: str, queue: list[Run]) -> list[Run]:
        wanted = {(job_id(job), each.operation) for job, each in self.still.going_first if each.machine == machine}
        return [run for run in (*queue, *self.plan) if (run.job, run.operation) in wanted] if wanted else []

    def forecast(self, sequence: int = 0) -> Forecast:
        """As of the reply of that number."""
        now, basis = max(0, self.still.tables.shop["now"].item()), basis_of(self.still.track_record)
        return Forecast(sequence, now, self.next_up(), self.job_forecasts(), basis)

    def _named(self, run: tuple[int, ...]) -> Run:
        row, operation, machine, operator, _, changeover_start, start, end = run
        job = self.still.jobs[self.still.job_ids[row]]
        name, where = job.operations[operation - self._firsts[row]].id, self.still.machines[machine].id
        changeover, who = (
            None if changeover_start < 0 else changeover_start,
            self.still.operators[operator].id if operator >= 0 else "",
        )
        return Run(job_id(job.id), name, where, start, end, "", changeover, who)


def _is_reported(queued: QueuedRun) -> bool:
    return queued.start is not None and not queued.presumed


def _is_unsure(queued: QueuedRun) -> bool:
    return queued.presumed or (queued.start is None and queued.changeover_start is None)


def prospect_of(shop: Shop, strategy: str, model: Model) -> Prospect:
    """For a caller that may hold the shop meanwhile."""
    return Prospect(still_of(shop), strategy, model)
