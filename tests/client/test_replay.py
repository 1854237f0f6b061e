import csv
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nextop.files import read_instance
from nextop.models.model import shipped_model
from nextop.shop.model.instance import Arrival, Instance
from nextop.shop.model.schedule import measure
from nextop.shop.rules.halves import RULES
from nextop.shop.simulation.check import check_schedule
from nextop.shop.simulation.playing import simulate
from nextop.strategies.names import make_strategy
from nextop_client import DAY, Job, replay
from tests.client.small_shop import LAYOUT, ROUTE
from tests.shop.instances import random_instance


def test_all_180_reference_makespans_come_out_right_through_the_server(client, data, shop):
    def makespans(name, rules):
        instance = read_instance(data / "reference" / name)
        return {
            rule: measure(instance, replay(client, f"{shop}/{name}/{rule}", instance, rule)).makespan for rule in rules
        }

    table = csv.DictReader((data / "reference" / "makespans.csv").read_text().splitlines())
    expected = {row.pop("file"): {rule: float(makespan) for rule, makespan in row.items()} for row in table}
    assert sum(map(len, expected.values())) == 180
    with ThreadPoolExecutor(6) as pool:
        found = dict(zip(expected, pool.map(makespans, expected, expected.values()), strict=True))
    assert found == {name: pytest.approx(row, abs=1e-6) for name, row in expected.items()}


@given(
    seed=st.integers(0, 10**6),
    machines=st.integers(1, 5),
    jobs=st.integers(1, 10),
    rough=st.booleans(),
    strategy=st.sampled_from(["policy", "best-preview", "lookahead:quick"]) | st.sampled_from(RULES),
)
def test_the_server_gives_the_same_feasible_schedule_as_a_simulation(client, seed, machines, jobs, rough, strategy):
    instance = random_instance(seed, machines=machines, jobs=jobs, shortest=0, rough=rough)
    runs = replay(client, uuid.uuid4().hex, instance, strategy)
    check_schedule(instance, runs)
    assert runs == simulate(instance, make_strategy(strategy, shipped_model()))


def test_a_paced_replay_waits_in_proportion_but_never_long(client, shop, monkeypatch):
    pauses = []
    monkeypatch.setattr("nextop_client.simulated_mes.time", _StoppedClock(pauses))
    instance = Instance("two", LAYOUT, (Arrival(0, Job("A", ROUTE)), Arrival(100 * DAY, Job("B", ROUTE))))
    replay(client, shop, instance, pace=1200)
    assert pauses == [1, 0.5, 2, 1, 0.5]


class _StoppedClock:
    def __init__(self, pauses):
        self.sleep, self.perf_counter = pauses.append, lambda: 0.0
