"""Small shops for tests that are worked out by hand."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from nextop.shop.model.events import JobArrived
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import Layout, Machine
from nextop.shop.model.limits import DEFAULT_LIMITS
from nextop.shop.model.rejection import Rejection
from nextop.shop.model.units import SECOND
from nextop.shop.shop import Shop
from nextop.shop.state.expected import expected_runs
from nextop.strategies.rule import RuleStrategy


def job(id, *steps, **fields):
    """A job whose operations are called "1", "2", …"""
    return Job(id, tuple(Operation(str(i), durations) for i, durations in enumerate(steps, 1)), **fields)


def at(text, zone="UTC"):
    return int(datetime.fromisoformat(text).replace(tzinfo=ZoneInfo(zone)).timestamp()) * SECOND


def plan(answer):
    return [(d.job, d.machine, d.start, d.end) for d in answer.dispatches]


def withdrawn(answer):
    return [(w.job, w.machine) for w in answer.withdrawals]


def waits(answer):
    return {wait.reason: wait.count for wait in answer.waits}


class Plant:
    """A shop, with its closed jobs and its runs kept as a journal keeps them."""

    def __init__(self, *machines, rule="FIFO+MINC", limits=DEFAULT_LIMITS, **layout):
        described = tuple(Machine(machine) if isinstance(machine, str) else machine for machine in machines)
        self.shop, self.strategy = Shop(Layout(described, **layout), limits), RuleStrategy(rule)
        self.closed, self.runs = {}, {}

    @property
    def state(self):
        return self.shop.state

    def send(self, *events, confirm_leap=False):
        try:
            self.shop.apply(events, confirm_leap=confirm_leap, closed=self.closed)
            self.strategy.decide(self.shop)
        except Rejection:
            self.shop.rollback()
            raise
        answer, self.change = self.shop.answer(), self.state.change()
        for key in self.change.reopened:
            self.runs.pop(key, None)
        self.runs.update({(run.job, run.operation): run for run in self.change.runs})
        self.closed = {key: records for key, records in self.closed.items() if key not in self.change.progress}
        self.closed.update(self.state.closing())
        self.shop.commit()
        return answer

    def arrive(self, time, *jobs):
        return self.send(*(JobArrived(time, job) for job in jobs))

    def rejection(self, *events):
        """The rejection of a request, which must have left the shop as it was."""
        before = self.state.snapshot()
        with pytest.raises(Rejection) as caught:
            self.send(*events)
        assert self.state.snapshot() == before
        return caught.value

    def queue(self, machine):
        """Each queued job with its expected end."""
        return [(run.queued.job, run.end) for run in expected_runs(self.state, machine, self.state.clock.now)]

    def run(self, job, operation):
        run = self.runs[job, operation]
        return run.machine, run.start, run.end
