"""Every kind of event, in any order, on time or late."""

import random
import sys
from contextlib import contextmanager, suppress
from functools import cache
from itertools import pairwise

import msgspec
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from nextop.forecast.prospect import prospect_of
from nextop.models.model import shipped_model
from nextop.shop.model import events as ev
from nextop.shop.model.answer import WaitReason
from nextop.shop.model.layout import OBJECTIVES
from nextop.shop.model.rejection import Rejection
from nextop.shop.model.units import NEVER
from nextop.shop.state.expected import expected_runs
from nextop.shop.state.live_tables import LiveTables
from nextop.shop.state.records import Change
from nextop.shop.state.transitions import KINDS
from nextop.strategies.names import make_strategy
from tests.shop.driving import Plant
from tests.shop.state.any_event import any_event, any_machine

STRATEGIES = ["FIFO+MIN", "ATC+LOAD", "best-preview", "policy", "lookahead:quick"]
MIX = [*KINDS, *[ev.JobArrived, ev.OperationStarted, ev.OperationDone, ev.MachineUp] * 2, ev.JobArrived]
seeds = st.integers(0, 2**32)


model = cache(shipped_model)


def stored(change):
    return msgspec.msgpack.decode(msgspec.msgpack.encode(change), type=Change)


def outcome(plant, events):
    try:
        return plant.send(*events, confirm_leap=True)
    except Rejection as rejection:
        return str(rejection)


@contextmanager
def without_short_cuts():
    with pytest.MonkeyPatch.context() as patched:
        for short_cut in "all_are_busy", "holds_nothing_back", "_only_a_plain_job_came":
            patched.setattr(LiveTables, short_cut, lambda _: False)
        yield


class Forgetful(dict):
    def __setitem__(self, key, value):
        pass


class AnyOrder(RuleBasedStateMachine):
    """Beside the shop runs a twin that must answer the same.

    It takes no short cuts, remembers no timed queue, and is now and then made anew from stored records.
    """

    def __init__(self, strategy):
        super().__init__()
        self.strategy, self.changes, self.arrived, self.cancelled = strategy, [], set(), set()
        self.told = {}  # each job's dispatch, as a floor knows it from the answers and its own reports

    @initialize(seed=seeds, objective=st.sampled_from(OBJECTIVES))
    def open(self, seed, objective):
        draw = random.Random(seed)
        self.machines, self.objective = [any_machine(draw, id) for id in "ABC"], objective
        self.plant, self.twin = self.new_plant(), self.new_twin()
        self.send([any_event(draw, ev.JobArrived, self.plant) for _ in range(3)])

    def new_plant(self):
        plant = Plant(*self.machines, objective=self.objective)
        plant.strategy = make_strategy(self.strategy, model())
        return plant

    def new_twin(self):
        twin = self.new_plant()
        twin.state.on_time = Forgetful()
        return twin

    def send(self, events):
        state = self.plant.state
        before = state.snapshot()
        answer = outcome(self.plant, events)
        if isinstance(answer, str):
            assert state.snapshot() == before
            return None  # the twin never hears of it, so any trace that it left shows as a difference
        with without_short_cuts():
            assert outcome(self.twin, events) == answer
        if len(self.changes) % 3:  # as a server does in a quiet moment
            self.plant.shop.tables.sync()
        self.changes.append(stored(self.plant.change))
        self.arrived |= {event.job.id for event in events if isinstance(event, ev.JobArrived)}
        self.cancelled |= {event.job for event in events if isinstance(event, ev.JobCancelled)}
        self.check_dispatches(answer)
        self.check_floor_knows(events, answer)
        return answer

    def check_dispatches(self, answer):
        state = self.plant.state
        assert answer.dispatches or answer.waits
        assert answer.tick_at is None or answer.tick_at > answer.time
        for dispatch in answer.dispatches:
            job, status = state.jobs[dispatch.job], state.status[dispatch.machine]
            assert max(answer.time, job.release or 0) <= dispatch.start <= dispatch.end < NEVER
            assert (state.progress[job.id].assignment(dispatch.operation) or dispatch).machine == dispatch.machine
            assert not status.retired and not state.progress[job.id].held
            runs = {run.queued.job: run for run in expected_runs(state, dispatch.machine, answer.time)}
            assert (runs[job.id].start, runs[job.id].end) == (dispatch.start, dispatch.end)
        if not answer.dispatches:
            assert sum(wait.count for wait in answer.waits) == len(state.jobs)

    def check_floor_knows(self, events, answer):
        """A dispatch leaves its queue only by a withdrawal or by the floor's own report of its end."""
        ended = {event.job for event in events if isinstance(event, ev.OperationDone)}
        withdrawn = {withdrawal.job for withdrawal in answer.withdrawals}
        queued = {(t.job, t.operation, m) for m, status in self.plant.state.status.items() for t in status.queue}
        for job, dispatch in list(self.told.items()):
            if job in withdrawn or (job, dispatch.operation, dispatch.machine) not in queued:
                assert job in withdrawn | ended
                del self.told[job]
        for dispatch in answer.dispatches:
            assert dispatch.job not in self.told or dispatch.job in ended
            self.told[dispatch.job] = dispatch

    @rule(seed=seeds, requests=st.lists(st.lists(st.sampled_from(MIX), min_size=1, max_size=3), min_size=1, max_size=4))
    def report(self, seed, requests):
        draw = random.Random(seed)
        for kinds in requests:
            self.send([any_event(draw, kind, self.plant) for kind in kinds])
            self.no_job_is_lost()
            self.nothing_overlaps()
            self.the_forecast_covers_what_can_be_done()

    @rule(seed=seeds, kinds=st.lists(st.sampled_from(MIX), min_size=1, max_size=3))
    def fail_after_deciding(self, seed, kinds):
        shop, draw = self.plant.shop, random.Random(seed)
        with suppress(Rejection):
            shop.apply([any_event(draw, kind, self.plant) for kind in kinds], closed=self.plant.closed)
            self.plant.strategy.decide(shop)
            shop.answer()
        shop.rollback()

    @rule(from_snapshot=st.booleans())
    def restart_the_twin(self, from_snapshot):
        self.twin = self.new_twin()
        for change in [stored(self.plant.state.snapshot())] if from_snapshot else self.changes:
            self.twin.state.restore(change)
        self.twin.closed = dict(self.plant.closed)

    @invariant()
    def the_twin_is_the_same(self):
        assert self.twin.state.snapshot() == self.plant.state.snapshot()

    def no_job_is_lost(self):
        state, closed = self.plant.state, self.plant.closed
        assert sorted([*state.jobs, *closed]) == sorted(self.arrived)
        assert all(p.done == len(job.operations) or job.id in self.cancelled for job, p in closed.values())
        queued = [(t.job, t.operation, m) for m, status in state.status.items() for t in status.queue]
        placed = [(j, state.jobs[j].operations[p.done].id, p.machine) for j, p in state.progress.items() if p.machine]
        assert sorted(queued) == sorted(placed)

    def nothing_overlaps(self):
        state = self.plant.state
        for machine in state.machines:
            runs = expected_runs(state, machine, state.clock.now)
            assert all(run.begin <= run.end >= state.clock.now for run in runs)
            assert all(run.begin + run.changeover <= run.start <= run.end for run in runs if run.queued.start is None)
            assert all(earlier.end <= later.begin for earlier, later in pairwise(runs))

    def the_forecast_covers_what_can_be_done(self):
        state, before = self.plant.state, self.plant.state.snapshot()
        forecast = prospect_of(self.plant.shop, self.strategy, model()).forecast()
        assert state.snapshot() == before and forecast.jobs.keys() == state.jobs.keys()
        assert forecast.next_up.keys() == {key for key, status in state.status.items() if not status.retired}
        for machine, entries in forecast.next_up.items():
            assert len({(each.job, each.operation) for each in entries}) == len(entries)
            for entry in entries:
                progress = state.progress[entry.job]
                (operation,) = (
                    op for op in state.jobs[entry.job].operations[progress.done :] if op.id == entry.operation
                )
                assignment = progress.assignment(operation.id)
                assert machine in operation.durations and (
                    not assignment or machine in (assignment.machine, progress.machine)
                )

    def teardown(self):
        """With all machines up and all holds lifted, a floor that does as it is told gets all the work done."""
        if sys.exception() or not hasattr(self, "plant"):
            return
        state = self.plant.state
        now = max(state.clock.now, 0)
        back = [ev.MachineAdded(now, state.machines[m]) for m, status in state.status.items() if status.retired]
        lifted = [ev.JobReleased(now, job) for job, progress in state.progress.items() if progress.held]
        answer = self.send([*back, *(ev.MachineUp(now, machine) for machine in state.machines), *lifted])
        for _ in range(3 * sum(len(job.operations) for job in state.jobs.values())):  # with room for ticks
            heads = [run for m in state.machines for run in expected_runs(state, m, state.clock.now)[:1]]
            events = [ev.OperationDone(run.end, run.queued.job, run.queued.operation) for run in heads]
            events += [] if answer.tick_at is None else [ev.Tick(answer.tick_at)]
            if events:
                answer = self.send([min(events, key=lambda event: event.time)])
                self.nothing_overlaps()
        assert [wait.reason for wait in answer.waits] == [WaitReason.NO_WORK]
        self.no_job_is_lost()


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_shop_keeps_its_promises_whatever_is_reported(strategy):
    run_state_machine_as_test(lambda: AnyOrder(strategy), settings=settings(stateful_step_count=30))
