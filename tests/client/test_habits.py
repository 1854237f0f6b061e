"""What a Python developer would write, and the slips that they make."""

from datetime import UTC, datetime, timedelta

import pytest

import nextop_client as nx
from nextop_client import HOUR, MINUTE, Job, JobArrived, Layout, Machine, Operation, OperationDone, Tick
from tests.server.calling import new_shop, rejection_of

MONDAY = datetime(2026, 3, 2, 6, tzinfo=UTC)


def job(name="A", duration=MINUTE, machine="saw", **more):
    return Job(name, [Operation("cut", {machine: duration})], **more)


def test_times_may_be_datetimes_timedeltas_and_fractions_and_come_back_one_way(client):
    shop, due = new_shop(client), MONDAY + timedelta(days=1)
    reply = client.send(shop, [JobArrived(MONDAY, job("A", 12.5 * MINUTE, due=due))])
    client.send(shop, [JobArrived(MONDAY, job("B", timedelta(hours=1)))])
    first, second = client.state(shop).jobs
    assert (
        nx.to_datetime(reply.dispatches[0].end)
        == nx.to_datetime(first.expected_end)
        == MONDAY + timedelta(minutes=12.5)
    )
    assert (nx.to_datetime(first.job.due), nx.micros(second.job.operations[0].options[0].duration)) == (due, HOUR)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ([JobArrived(0, job(4711))], r"events\[0\].job.id takes a str, not the int 4711"),
        ([JobArrived(datetime(2026, 3, 2), job())], r"events\[0\].time: .* has no time zone"),
        ([JobArrived(0, job(duration="20"))], r"durations\['saw'\] takes a timedelta, or microseconds"),
        ([job()], r"events\[0\] takes a JobArrived or another event"),
        (Tick(0), "events takes a tuple or a list"),
        (
            Layout((Machine("saw", "Mon-Fri 06:00-14:00"),)),
            r'machines\[0\].shifts takes a tuple or a list, such as \("Mon',
        ),
        (Layout((Machine("saw"),), "lateness"), "layout.objective takes one of makespan, tardiness, flowtime"),
    ],
)
def test_a_wrong_value_names_its_field_and_what_that_takes(client, value, message):
    with pytest.raises((TypeError, ValueError), match=message):
        (client.create_shop if isinstance(value, Layout) else client.send)("any", value)


def test_a_time_in_1970_is_refused_in_a_shop_on_the_real_clock(client):
    client.send(shop := new_shop(client), [JobArrived(MONDAY, job())])
    in_seconds = rejection_of(client.send, shop, [OperationDone(MONDAY.timestamp(), "A", "cut")])
    assert "is 1970-01-01 00:29 UTC, but the shop's clock is at 2026-03-02 06:00 UTC" in str(in_seconds)
    assert "job_arrived.job.due" in str(rejection_of(client.send, shop, [JobArrived(MONDAY, job("B", due=8 * HOUR))]))
    assert "2026-06-02 06:00 UTC is 92 days ahead of the shop's clock, 2026-03-02" in str(
        rejection_of(client.send, shop, [Tick(MONDAY.replace(month=6))])
    )


def test_what_may_be_meant_is_taken_with_a_warning(client, caplog):
    assert client.send(new_shop(client), [JobArrived(30 * MINUTE, job(due=8 * HOUR))]).warnings == ()
    assert "looks like Unix seconds" in client.send(new_shop(client), [Tick(nx.now() // 10**6 | 1)]).warnings[0]
    assert client.send(new_shop(client), [JobArrived(0, job(duration=20))]).dispatches[0].end == 20
    assert "job_arrived.job.operations[0]: 20 µs is less than a second" in caplog.text


def test_a_mistyped_name_gets_the_nearest(client):
    client.create_shop("North hall", Layout((Machine("Lathe 1"),)))
    assert 'did you mean "North hall"?' in str(rejection_of(client.send, "north hal", [Tick(0)]))
    mistyped = [JobArrived(0, job(machine="lathe1"))]
    assert 'did you mean "Lathe 1"?' in str(rejection_of(client.send, "North hall", mistyped))
