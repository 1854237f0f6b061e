import csv
import json
import re
import shutil
from importlib.resources import files
from pathlib import Path

import pytest

from tests.client.network import dead_address
from tests.conftest import ROOT

# Both jobs need the saw first. B before A ends at 7; A before B ends at 10, with B 4 late.
TABLE = """job,operation,machine,duration,due
A,1,Saw,4,20
A,2,Mill,1,20
B,1,Saw,1,6
B,2,Mill,5,6
"""


@pytest.fixture
def run(nextop, server):
    Path("two.csv").write_text(TABLE)
    return lambda *arguments, **options: nextop("run", "--server", server.address, *arguments, **options)


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_the_figures_are_those_worked_out_by_hand(run):
    (outcome,) = json.loads(run("two.csv", "--strategy", "fifo+minc", "--json").stdout)
    figures = [outcome[name] for name in ("makespan", "flowtime", "tardiness", "late_jobs", "utilisation")]
    assert figures == [10, 7.5, 4, 1, 11 / 20]
    assert (outcome["rules"], outcome["latency"]["requests"]) == ({"FIFO+MINC": 4}, 4)
    assert (outcome["best_rule"]["makespan"], outcome["best_rule"]["tardiness"]) == (7, 0)
    schedule = [(row["job"], row["machine"], row["start"], row["end"]) for row in rows("out/two/schedule.csv")]
    assert sorted(schedule) == [
        ("A", "Mill", "4", "5"),
        ("A", "Saw", "0", "4"),
        ("B", "Mill", "5", "10"),
        ("B", "Saw", "4", "5"),
    ]
    assert "<html" in Path(outcome["gantt"]).read_text()


def test_it_tells_of_the_first_events_and_sums_up(run):
    output = run("two.csv", "--strategy", "FIFO+MINC").stdout
    assert "0  A arrives; B arrives\n    -> A op 1 on Saw, 0 to 4 (FIFO+MINC)\n" in output
    for row in (r"Makespan \(min\) +10 +7", r"tardiness \(min\) \* +4 +0", r"Utilisation +55.0% +78.6%", "p99"):
        assert re.search(row, output), output


def test_with_no_server_it_starts_its_own_with_the_models_given_and_shows_the_board(nextop):
    Path("models").mkdir()
    shutil.copy(files("nextop.models") / "default.onnx", "models/mine.onnx")
    Path("models/broken.onnx").write_text("not a model")
    options = "--models", "models", "--strategy", "policy:mine", "--pace", "1e9", "--no-compare"
    with dead_address() as dead:
        output = nextop("run", ROOT / "examples/orders.csv", *options, env={"NEXTOP_SERVER": dead}).output
    assert re.search(r"server: model refused: .*broken", output)
    assert re.search(r"http://127\.0\.0\.1:\d+/\n", output)
    assert "policy:mine" in output
    assert output.count("->") >= len(rows("out/orders/schedule.csv")) > 100


def test_each_run_of_a_file_is_a_new_shop(run, client):
    ids = [json.loads(run("two.csv", "--json", "--no-compare").stdout)[0]["shop_id"] for _ in range(2)]
    assert ids[0] != ids[1]
    assert all(each.startswith("two-") and len(client.schedule(each)) == 4 for each in ids)


def test_a_chosen_shop_id_is_used_once(run, client, shop):
    assert shop in run("two.csv", "--shop-id", shop, "--strategy", "lookahead", "--effort", "thorough").stdout
    before = client.state(shop)
    assert before.shop.strategy == "lookahead:thorough"
    assert "exists" in run("two.csv", "--shop-id", shop, "--strategy", "lookahead:thorough", status=2).stderr
    assert client.state(shop) == before


def test_files_of_one_stem_get_a_folder_and_a_row_each(run):
    names = {"a/x.csv": "x", "b/X.csv": "X-3", "x-2.csv": "x-2", "...csv": "jobs"}
    for number, name in enumerate(names, 1):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(f"job,machine,duration\nA,Saw,{number}\n")
    lines = run(*names).stdout.splitlines()
    for number, folder in enumerate(names.values(), 1):
        assert rows(f"out/{folder}/schedule.csv")[0]["end"] == str(number)
        assert lines[number].split()[:3] == [folder, "1", str(number)]


def test_users_text_stays_text(run):
    name = "[red]\x1b[2J:smile:.csv"
    Path(name).write_text("job,machine,duration,\x1b[1m\n[bold]A[/],\u202eSaw,1,x\n")
    output = run(name).output
    assert "[bold]A[/] op 1 on \\u202eSaw" in output
    assert "[red]\\x1b[2J:smile:" in output
    Path(name).write_text("job,machine,duration\nA,Saw,soon\n")
    assert "\x1b" not in output + run(name, status=2).output


def test_a_file_with_no_work_in_it_is_no_division_by_zero(run):
    Path("zero.csv").write_text("job,machine,duration\nA,Saw,0\n")
    assert re.search(r"Makespan \(min\) \* +0 +0\n", run("zero.csv").stdout)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("bad.csv", "job,machine,duration\nA,Saw,1\nB,Saw,soon\n", "bad.csv row 3"),
        ("bad.csv", "job,machine,duration\nA,Saw,-1\n", "bad.csv row 2"),
        ("bad.csv", "job,machine\nA,Saw\n", "duration"),
        ("bad.csv", "", "bad.csv"),
        ("bad.fjs", "2 2 1\n1 1 1 5\n2 1 1\n", "bad.fjs line 3"),
        ("bad.csv", None, "bad.csv"),
    ],
)
def test_a_malformed_file_stops_the_run_before_any_file_is_played(run, client, name, content, words):
    if content is not None:
        Path(name).write_text(content)
    before = len(client.shops())
    assert words in run("two.csv", name, status=2).stderr
    assert len(client.shops()) == before
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--strategy FASTEST", "FASTEST"),
        ("--strategy policy:missing", "missing"),
        ("--noise nan", "--noise"),
        ("--noise 1.5", "--noise"),
        ("--pace 0", "--pace"),
        ("--timeout -1", "timeout"),
        ("--models .", "--models"),
        ("two.csv --shop-id x", "--shop-id"),
        ("--out two.csv/below", "two.csv"),
    ],
)
def test_a_bad_option_is_named(run, arguments, words):
    assert words in run("two.csv", *arguments.split(), status=2).stderr


def test_a_file_past_the_servers_limits_fails_clearly(run):
    Path("long.csv").write_text("job,operation,machine,duration\n" + "".join(f"A,{i},Saw,1\n" for i in range(1001)))
    assert re.search(r"long\.csv.* 1,?000 ", run("long.csv", status=2).stderr)


def test_the_brandimarte_instances_end_no_sooner_than_their_lower_bounds(run, data):
    bounds = {Path(row["file"]).name: float(row["lower_bound"]) for row in rows(data / "benchmarks/bounds.csv")}
    outcomes = json.loads(run(*(data / "benchmarks/brandimarte").glob("*.fjs"), "--json", "--no-compare").stdout)
    assert len(outcomes) == 10
    assert all(outcome["makespan"] >= bounds[Path(outcome["file"]).name] for outcome in outcomes)


def test_the_plant_runs_to_its_end_with_noise_breakdowns_two_shifts_and_changeovers(run, client, data, shop):
    orders = data / "plant/orders.csv"
    machines = sorted({row["machine"] for row in rows(orders)})
    hours = 'shifts = ["Mon-Fri 06:00-14:00", "Mon-Fri 14:00-22:00"]\nchangeover = { default = 20 }\n'
    Path("shop.toml").write_text("".join(f'[machines."{machine}"]\n{hours}' for machine in machines))
    downs = (f'"{m}",2012-02-{1 + i % 28:02} 09:00,2012-02-{2 + i % 28:02} 11:00\n' for i, m in enumerate(machines))
    Path("down.csv").write_text("machine,down,up\n" + "".join(downs))
    options = "--shop", "shop.toml", "--breakdowns", "down.csv", "--noise", "0.3", "--shop-id", shop, "--no-compare"
    run(orders, *options)
    schedule = rows("out/orders/schedule.csv")
    assert len(schedule) == len(client.schedule(shop)) == 2485  # more than a page
    assert all(any(float(row[column]) for row in schedule) for column in ("changeover", "closed", "down"))
    assert client.state(shop).shop.open_jobs == 0
