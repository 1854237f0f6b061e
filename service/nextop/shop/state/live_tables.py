"""Keeps a view in step with a shop's records, at a cost that follows what changed."""

import numpy as np

from nextop.shop.arrays.job_rows import count_used, describe, pack
from nextop.shop.arrays.machine_rows import machine_tables
from nextop.shop.arrays.tables import GONE, JOB, OPERATION, OPTION, PARKED, PLACED, SHOP, UNPLACED, View
from nextop.shop.model.jobs import Job
from nextop.shop.model.layout import OBJECTIVES
from nextop.shop.model.units import NEVER, WEEK
from nextop.shop.state.expected import expected_up, timeline
from nextop.shop.state.records import Progress
from nextop.shop.state.state import State


class Tables:
    """Owns the view. What is read from it depends on the records alone, never on how they came to be."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._objective = OBJECTIVES.index(state.layout.objective)
        self._rebuild()

    def sync(self) -> View:
        """The view, up to date."""
        state = self._state
        if state.clock is not self._clock or state.progress.unseen or state.stations.unseen or state.jobs.unseen:
            # The calendars' window moves by weeks; family numbers of jobs long gone are dropped now and then.
            moved = len(self.view.spans) and state.clock.now // WEEK != self._week
            if state.machines.unseen or moved or len(self._families) > self._most_families or not self._sync_jobs():
                self._rebuild()
            else:
                self._sync_machines()
        elif state.machines.unseen:
            self._rebuild()
        return self.view

    def _rebuild(self) -> None:
        state = self._state
        self._families: dict[str, int] = {}
        self._week = max(state.clock.now, 0) // WEEK
        self.machine_ids = list(state.machines)
        self.machine_rows = {machine: row for row, machine in enumerate(self.machine_ids)}
        self.job_ids: list[str] = []
        self.job_rows: dict[str, int] = {}
        self.stalled: set[str] = set()  # machines that are down with work in their queue
        self._written: dict[str, tuple[Job, int, int]] = {}  # what a row was written from: job, number, arrival
        self._operations = self._options = 0
        self._last_number = -1
        self._good_until = [NEVER] * len(self.machine_ids)  # after which a machine's timeline has to be redone
        self._clock = state.clock
        machines = machine_tables(state, self._week, self._family_number)
        self._adopt(View(np.zeros(1, SHOP), np.zeros(8, JOB), np.zeros(32, OPERATION), np.zeros(96, OPTION), *machines))
        state.machines.unseen.clear()
        state.jobs.unseen.clear()
        state.progress.unseen, state.stations.unseen = set(state.progress), set(state.stations)
        self._sync_jobs()
        self._sync_machines()
        self._most_families = 2 * len(self._families) + 1000

    def _adopt(self, view: View) -> None:
        self.view = view
        self._status, self._next, self._ready, self._first = (
            view.jobs[c] for c in ("status", "next", "ready", "first")
        )
        self._free_at, self._idle, self._down, self._family = (
            view.machines[c] for c in ("free_at", "idle", "down", "family")
        )

    def _family_number(self, family: str) -> int:
        return self._families.setdefault(family, len(self._families))

    def _sync_jobs(self) -> bool:
        """False if a job has come back, so that the rows would be out of order."""
        state = self._state
        unseen = state.progress.unseen
        unseen |= state.jobs.unseen
        fresh = []
        for key in unseen:
            progress, written = state.progress.get(key), self._written.get(key)
            if written and (progress is None or progress.closed or progress.number != written[1]):
                self._status[self.job_rows.pop(key)] = GONE
                del self._written[key]
                written = None
            if progress is None or progress.closed:
                continue
            if written and written[0] is state.jobs[key] and written[2] == progress.arrival:
                self._write_progress(written[0], progress)
            else:
                fresh.append((progress.number, key))
        unseen.clear()
        state.jobs.unseen.clear()
        for number, key in sorted(fresh):
            if key not in self.job_rows and number <= self._last_number:
                return False
            self._write_job(state.jobs[key])
            self._write_progress(state.jobs[key], state.progress[key])
            self._last_number = max(number, self._last_number)
        if len(self.job_ids) > 4 * len(self.job_rows) + 64:
            self._repack(0, 0)  # or a shop that was once full would go on paying for its empty rows
        return True

    def _write_job(self, job: Job) -> None:
        options = [(self.machine_rows[m], d) for operation in job.operations for m, d in operation.durations.items()]
        self._make_room(len(job.operations), len(options))
        if job.id not in self.job_rows:
            self.job_rows[job.id] = len(self.job_ids)
            self.job_ids.append(job.id)
        view, progress, row = self.view, self._state.progress[job.id], self.job_rows[job.id]
        first, end = self._operations, self._operations + len(job.operations)
        due, family = NEVER if job.due is None else job.due, self._family_number(job.family)
        view.jobs[row] = PARKED, first, 0, first, end, progress.number, progress.arrival, due, family, job.weight
        view.options[self._options : self._options + len(options)] = options
        describe(view, first, self._options, np.array([len(operation.durations) for operation in job.operations]))
        self._operations, self._options = end, self._options + len(options)
        self._written[job.id] = job, progress.number, progress.arrival

    def _make_room(self, operations: int, options: int) -> None:
        old = self.view
        needed = len(self.job_ids) + 1, self._operations + operations, self._options + options
        if needed[0] > len(old.jobs) or needed[1] > len(old.operations) or needed[2] > len(old.options):
            self._repack(operations, options)

    def _repack(self, operations: int, options: int) -> None:
        old = self.view
        jobs, used_operations, used_options = count_used(old)
        new = old._replace(
            jobs=np.zeros(2 * jobs + 8, JOB),
            operations=np.zeros(2 * (used_operations + operations) + 32, OPERATION),
            options=np.zeros(2 * (used_options + options) + 96, OPTION),
        )
        pack(old, new)
        self._adopt(new)
        self._operations, self._options = used_operations, used_options
        self.job_ids = list(self.job_rows)
        self.job_rows = {job: row for row, job in enumerate(self.job_ids)}

    def _write_progress(self, job: Job, progress: Progress) -> None:
        row = self.job_rows[job.id]
        if progress.machine:
            self._next[row] = self._first.item(row) + progress.done + 1
            self._state.stations.unseen.add(progress.machine)  # whose timeline gives the rest
        else:
            self._next[row] = self._first.item(row) + progress.done
            self._status[row] = PARKED if progress.held else UNPLACED
            self._ready[row] = job.release or 0

    def _sync_machines(self) -> None:
        state, clock = self._state, self._state.clock
        unseen = state.stations.unseen
        if clock.now < self._clock.now:
            unseen.update(self.machine_ids)  # a request was undone
        elif clock.now > min(self._good_until):
            unseen.update(m for m, until in zip(self.machine_ids, self._good_until, strict=True) if clock.now > until)
        for machine in unseen:
            self._write_machine(machine, clock.now)
        unseen.clear()
        self._clock = clock
        rhythm = clock.busy_since, clock.last_arrival, clock.gaps, clock.mean_gap
        self.view.shop[0] = clock.now, len(self.job_ids), self._objective, *rhythm, 0.0

    def _write_machine(self, machine: str, now: int) -> None:
        state, row = self._state, self.machine_rows[machine]
        station = state.stations[machine]
        free_at = NEVER if station.retired else expected_up(station.outage, now) if station.outage else 0
        family, good_until = station.family, NEVER
        if station.queue:
            slots = timeline(state, machine, now)
            for slot in slots:
                job, end = slot.task.job, slot.end
                self._ready[self.job_rows[job]] = end
                self._status[self.job_rows[job]] = PARKED if end == NEVER or state.progress[job].held else PLACED
            free_at, family = slots[-1].end, state.jobs[slots[-1].task.job].family
            good_until = now if slots[0].overdue else slots[0].end
        self._good_until[row] = now if station.outage else good_until
        if station.outage and station.queue:
            self.stalled.add(machine)
        else:
            self.stalled.discard(machine)
        self._free_at[row] = free_at
        self._down[row] = down = station.retired or station.outage is not None
        self._idle[row] = not (down or station.queue)
        self._family[row] = -1 if family is None else self._family_number(family)
