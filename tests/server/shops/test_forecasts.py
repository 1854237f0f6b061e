"""Forecasts, lists and the planner's word through a real server."""

from dataclasses import replace
from itertools import pairwise

import grpc
import pytest

from nextop.shop import check_schedule
from nextop_client import (
    DAY,
    MINUTE,
    CallError,
    ChangeoverStarted,
    Client,
    ClockCorrected,
    Layout,
    LocalServer,
    Machine,
    MachineAdded,
    MachineChanged,
    MachineRetired,
    OperationAssigned,
    Reason,
    Tick,
    replay,
)
from tests.faults.servers import Server, free_address
from tests.server.calling import LAYOUT, arrive, new_shop, rejection_of
from tests.server.scraping import view_of
from tests.shop.instances import random_instance


@pytest.fixture(scope="module")
def client(server):
    with Client(server.address) as client:
        yield client


@pytest.mark.parametrize("strategy", ["FIFO+MINC", "policy", "lookahead"])
def test_the_forecast_the_state_and_the_board_agree_and_change_nothing(server, client, strategy):
    shop = new_shop(client, strategy)
    assert client.forecast(shop).next_up == {machine.id: () for machine in LAYOUT.machines}
    client.send(shop, arrive("A") + arrive("B"))
    forecast, state = client.forecast(shop), client.state(shop)
    assert [(each.job, each.start / MINUTE) for each in forecast.next_up["mill"]] == [("A", 20), ("B", 40)]
    ends = {each.job.id: each.expected_end.ToMicroseconds() for each in state.jobs}
    assert ends == {job: each.finish for job, each in forecast.jobs.items()} == {"A": 30 * MINUTE, "B": 50 * MINUTE}
    assert [bar["state"] for bar in view_of(server, shop)["chart"]["bars"]].count("planned") == len(state.plan) == 3
    assert client.forecast(shop) == forecast and forecast.sequence == client.state(shop).shop.sequence == 1


@pytest.mark.parametrize("follow", ["dispatches", "lists"])
def test_a_floor_whose_reports_overtake_each_other_is_never_refused(client, follow):
    instance = replace(random_instance(7, jobs=25, rough=True), late=15 * MINUTE, follow=follow)
    heard = []
    runs = replay(client, f"late on {follow}", instance, listener=lambda events, *_: heard.extend(events))
    check_schedule(instance, runs)
    assert any(later.time < earlier.time for earlier, later in pairwise(heard))
    assert client.state(f"late on {follow}").shop.open_jobs == 0


def test_new_events_outlast_a_restart_and_reach_a_replica(store):
    with Server("--store", store, "--listen", free_address()) as server, server.client() as client:
        shop = new_shop(client, layout=replace(LAYOUT, machines=(Machine("saw", changeover=MINUTE), Machine("mill"))))
        client.send(shop, arrive("A") + arrive("B") + arrive("C"))
        client.send(shop, [Tick(2 * DAY), OperationAssigned(2 * DAY, "C", "face", "mill", first=True)])
        client.send(shop, [ClockCorrected(MINUTE), ChangeoverStarted(MINUTE, "B", "cut", "saw")])
        before = client.state(shop), client.forecast(shop)
        assert before[0].jobs[2].assigned[0].first and before[1].time == MINUTE
        assert before[0].machines[0].queue[0].changeover_start.ToMicroseconds() == MINUTE
        if store.startswith("postgres"):
            with Server("--store", store, "--listen", free_address()) as replica, replica.client() as other:
                assert (other.state(shop), other.forecast(shop)) == before
        server.restart()
        assert (client.state(shop), client.forecast(shop)) == before


def test_only_an_admin_may_correct_the_clock(tmp_path):
    (tmp_path / "tokens.toml").write_text(
        f'[tokens.mes]\ntoken = "{"mes" * 8}"\nrole = "send"\nshops = ["*"]\n'
        f'[tokens.boss]\ntoken = "{"boss" * 8}"\nrole = "admin"\n'
    )
    with (
        LocalServer("--tokens", tmp_path / "tokens.toml") as server,
        Client(server.address, token="mes" * 8) as mes,
        Client(server.address, token="boss" * 8) as boss,
    ):
        mes.send(shop := new_shop(mes), [Tick(DAY)])
        assert rejection_of(mes.send, shop, [ClockCorrected(0)]).reason == Reason.FORBIDDEN
        assert boss.send(shop, [ClockCorrected(MINUTE)]).time == MINUTE


def test_a_shop_is_recognised_as_it_was_made_and_as_it_is_in_any_order(client):
    saw, mill, drill = Machine("saw"), Machine("mill", ("Mon 06:00-14:00", "Tue 06:00-14:00")), Machine("drill")
    shop = new_shop(client, layout=Layout((saw, mill)))
    serviced = replace(mill, shifts=mill.shifts[::-1], closed=("2026-03-04 13:00/17:00",))
    client.send(shop, [MachineAdded(0, drill), MachineChanged(0, serviced), MachineRetired(0, "saw")])
    for machines in (saw, mill), (mill, saw), (drill, serviced), (serviced, saw, drill):
        assert not client.create_shop(shop, Layout(machines)).created
    differences = {
        'it has also a machine "drill"': Layout((serviced,)),
        'it has no machine "press"': Layout((serviced, drill, Machine("press"))),
        'machine "mill" has other closed times': Layout((mill, drill)),
        "its time zone is UTC": Layout((saw, mill), timezone="Asia/Tokyo"),
        "its objective is makespan, not flowtime": Layout((saw, mill), "flowtime"),
    }
    for words, layout in differences.items():
        with pytest.raises(CallError, match=words) as caught:
            client.create_shop(shop, layout)
        assert caught.value.code == grpc.StatusCode.ALREADY_EXISTS
    assert client.state(shop).shop.sequence == 1
