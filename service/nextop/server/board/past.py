"""A shop's recent past, followed in the journal: the same on every replica, and after a restart."""

import asyncio
from collections import deque

from nextop.journal.encoding import Entry
from nextop.journal.errors import Removed
from nextop.journal.history import History
from nextop.shop.model.instance import Breakdown
from nextop.shop.model.jobs import Job
from nextop.shop.model.schedule import Run
from nextop.v1 import dispatch_pb2 as pb

MAX_RUNS = 3_000
MAX_DECISIONS = 30
_MAX_ENTRIES = 10_000  # to go back when a shop is first looked at
_MAX_BREAKDOWNS = 1_000
_BATCH = 8  # entries between two turns of the event loop


class Past:
    """Bounded, however long the shop's history is."""

    def __init__(self) -> None:
        self.sequence = 0
        self.runs: deque[Run] = deque(maxlen=MAX_RUNS)
        self.breakdowns: deque[Breakdown] = deque(maxlen=_MAX_BREAKDOWNS)  # those that are over
        self.deciding: deque[pb.Reply] = deque(maxlen=MAX_DECISIONS)  # replies that dispatch or withdraw
        self.last_reply = pb.Reply()
        self.jobs: dict[str, Job] = {}  # without their operations
        self.arrivals: dict[str, int] = {}
        self._down: dict[str, int] = {}

    async def follow(self, history: History, until: int) -> None:
        """Read on, up to the reply of that number."""
        if until - self.sequence > _MAX_ENTRIES:
            self.sequence, self._down = until - _MAX_ENTRIES, {}
            self.runs.clear()  # a gap would look like idle machines
        try:
            await self._read(history, self.sequence, until)
        except Removed:
            await self._read(history, None, until)

    def forget_jobs_but(self, wanted: set[str]) -> None:
        self.jobs = {key: job for key, job in self.jobs.items() if key in wanted}
        self.arrivals = {key: time for key, time in self.arrivals.items() if key in wanted}

    async def _read(self, history: History, after: int | None, until: int) -> None:
        async for sequence, entry in history.entries(after):
            if sequence > until:
                return
            self._add(entry)
            self.sequence = sequence
            if sequence % _BATCH == 0:
                await asyncio.sleep(0)

    def _add(self, entry: Entry) -> None:
        change = entry.change
        if change.reopened:
            undone = set(change.reopened)
            self.runs = deque((run for run in self.runs if (run.job, run.operation) not in undone), MAX_RUNS)
        self.runs += change.runs
        self.jobs |= {key: Job(key, (), job.due, family=job.family) for key, job in change.jobs.items()}
        self.arrivals |= {key: progress.arrival for key, progress in change.progress.items()}
        for machine, status in change.status.items():
            if status.outage:
                self._down[machine] = status.outage.since
            elif machine in self._down:
                up = change.clock.now if status.retired else status.up_since
                self.breakdowns.append(Breakdown(machine, self._down.pop(machine), up))
        self.last_reply = pb.StreamResponse.FromString(entry.reply).reply
        if self.last_reply.dispatches or self.last_reply.withdrawals:
            self.deciding.append(self.last_reply)
