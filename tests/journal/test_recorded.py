import asyncio
from dataclasses import replace

import pytest

from nextop.errors import InputError
from nextop.journal import recorded_instance
from nextop.journal.retention import prune
from nextop.shop import check_schedule, simulate
from nextop.shop.model.instance import Arrival, Breakdown
from nextop.shop.simulation.floor import Floor
from nextop.strategies.rule import RuleStrategy
from nextop_client import (
    DAY,
    MINUTE,
    Job,
    JobArrived,
    JobCancelled,
    JobChanged,
    Machine,
    MachineAdded,
    MachineDown,
    MachineRetired,
    MachineUp,
    ObjectiveChanged,
    OperationDone,
)
from tests.journal.writing import create, record
from tests.server.calling import ROUTE, RULE, arrive, tick
from tests.shop.instances import random_instance


def write(journal, *requests):
    async def all_of_them():
        copy = await create(journal)
        for events in requests:
            await record(copy, events)

    asyncio.run(all_of_them())


def test_a_recorded_shop_plays_again_to_the_same_schedule(store, journal):
    instance = replace(random_instance("recorded", jobs=15, rough=True), noise=0)
    floor = Floor(instance)

    async def play():
        copy = await create(journal, layout=instance.layout)
        while events := floor.advance():
            answer = await record(copy, events)
            floor.follow(answer.dispatches, answer.withdrawals, answer.tick_at)

    asyncio.run(play())
    recorded = recorded_instance(store, "shop")  # beside the open journal
    assert (recorded.layout, recorded.arrivals, recorded.dated) == (instance.layout, instance.arrivals, False)
    assert recorded.breakdowns and simulate(recorded, RuleStrategy(RULE)) == floor.runs


def test_a_recorded_shop_replays_the_durations_that_really_happened(store, journal):
    instance = replace(random_instance("recorded", jobs=15, rough=True), noise=0.4)
    floor, notes = Floor(instance), []

    async def play():
        copy = await create(journal, layout=instance.layout)
        while events := floor.advance():
            answer = await record(copy, events)
            floor.follow(answer.dispatches, answer.withdrawals, answer.tick_at)

    asyncio.run(play())
    recorded = recorded_instance(store, "shop", notes.append)
    assert not recorded.noise and simulate(recorded, RuleStrategy(RULE)) == floor.runs
    check_schedule(recorded, floor.runs)
    assert f"Of {len(floor.runs)} operations, {len(floor.runs)} take as long as they really did" in notes[0]


def test_what_was_never_timed_is_replayed_as_planned_and_the_note_says_so(store, journal):
    write(
        journal,
        [JobArrived(0, Job(job, ROUTE)) for job in ("timed", "implied", "off")],
        [OperationDone(2 * ROUTE[0].durations[next(iter(ROUTE[0].durations))], "timed", ROUTE[0].id)],
        [OperationDone(DAY, "implied", ROUTE[1].id), JobCancelled(DAY, "off"), ObjectiveChanged(DAY, "flowtime")],
    )
    recorded = recorded_instance(store, "shop", (notes := []).append)
    assert [each.overruns for each in recorded.arrivals] == [
        (1.0, None),
        (),
    ] and recorded.layout.objective == "flowtime"
    assert "Of 4 operations, 1 take as long" in notes[0] and "cancelled jobs (1)" in notes[0]


def test_jobs_are_as_they_last_were_without_what_was_done_before_or_cancelled(store, journal):
    now = 20_000 * DAY
    arrivals = [JobArrived(now, Job(job, ROUTE), done) for job, done in (("A", 0), ("half", 1), ("all", 2), ("off", 0))]
    write(journal, arrivals, [JobCancelled(now + 1, "off"), JobChanged(now + 1, "A", due=now + DAY)])
    recorded = recorded_instance(store, "shop")
    assert recorded.arrivals == (Arrival(now, Job("A", ROUTE, due=now + DAY)), Arrival(now, Job("half", ROUTE[1:])))
    assert (recorded.dated, recorded.origin) == (True, now)


def test_a_machine_is_down_before_it_is_added_and_after_it_is_retired(store, journal):
    events = [
        MachineDown(2 * MINUTE, "saw"),
        MachineUp(4 * MINUTE, "saw"),
        MachineAdded(5 * MINUTE, Machine("drill")),
        MachineRetired(7 * MINUTE, "mill"),
    ]
    write(journal, arrive("A", minute=1), *([event] for event in events), tick(9))
    spans = ("saw", 2, 4), ("drill", 1, 5), ("mill", 7, 9)
    expected = tuple(Breakdown(machine, down * MINUTE, up * MINUTE) for machine, down, up in spans)
    assert recorded_instance(store, "shop").breakdowns == expected


def test_after_retention_only_jobs_whose_arrival_is_known_are_there(store, journal, snapshot_every_5):
    write(journal, arrive("old"), *[tick()] * 5, [JobChanged(0, "old", weight=2)], arrive("new"))
    asyncio.run(prune(journal, written_before=2**40))
    assert [arrival.job.id for arrival in recorded_instance(store, "shop").arrivals] == ["new"]


def test_what_is_not_there_is_named(store, journal, tmp_path):
    write(journal, tick())
    with pytest.raises(InputError, match='has no shop "other"; it has "shop"'):
        recorded_instance(store, "other")
    with pytest.raises(InputError, match="no arrivals"):
        recorded_instance(store, "shop")
    with pytest.raises(InputError, match=r"absent\.db cannot be opened"):
        recorded_instance(str(tmp_path / "absent.db"), "shop")
    assert not list(tmp_path.glob("absent*"))
