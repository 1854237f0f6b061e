import csv

import pytest

from nextop.files import read_instance
from nextop.shop.model.events import JobArrived, OperationStarted
from nextop.shop.model.schedule import measure
from nextop.shop.model.units import DAY
from nextop.shop.rules.halves import PAPER_RULES, SEQUENCING, halves
from nextop.shop.rules.observations import PREVIEWS, Observer
from nextop.shop.simulation.check import check_schedule
from nextop.shop.simulation.playing import play_event_by_event, simulate
from nextop.strategies.rule import RuleStrategy
from tests.shop.driving import Plant, job


def pick(rule, *jobs, busy=None):
    """The rule's first dispatch at time 0 on machines A, B and C, of which some are `busy` for a time."""
    plant = Plant("A", "B", "C")
    events = []
    for machine, duration in (busy or {}).items():
        events += JobArrived(0, job(f"on {machine}", {machine: duration})), OperationStarted(0, f"on {machine}", "1")
    plant.shop.apply([*events, *(JobArrived(0, job) for job in jobs)])
    return plant.shop.pick(rule)


@pytest.mark.parametrize(
    ("half", "winner", "loser"),
    [
        # Each loser would win by a near miss of the definition: the least duration for the mean, and so on.
        ("SPT", job("w", {"A": 4, "B": 4}, {"A": 90}), job("l", {"A": 1, "B": 9})),
        ("LPT", job("w", {"A": 6, "B": 6}), job("l", {"A": 1, "B": 9}, {"A": 90})),
        ("MWR", job("w", {"A": 3}, {"A": 1, "B": 13}), job("l", {"A": 9})),
        ("MWR", job("w", {"A": 9}, {"A": 1}), job("l", {"A": 1}, {"A": 8})),
        ("LWR", job("w", {"A": 5}, {"A": 1, "B": 99}), job("l", {"A": 1}, {"A": 6})),
        ("TAIL", job("w", {"A": 1}, {"A": 5}), job("l", {"A": 50}, {"A": 4, "B": 99})),
        ("EDD", job("w", {"A": 1}, due=20), job("l", {"A": 19}, due=21)),
        ("EDD", job("w", {"A": 1}, due=10**12), job("l", {"A": 1})),
        ("SLACK", job("w", {"A": 9}, {"A": 10}, due=21), job("l", {"A": 10}, due=20)),
        ("SLACK", job("w", {"A": 1}, due=10**12), job("l", {"A": 1})),
        ("ATC", job("w", {"A": 200}, due=0, weight=3), job("l", {"A": 100}, due=0)),  # late: most weight for the time
        ("ATC", job("w", {"A": 100}, due=100), job("l", {"A": 100}, due=340, weight=3)),  # 3 exp(-240 / 200) < 1
        ("ATC", job("w", {"A": 100}, due=300, weight=3), job("l", {"A": 100}, due=100)),  # 3 exp(-200 / 200) > 1
        ("ATC", job("w", {"A": 1}, due=10**12), job("l", {"A": 1}, due=0, weight=0)),
    ],
)
def test_a_sequencing_half_picks_its_job_whichever_came_first(half, winner, loser):
    assert pick(f"{half}+MIN", winner, loser)[0] == pick(f"{half}+MIN", loser, winner)[0] == "w"


@pytest.mark.parametrize("due", [None, 50])
@pytest.mark.parametrize("half", SEQUENCING)
def test_of_equal_jobs_the_one_received_first_wins_except_under_lifo(half, due):
    jobs = [job(name, {"A": 3, "B": 4}, {"C": 2}, due=due) for name in "mza"]
    assert pick(f"{half}+MIN", *jobs)[0] == ("a" if half == "LIFO" else "m")


def test_mwr_ties_sums_that_differ_only_by_rounding():
    thirds = job("thirds", *[{"A": 1, "B": 1, "C": 2}] * 6)  # 6 × 4/3, which floating point makes 7.999…
    whole = job("whole", {"A": 8})
    assert (pick("MWR+MIN", thirds, whole)[0], pick("MWR+MIN", whole, thirds)[0]) == ("thirds", "whole")


@pytest.mark.parametrize(
    ("half", "durations", "busy", "machine"),
    [
        ("MIN", {"A": 9, "B": 3}, {"B": 100}, "B"),  # the shortest, however busy
        ("MIN", {"A": 3, "B": 3, "C": 9}, {"A": 5, "B": 4}, "B"),  # tie: the earliest end
        ("MIN", {"C": 3, "B": 3}, {}, "B"),  # then the machine declared first
        ("MINC", {"A": 9, "B": 3}, {"B": 5}, "B"),  # busy, but ends at 8
        ("MINC", {"A": 9, "B": 3}, {"B": 7}, "A"),
        ("MINC", {"A": 9, "B": 3}, {"B": 6}, "B"),  # tie: the shortest
        ("MINC", {"C": 3, "B": 3}, {}, "B"),
        ("LOAD", {"A": 9, "B": 3}, {"B": 11}, "B"),  # 14 + 3 against 9 + 9
        ("LOAD", {"A": 9, "B": 3}, {"B": 13}, "A"),
        ("LOAD", {"B": 9, "A": 3}, {"A": 12}, "B"),  # tie: the earliest end
        ("LOAD", {"C": 3, "B": 3}, {}, "B"),
        ("SPARE", {"C": 3, "B": 3, "A": 2}, {"A": 9}, "B"),
    ],
)
def test_a_routing_half_picks_its_machine(half, durations, busy, machine):
    assert pick(f"FIFO+{half}", job("j", durations), busy=busy) == ("j", machine)


@pytest.mark.parametrize(("only_on_a", "machine"), [(6, "A"), (10, "B")])
def test_load_counts_half_of_the_work_that_only_one_machine_can_do(only_on_a, machine):
    jobs = job("j", {"A": 4, "B": 6}), job("k", {"C": 1}, {"A": only_on_a}, {"A": 50, "C": 60})
    assert pick("FIFO+LOAD", *jobs) == ("j", machine)  # 8 + half against 12


@pytest.mark.parametrize(("fastest_on_a", "machine"), [(2, "A"), (6, "B")])
def test_spare_counts_half_of_the_work_that_a_machine_does_fastest(fastest_on_a, machine):
    jobs = job("j", {"A": 4, "B": 6}), job("k", {"A": fastest_on_a, "C": 60})
    assert pick("FIFO+SPARE", *jobs) == ("j", machine)  # 8 + half of (4 + that) against 12


@pytest.mark.parametrize("half", ["LOAD", "SPARE"])
def test_a_load_too_large_to_count_is_still_a_large_load(half):
    endless = (job(f"j{i}", *[{"A": 366 * DAY}] * 1000) for i in range(293))  # over 2⁶³ microseconds
    assert pick(f"FIFO+{half}", job("j", {"A": 1, "B": 9}), *endless) == ("j", "B")


def test_with_no_candidate_there_is_nothing_to_pick_or_to_observe():
    plant = Plant("A")
    plant.arrive(0, job("j", {"A": 1}), job("k", {"A": 1}))
    with pytest.raises(ValueError, match="nothing to pick"):
        plant.shop.pick("FIFO+MIN")
    with pytest.raises(ValueError, match="nothing to pick"):
        Observer(PREVIEWS, PAPER_RULES).observe(plant.shop.tables.sync())


@pytest.mark.parametrize(
    ("job_id", "machine", "cause"), [("j", "A", "already in a queue"), ("k", "B", "cannot run on")]
)
def test_a_strategy_cannot_make_an_impossible_dispatch(job_id, machine, cause):
    plant = Plant("A", "B")
    plant.arrive(0, job("j", {"A": 1}), job("k", {"A": 1}))
    with pytest.raises(ValueError, match=cause):
        plant.shop.dispatch(job_id, machine, "mine")


@pytest.mark.parametrize("text", ["", "MWR", "MWR+", "MINC+MWR", "MWR+MINC+MIN"])
def test_a_malformed_rule_is_refused_with_the_choices(text):
    with pytest.raises(ValueError, match=r"one of FIFO.*one of MIN"):
        halves(text)


@pytest.mark.parametrize("play", [simulate, play_event_by_event])
def test_the_ten_rules_give_all_reference_makespans(data, play):
    rows = list(csv.DictReader((data / "reference/makespans.csv").read_text().splitlines()))
    assert len(rows) * len(PAPER_RULES) == 180
    for row in rows:
        instance = read_instance(data / "reference" / row["file"])
        for rule in PAPER_RULES:
            runs = play(instance, RuleStrategy(rule))
            check_schedule(instance, runs)
            assert measure(instance, runs).makespan == pytest.approx(float(row[rule]), abs=1e-6), (row["file"], rule)
