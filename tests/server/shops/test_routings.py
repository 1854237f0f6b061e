from dataclasses import replace

import pytest

from nextop.journal import recorded_instance
from nextop.shop import check_schedule, simulate
from nextop.strategies.rule import RuleStrategy
from nextop_client import (
    MINUTE,
    Client,
    Job,
    JobArrived,
    LocalServer,
    MachineDown,
    Operation,
    OperationReopened,
    Operator,
    replay,
)
from tests.server.calling import LAYOUT, done, failure_of, new_shop
from tests.server.scraping import ask, scrape, view_of
from tests.shop.instances import routed_instance

STAFFED = replace(LAYOUT, operators=(Operator("Ann"),))
FRAME = Job(
    "frame",
    (
        Operation.from_options("cut", [("saw", "Ann", 20 * MINUTE)]),
        Operation("face", {"mill": 10 * MINUTE}, after=()),
        Operation("join", {"mill": 5 * MINUTE}, after=("cut", "face"), wait=30 * MINUTE),
    ),
    due=40 * MINUTE,
)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_server_gives_the_schedule_of_a_shop_in_process_and_its_journal_the_same_jobs(seed, store):
    instance = routed_instance(seed, rough=True)
    with LocalServer("--store", store) as server, Client(server.address) as client:
        runs = replay(client, "plant", instance, "ATCS")
        assert {(run.job, run.operation, run.operator) for run in client.schedule("plant")} == {
            (run.job, run.operation, run.operator) for run in runs
        }
    check_schedule(instance, runs)
    assert runs == simulate(instance, RuleStrategy("ATCS"))
    recorded = recorded_instance(store, "plant")
    assert [each.job for each in recorded.arrivals] == [each.job for each in instance.arrivals]
    assert recorded.layout.operators == instance.layout.operators


def test_branches_waits_and_absences_outlast_a_restart_and_a_closed_assembly_can_be_reopened(store):
    with LocalServer("--store", store) as server, Client(server.address) as client:
        client.create_shop("plant", STAFFED)
        client.send("plant", [JobArrived(0, FRAME)])
        client.send("plant", [*done("frame", "cut", 20), MachineDown(20 * MINUTE, "Ann")])
        before = client.state("plant"), client.forecast("plant")
    with LocalServer("--store", store) as server, Client(server.address) as client:
        assert (state := client.state("plant"), client.forecast("plant")) == before
        assert (state.jobs[0].done, state.operators[0].absent_since.seconds) == (["cut"], 1200)
        assert client.send("plant", done("frame", "face", 22)).tick_at == 52 * MINUTE
        client.send("plant", done("frame", "join", 60))
        (again,) = client.send("plant", [OperationReopened(61 * MINUTE, "frame", "face")]).dispatches
        assert (again.job, again.operation, client.state("plant").shop.open_jobs) == ("frame", "face", 1)


def test_everything_that_shows_a_shop_counts_an_assembly_as_one_job(server):
    with Client(server.address) as client:
        shop = new_shop(client, "policy", STAFFED)
        client.send(shop, [JobArrived(0, FRAME)])
        forecast = client.forecast(shop)
        assert {key: job.finish for key, job in forecast.jobs.items()} == {"frame": 55 * MINUTE}
        assert [(each.job, each.operator) for each in forecast.next_up["saw"]] == [("frame", "Ann")]
        assert {rule.job for each in client.explain(shop) for rule in each.rules} <= {"frame", ""}
        assert "also an operator" in failure_of(client.create_shop, shop, LAYOUT)[1]
    values, view = scrape(server, shop), view_of(server, shop)
    assert (values["open_jobs"], values["waiting_jobs"], values["late_jobs"]) == (1, 0, 1)
    assert (view["late"][0]["place"], view["late"][0]["by"], len(view["chart"]["arrivals"])) == ("at saw, mill", 900, 1)
    assert [order["job"] for order in ask(server, "orders", id=shop)["view"]["orders"]] == ["frame"]
    assert ask(server, "machine", id=shop, machine="mill")["view"]["entries"][1]["waits_for"] == "cut, face"
