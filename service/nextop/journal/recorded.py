"""A shop's recorded arrivals, durations and breakdowns as an instance, to train on or to play again."""

import asyncio
from collections.abc import Callable
from dataclasses import replace

from nextop.errors import InputError
from nextop.journal.errors import Unavailable
from nextop.journal.history import History, all_histories
from nextop.journal.real_durations import with_real_durations
from nextop.journal.store import Store, open_database
from nextop.shop.model.instance import Arrival, Breakdown, Instance
from nextop.shop.model.jobs import Job
from nextop.shop.model.layout import Objective
from nextop.shop.model.rejection import quoted
from nextop.shop.model.routes import BRANCH, job_id, without
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import is_dated
from nextop.shop.state.records import Change, Progress


def recorded_instance(store: str, shop_id: str, note: Callable[[str], None] = lambda text: None) -> Instance:
    """Reads beside a running server, and tells `note` what the instance leaves out.

    Jobs have their last route, due date and weight, without what was done before they arrived; cancelled jobs are left
    out. An operation overruns as it really did, where that is known. Machines have their last hours, and count as down
    before they were added and from their retirement to the end of the record.
    """
    opened = Store(open_database(store, read_only=True))
    try:
        return asyncio.run(_read(opened, shop_id, note))
    except Unavailable as error:
        raise InputError(f"{opened.database.name} cannot be read: {error}") from None
    finally:
        opened.close()


async def _read(store: Store, shop_id: str, note: Callable[[str], None]) -> Instance:
    histories = {history.id: history for history, _ in await all_histories(store)}
    if shop_id not in histories:
        known = ", ".join(map(quoted, sorted(histories)[:10])) or "none"
        raise InputError(f"{store.database.name} has no shop {quoted(shop_id)}; it has {known}")
    return await _replay(histories[shop_id], note)


async def _replay(history: History, note: Callable[[str], None]) -> Instance:
    snapshot, story = await history.snapshot(), _Story()
    if snapshot is None:
        raise InputError(f"shop {quoted(history.id)} has been deleted")
    machines = {machine.id: machine for machine in snapshot.layout.machines} | snapshot.change.machines
    story.objective = snapshot.change.objective
    story.known = {machine.id for machine in snapshot.layout.machines}
    async for sequence, entry in history.entries():
        story.add(sequence, entry.change)
        machines |= entry.change.machines
    arrivals = story.arrivals()
    if not arrivals:
        raise InputError(f"the journal holds no arrivals of shop {quoted(history.id)}")
    breakdowns = story.breakdowns + [Breakdown(machine, down, story.now) for machine, down in story.down.items()]
    objective, dated = story.objective or snapshot.layout.objective, is_dated(arrivals[0].time)
    layout = replace(snapshot.layout, machines=tuple(machines.values()), objective=objective)
    lasting = tuple(breakdown for breakdown in breakdowns if breakdown.up > breakdown.down)
    planned = Instance(history.id, layout, arrivals, lasting, origin=arrivals[0].time if dated else 0, dated=dated)
    instance, known = with_real_durations(planned, list(story.runs.values()))
    count = sum(len(arrival.job.operations) for arrival in arrivals)
    note(
        f"Of {count:,} operations, {known:,} take as long as they really did, and {count - known:,} as planned. "
        f"Left out: cancelled jobs ({story.cancelled:,}), holds (of {len(story.held):,} jobs), the lateness of "
        "reports, and each job's route, due date and weight before their last change."
    )
    return instance


class _Story:
    """What a run of changes says about jobs and outages."""

    def __init__(self) -> None:
        self.jobs: dict[str, Job] = {}
        self.first_seen: dict[str, Progress] = {}
        self.known: set[str] = set()  # machines
        self.down: dict[str, int] = {}
        self.breakdowns: list[Breakdown] = []
        self.runs: dict[tuple[str, str], Run] = {}  # whose end was reported
        self.objective: Objective | None = None
        self.began = self.now = -1
        self.cancelled = 0
        self.held: set[str] = set()
        self._received = -1  # jobs before this change; unknown where retention has removed the changes before

    def add(self, sequence: int, change: Change) -> None:
        received = 0 if sequence == 1 else self._received if self._received >= 0 else change.clock.received
        self.now, self._received = change.clock.now, change.clock.received
        self.began = self.now if self.began < 0 else self.began
        implied = {(job_id(key), name) for key, progress in change.progress.items() for name, _ in progress.implied}
        for job, progress in change.progress.items():
            if BRANCH in job:
                continue
            self.held |= {job} if progress.held else set()
            if progress.cancelled:
                self.cancelled += self.first_seen.pop(job, None) is not None
            elif progress.number >= received:
                self.first_seen[job] = progress
        self.jobs |= change.jobs
        self.objective = change.objective or self.objective
        for key in change.reopened:
            self.runs.pop(key, None)
        for run in change.runs:
            if (run.job, run.operation) not in implied:
                self.runs[run.job, run.operation] = run
        for machine, status in (change.status | change.absences).items():
            if machine not in self.known and machine in change.machines:
                self.down[machine] = self.began
            self.known.add(machine)
            if status.outage or status.retired:
                self.down.setdefault(machine, status.outage.since if status.outage else self.now)
            elif machine in self.down:
                self.breakdowns.append(Breakdown(machine, self.down.pop(machine), status.up_since))

    def arrivals(self) -> tuple[Arrival, ...]:
        return tuple(
            Arrival(
                progress.arrival, without(self.jobs[job], dict(progress.implied)) if progress.done else self.jobs[job]
            )
            for job, progress in sorted(self.first_seen.items(), key=lambda seen: (seen[1].arrival, seen[1].number))
            if progress.done < len(self.jobs[job].operations)
        )
