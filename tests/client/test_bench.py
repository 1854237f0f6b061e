"""That `nextop bench` runs and adds up. Its figures are timed, so none is judged here."""

import asyncio
import json
import math

import grpc
import psycopg
import pytest
from click.testing import CliRunner

from nextop.cli import main
from nextop_client import Client, Rejection
from nextop_client.bench.figures import Figure, percentile
from nextop_client.bench.report import markdown
from nextop_client.bench.streams import Exchange, Stream, for_echo, for_shop
from nextop_client.bench.targets import echo_server
from nextop_client.bench.workload import SMALL, SteadyFloor
from nextop_client.connection import channel_options


def bench(folder, *arguments):
    result = CliRunner().invoke(
        main, ["bench", "--quick", "--json", "--dir", folder, *arguments], catch_exceptions=False
    )
    assert (result.exit_code, list(folder.iterdir())) == (0, [])
    (figures,) = json.loads(result.stdout)["parts"].values()
    assert all(math.isfinite(figure["value"]) for figure in figures.values())
    return {key: figure["value"] for key, figure in figures.items()}


@pytest.mark.parametrize(
    ("part", "ratio", "over", "under"),
    [
        ("round-trip", "memory_p99_ratio", "memory_p99", "echo_p99"),
        ("open-jobs", "growth_to_200", "jobs_200_decision", "jobs_20_decision"),
        ("swaps", "p99_ratio", "swapping_p99", "calm_p99"),
        ("age", "restart_ratio", "restart_old", "restart_young"),
    ],
)
def test_a_parts_ratio_is_that_of_the_figures_beside_it(tmp_path, part, ratio, over, under):
    figures = bench(tmp_path, part)
    assert figures[ratio] == pytest.approx(figures[over] / figures[under])


def test_throughput_is_given_as_a_share_of_the_echos(tmp_path):
    figures = bench(tmp_path, "throughput")
    assert figures["jobs_40_share"] == pytest.approx(100 * figures["jobs_40_events"] / figures["jobs_40_echo"])


def test_the_footprint_is_in_megabytes(tmp_path):
    assert 20 < bench(tmp_path, "footprint")["idle_memory"] < 2000


def test_the_replicas_leave_no_shop_in_the_database(tmp_path, postgres):
    address = postgres.new_database()
    assert bench(tmp_path, "replicas", "--store", address)["two_events"] > 0
    with psycopg.connect(address) as connection:
        assert connection.execute("SELECT id FROM nextop_shops WHERE id IS NOT NULL").fetchall() == []


@pytest.mark.parametrize("arguments", [["replicas"], ["--store", "nextop.db"]])
def test_replicas_need_postgresql(arguments):
    result = CliRunner().invoke(main, ["bench", *arguments])
    assert (result.exit_code, "postgresql://" in result.stderr) == (2, True)


def test_the_echo_moves_as_many_bytes_as_the_server_did():
    async def play():
        async with echo_server() as echo:
            stream = echo.stream()
            return [(len(request), len(await stream.ask(request))) for request, _ in script]

    script = for_echo([Exchange(b"a" * 60, b"b" * 300), Exchange(b"a" * 70_000, b"b")])
    assert asyncio.run(play()) == [(60, 300), (70_000, 1)]


def test_the_floor_keeps_its_open_work_and_a_rejection_is_never_timed_as_a_reply(server):
    async def play():
        async with grpc.aio.insecure_channel(server.address, channel_options(server.address)) as channel:
            floor = SteadyFloor(stream := Stream(channel), "steady floor", SMALL)
            await floor.fill()
            await stream.play(for_shop(await floor.run(100), "no such shop"))
            return stream

    with Client(server.address) as client:
        client.create_shop("steady floor", SMALL.layout)
        stream = asyncio.run(play())
        assert client.state("steady floor").shop.open_jobs in (9, 10)
    with pytest.raises(Rejection, match="there is no shop"):
        stream.check()


def test_percentiles_are_by_nearest_rank():
    seconds = [number / 1e6 for number in range(200, 0, -1)]
    assert (percentile(seconds, 50), percentile(seconds, 99)) == pytest.approx((100, 198))


def test_the_table_rounds_each_figure_to_suit_it():
    figures = [
        Figure("a", "slow", 2.004, "×", at_most=2),
        Figure("b", "share", 41.26, "%", at_least=40),
        Figure("c", "time", 1234.5678, "µs"),
    ]
    assert list(markdown("swaps", figures))[-3:] == [
        "| slow | 2.00× |",
        "| share | 41.3% |",
        "| time | 1,235 µs |",
    ]
