"""Keeps the tables in step with a shop's records, at a cost that follows what changed."""

import struct
from dataclasses import replace
from typing import Any

import numpy as np

from nextop.compiled import direct
from nextop.shop.arrays.job_rows import flatten, write_jobs
from nextop.shop.arrays.machine_rows import Families, machine_tables, with_operators
from nextop.shop.arrays.routing_rows import Routing, room_for, routings_of, write_routing
from nextop.shop.arrays.tables import (
    CREW,
    DISPATCHED,
    GONE,
    JOB,
    LINK,
    OPERATION,
    OPTION,
    SHOP,
    STOPPED,
    WAITING,
    Tables,
)
from nextop.shop.model.instance import Arrival
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import OBJECTIVES
from nextop.shop.model.routes import BRANCH, is_simple, job_id
from nextop.shop.model.units import NEVER, SECOND, WEEK
from nextop.shop.state.assemblies import branches_in, has_ended
from nextop.shop.state.expected import expected_runs, expected_up
from nextop.shop.state.records import Progress
from nextop.shop.state.state import State

_write_flat = direct(write_jobs)
_write_shop = struct.Struct("".join(SHOP[name].char for name in SHOP.names or ())).pack_into


def _have_like_terms(progress: Progress, other: Progress) -> bool:
    return progress.arrival == other.arrival and progress.assigned == other.assigned


def _as_assigned(job: Job, progress: Progress) -> Job:
    """An operation that a planner has assigned has no other machine, so that every strategy obeys."""
    if not progress.assigned:
        return job
    machines = {each.operation: each.machine for each in progress.assigned}
    return replace(job, operations=tuple(_only_on(op, machines.get(op.id)) for op in job.operations))


def _only_on(operation: Operation, machine: str | None) -> Operation:
    if machine is None:
        return operation
    options = (option for option in operation.options() if option[0] == machine)
    return Operation.from_options(operation.id, options, operation.after, operation.wait)


class LiveTables:
    """What is read from the tables depends on the records alone, never on how they came to be.

    New jobs are written behind the others. When there is no room left, all is written anew, with as much to spare.
    """

    def __init__(self, state: State) -> None:
        self._state = state
        self._rebuild()

    def sync(self) -> Tables:
        """The tables, up to date."""
        state = self._state
        if state.machines.unseen:
            self._rebuild()
        elif (
            state.clock is not self._clock
            or state.progress.unseen
            or state.status.unseen
            or state.jobs.unseen
            or state.absences.unseen
            or state.objective != self._objective
        ):
            moved = len(self._tables.spans) and state.clock.now // WEEK != self._week  # the calendars' window
            if moved or not self._sync_jobs():
                self._rebuild()
            else:
                self._sync_machines()
        return self._tables

    def all_are_busy(self) -> bool:
        """Whether each machine surely has work or is down. After a dispatch, that is quicker to tell than a `sync`."""
        status = self._state.status
        for machine in (*self._idle, *status.unseen):
            if machine not in status or not status[machine].queue:
                return False
        return True

    def holds_nothing_back(self) -> bool:
        """After `assigned_jobs`, whether jobs surely wait for nothing but busy machines. No strategy changes that."""
        return not (self._held or self._down or self.routed or self.stalled) and self._last_release <= self._clock.now

    def assigned_jobs(self) -> list[str]:
        """The jobs on which a planner has had a word, in the order received."""
        if self._assigned or not self._only_a_plain_job_came():
            self.sync()
        return sorted(self._assigned, key=self.job_rows.__getitem__) if self._assigned else []

    def _only_a_plain_job_came(self) -> bool:
        """In a shop whose machines are all busy, the answer then needs no tables."""
        state = self._state
        if len(state.progress.unseen) != 1 or state.status.unseen or state.machines.unseen or state.absences.unseen:
            return False
        (key,) = state.progress.unseen
        if key in self._written or not (progress := state.progress.get(key)) or state.jobs.unseen != {key}:
            return False
        job = state.jobs[key]
        is_plain = not (progress.held or progress.assigned or progress.closed or job.release) and is_simple(job)
        return is_plain and state.clock.now >= self._clock.now

    def _rebuild(self) -> None:
        state, jobs = self._state, self._state.jobs.values()
        self.families, self._week = Families(), max(state.clock.now, 0) // WEEK
        self._clock, self._objective = state.clock, state.objective  # as the tables have them
        self.machine_ids = list(state.machines)
        self.machine_rows = {machine: row for row, machine in enumerate(self.machine_ids)}
        self.operator_ids = list(state.operators)
        self.operator_rows = {operator: row for row, operator in enumerate(self.operator_ids)}
        self.job_ids: list[str] = []  # the keys of jobs and of branches
        self.routed: set[str] = set()  # those that have operators, waits or other branches
        self._stirred: set[str] = set()  # assemblies whose branches have to be joined anew
        self.job_rows: dict[str, int] = {}
        self.stalled: set[str] = set()  # machines that are down with work in their queue
        self._idle, self._down, self._held, self._last_release = set[str](), set[str](), set[str](), 0
        self._written: dict[str, tuple[Job, Progress]] = {}  # what each row was written from
        self._assigned: set[str] = set()  # jobs on which a planner has had a word
        self._operations, self._options, self._links, self._crews, self._last_number = 0, 0, 0, 0, -1
        self._good_until = [NEVER] * len(self.machine_ids)  # after which a machine's queue has to be timed again
        widths = [len(operation.durations) for job in jobs for operation in job.operations]
        rooms = [room_for(job, Routing(follows=state.progress[job.id].follows)) for job in jobs if not is_simple(job)]
        links = sum(len(progress.follows) for progress in state.progress.values())
        tables = Tables(
            np.zeros(1, SHOP),
            np.zeros(2 * len(jobs) + 32, JOB),
            np.zeros(2 * len(widths) + 128, OPERATION),
            np.zeros(2 * sum(widths) + 384, OPTION),
            *machine_tables(state.machines.values(), state.layout.timezone, self._week, self.families),
            np.zeros(2 * links, LINK),
            np.zeros(2 * sum(crews for _, crews in rooms), CREW),
        )
        machines, operators = list(state.machines.values()), state.layout.operators
        self._tables = tables = with_operators(tables, machines, operators, state.layout.timezone, self._week)
        # Single cells are read and written in a fraction of the time that NumPy takes.
        self._job_columns: list[Any] = [tables.jobs[name].data for name in ("status", "ready", "next", "first")]
        self._machine_columns: list[Any] = [
            tables.machines[name].data for name in ("free_at", "idle", "down", "family")
        ]
        self._shop_row = tables.shop.view("u1").data
        state.machines.unseen.clear()
        state.jobs.unseen, state.progress.unseen, state.status.unseen = set(), set(state.progress), set(state.status)
        self._sync_jobs()
        self._sync_machines()

    def _sync_jobs(self) -> bool:
        """False if all has to be written anew."""
        state, unseen, fresh = self._state, self._state.progress.unseen, []
        unseen |= state.jobs.unseen
        for key in unseen:
            progress, written = state.progress.get(key), self._written.get(key)
            is_gone = progress is None or progress.closed or progress.branches
            if progress and BRANCH in key:
                self._stirred.add(job_id(key))
                is_gone = is_gone or has_ended(state, key)
            if written and (progress is None or is_gone or progress.number != written[1].number):
                self._job_columns[0][self.job_rows.pop(key)], written = GONE, None
                del self._written[key]
                self._assigned.discard(key)
                self._held.discard(key)
                self.routed.discard(key)
            if progress is None or is_gone:
                continue
            if written and written[0] is state.jobs[key] and _have_like_terms(written[1], progress):
                self._write_progress(written[0])
            else:
                fresh.append((progress.number, key))
        unseen.clear()
        state.jobs.unseen.clear()
        # A shop that was once full must not go on paying for its empty rows.
        return len(self.job_ids) <= 4 * len(self.job_rows) + 64 and (not fresh or self._write_jobs(fresh))

    def _write_jobs(self, fresh: list[tuple[int, str]]) -> bool:
        state = self._state
        routings: dict[str, Routing] = {}
        for number, key in sorted(fresh):
            if BRANCH in key and key not in routings:
                job = job_id(key)
                routings.update(zip(state.branch_keys(job), routings_of(branches_in(state, job)), strict=True))
            if not self._write_job(state.jobs[key], number, routings.get(key)):
                return False
        return True

    def _write_job(self, job: Job, number: int, routing: Routing | None) -> bool:
        """False if there is no room, or if the job has come back, so that the rows would be out of order."""
        tables, progress = self._tables, self._state.progress[job.id]
        assigned, routing = _as_assigned(job, progress), routing or (None if is_simple(job) else Routing())
        flat = flatten([Arrival(progress.arrival, assigned)], self.machine_rows, self.families)
        links, crews = room_for(assigned, routing) if routing else (0, 0)
        operations = self._operations + len(job.operations)
        options = self._options + sum(len(operation.durations) for operation in assigned.operations)
        if (
            len(self.job_ids) == len(tables.jobs)
            or operations > len(tables.operations)
            or options > len(tables.options)
            or self._links + links > len(tables.links)
            or self._crews + crews > len(tables.crews)
        ):
            return False
        if job.id not in self.job_rows:
            if number <= self._last_number:
                return False
            self.job_rows[job.id], self._last_number = len(self.job_ids), number
            self.job_ids.append(job.id)
        _write_flat(tables, flat, 1, self.job_rows[job.id], number, self._operations, self._options)
        if routing:
            write_routing(
                tables, self.job_rows[job.id], assigned, routing, self.operator_rows, self._links, self._crews
            )
            self._links, self._crews = self._links + links, self._crews + crews
            self.routed.add(job.id)
        self._operations, self._options, self._written[job.id] = operations, options, (job, progress)
        self._last_release = max(self._last_release, job.release or 0)
        (self._assigned.add if progress.assigned else self._assigned.discard)(job.id)
        self._write_progress(job)
        return True

    def _write_progress(self, job: Job) -> None:
        status, ready, upcoming, first = self._job_columns
        row, progress = self.job_rows[job.id], self._state.progress[job.id]
        upcoming[row] = first[row] + progress.done + bool(progress.machine)
        (self._held.add if progress.held else self._held.discard)(job.id)
        if progress.machine:
            self._state.status.unseen.add(progress.machine)  # whose queue gives the rest
        else:
            status[row], ready[row] = STOPPED if progress.held else WAITING, job.release or 0
            if job.id in self.routed:  # a wait counts from the end of the operation before, and not from the release
                wait = self._tables.operations["wait"].item(upcoming[row])
                ready[row] = max(ready[row] - wait, progress.ended)

    def _join(self, job: str) -> None:
        """Tell each branch that has not begun how far those before it are."""
        state, (status, ready, _, _), blockers = self._state, self._job_columns, self._tables.jobs["blockers"]
        keys = state.branch_keys(job)
        for key in keys:
            progress, row = state.progress[key], self.job_rows.get(key)
            if row is None or not progress.follows:
                continue
            blockers[row] = 0
            if progress.done or progress.machine:
                continue
            self._write_progress(state.jobs[key])
            coming = False
            for before in (keys[at] for at in progress.follows):
                theirs, other = state.progress[before], self.job_rows.get(before)
                if other is None:
                    ready[row] = max(ready[row], theirs.ended)
                elif theirs.machine and theirs.done + 1 == len(state.jobs[before].operations) and ready[other] < NEVER:
                    ready[row], coming = max(ready[row], ready[other]), True
                else:
                    blockers[row] += 1
            if coming and not blockers[row] and status[row] == WAITING:
                status[row] = DISPATCHED

    def _sync_machines(self) -> None:
        state, clock, unseen = self._state, self._state.clock, self._state.status.unseen
        if clock.now < self._clock.now or state.absences.unseen:
            unseen.update(self.machine_ids)  # a request was undone, or an operator came or went
        elif clock.now > min(self._good_until):
            unseen.update(m for m, until in zip(self.machine_ids, self._good_until, strict=True) if clock.now > until)
        for machine in unseen:
            self._write_machine(machine, clock.now)
        unseen.clear()
        while self._stirred:
            if (job := self._stirred.pop()) in state.progress:
                self._join(job)
        if state.operators:
            self._write_operators(clock.now)
        self._clock, self._objective, objective = clock, state.objective, OBJECTIVES.index(state.objective)
        rhythm = clock.busy_since, clock.last_arrival, clock.gaps, clock.mean_gap
        _write_shop(self._shop_row, 0, clock.now, len(self.job_ids), objective, *rhythm, 0.0)

    def _write_machine(self, machine: str, now: int) -> None:
        state, row, status = self._state, self.machine_rows[machine], self._state.status[machine]
        end = NEVER if status.retired else expected_up(status.outage, now) if status.outage else 0
        last, good_until = status.family, NEVER
        if status.queue:
            runs = expected_runs(state, machine, now)
            for run in runs:
                job, end = run.queued.job, run.end
                stopped = end == NEVER or state.progress[job].held
                self._job_columns[0][self.job_rows[job]] = STOPPED if stopped else DISPATCHED
                self._job_columns[1][self.job_rows[job]] = end
                if BRANCH in job:
                    self._stirred.add(job_id(job))
            last, good_until = state.jobs[job].family, now if runs[0].overdue else runs[0].end
        paused = status.outage is not None
        if state.operators:
            operator = status.queue[0].operator if status.queue else ""
            held = (self.operator_rows[operator], runs[0].end) if operator else (-1, 0)
            self._tables.machines["operator"][row], self._tables.machines["held_until"][row] = held
            paused = paused or any(state.absence_of(queued.operator) for queued in status.queue)
        self._good_until[row] = now if paused else good_until
        (self.stalled.add if paused and status.queue else self.stalled.discard)(machine)
        free_at, idle, down, family = self._machine_columns
        free_at[row], family[row] = end, -1 if last is None else self.families[last]
        down[row] = is_down = status.retired or status.outage is not None
        idle[row] = is_idle = not (is_down or status.queue)
        (self._down.add if is_down else self._down.discard)(machine)
        (self._idle.add if is_idle else self._idle.discard)(machine)

    def _write_operators(self, now: int) -> None:
        operators, held = self._tables.operators, self._tables.machines["operator"]
        operators["busy"], operators["back_at"] = np.bincount(held[held >= 0], minlength=len(operators)), 0
        for operator, status in self._state.absences.items():
            if status.outage:
                operators["back_at"][self.operator_rows[operator]] = max(expected_up(status.outage, now), now + SECOND)
        self._state.absences.unseen.clear()
