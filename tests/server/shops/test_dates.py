from dataclasses import replace

import pytest

from nextop_client import MINUTE, Client, Job, JobArrived, LocalServer, Operation, replay
from nextop_training import parse_scenario
from tests.server.calling import ROUTE, arrive, failure_of, new_shop
from tests.server.scraping import scrape


@pytest.fixture(scope="module")
def client(server):
    with Client(server.address) as client:
        yield client


def test_a_quote_comes_true_and_changes_nothing(client):
    shop = new_shop(client, "EDD+MINC")
    client.send(shop, arrive("running"))
    client.send(shop, [JobArrived(0, Job("B", ROUTE, due=55 * MINUTE))])
    before, hot = client.forecast(shop), Job("hot", ROUTE, due=MINUTE)
    quote = client.quote(shop, hot)
    assert (quote.finish, quote.delays["B"].finish_without, quote.delays["B"].finish) == (
        50 * MINUTE,
        50 * MINUTE,
        70 * MINUTE,
    )
    assert quote.safe_finish > quote.finish and quote.basis.cautious and client.forecast(shop) == before
    client.send(shop, [JobArrived(0, hot)])
    assert client.forecast(shop).jobs["hot"].safe_finish == quote.safe_finish


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (Job("A", ROUTE), 'job.id: job "A" has already arrived'),
        (
            Job("Q", (Operation("1", {"oven": 1}),)),
            'job.operations[0].options[0].machine: the shop has no machine "oven"',
        ),
        (Job("Q", ()), "job.operations"),
    ],
)
def test_a_job_that_could_not_arrive_gets_no_quote(client, job, words):
    shop = new_shop(client)
    client.send(shop, arrive("A"))
    code, message = failure_of(client.quote, shop, job)
    assert code == "INVALID_ARGUMENT" and words in message


def test_jobs_at_risk_are_counted(server, client):
    shop = new_shop(client)
    client.send(shop, [JobArrived(0, Job(key, ROUTE, due * MINUTE)) for key, due in [("A", 35), ("B", 40), ("C", 999)]])
    assert [job.risk for job in client.forecast(shop).jobs.values()] == ["at risk", "likely late", ""]
    values = scrape(server, shop)
    assert (values["jobs_at_risk"], values["checked_jobs"], values.get("safe_dates_held_ratio")) == (2, 0, None)


def test_a_shop_learns_its_margin_unasked_and_keeps_it_over_a_restart(store):
    instance = parse_scenario("flexible,jobs=90,warm_up=0,cool_down=0").instance(0, "validation")
    job = replace(instance.arrivals[0].job, id="next", due=None)
    with LocalServer("--store", store) as server, Client(server.address) as client:
        replay(client, "plant", replace(instance, noise=0.4), "ATCS")
        quote, values = client.quote("plant", job), scrape(server, "plant")
    assert quote.basis.checked >= 60 and not quote.basis.cautious
    assert 0.7 < values["safe_dates_held_ratio"] == quote.basis.held / values["checked_jobs"] < 1
    with LocalServer("--store", store) as server, Client(server.address) as client:
        assert client.quote("plant", job) == quote
