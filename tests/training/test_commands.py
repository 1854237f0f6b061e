import csv
import io
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.image import imread

from nextop.files import ReadOptions, read_instance
from nextop.models.model import read_model, shipped_model
from nextop.shop.model.instance import Breakdown
from nextop.shop.model.schedule import measure
from nextop.shop.model.units import MINUTE
from nextop.shop.simulation.playing import simulate
from nextop.strategies.rule import RuleStrategy
from nextop_client import Client
from nextop_client.local_server import LocalServer
from nextop_client.simulated_mes import replay
from nextop_training import PRESETS, parse_scenario
from nextop_training.commands.generate import generate
from nextop_training.reproduction import experiment
from tests.conftest import ROOT

COMMANDS = ["train", "generate", "evaluate", "reproduce"]


def test_the_commands_load_without_the_heavy_libraries():
    imports = "; ".join(f"import nextop_training.commands.{name}" for name in COMMANDS)
    code = f"{imports}; import sys; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"torch", "ortools", "gymnasium", "scipy", "matplotlib", "onnx"} & set(loaded)


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example(nextop, name):
    assert f"  nextop {name} " in nextop(f"{name} --help").partition("Examples:")[2]


@pytest.mark.parametrize("scenario", ["small-0.2", "flexible", "floor"])
def test_the_help_of_generate_names_every_parameter(scenario):
    assert [name for name in vars(parse_scenario(scenario)) if f"{name}=" not in generate.help] == ["name"]


def test_a_generated_floor_reads_back_with_its_shifts_changeovers_and_breakdowns(nextop):
    scenario = "floor,jobs=20,warm_up=5,cool_down=5"
    table, shop, breakdowns = map(Path, nextop(f"generate --scenario {scenario} --out floor.csv").split())
    read, made = (
        read_instance(table, ReadOptions(shop=shop, breakdowns=breakdowns)),
        parse_scenario(scenario).instance(0),
    )
    assert read.arrivals == made.arrivals and set(map(repr, read.layout.machines)) == set(
        map(repr, made.layout.machines)
    )
    assert set(read.breakdowns) == {replace(each, expected_up=None) for each in made.breakdowns} != set()


def test_evaluate_sets_the_policy_beside_the_best_foreman_in_open_time(nextop):
    output = nextop(
        "evaluate --scenario floor,jobs=20,warm_up=5,cool_down=0 --instances 2 --against best-foreman -s LEARNED"
    )
    assert "tardiness in open min" in output and "best-foreman (foreman:" in output and "longest/mean flow" in output


def test_generated_files_read_back_as_the_instances_that_evaluate_uses(nextop):
    scenario = "mixed-0.05,arrivals=batched,due=2,max_weight=3,families=3,changeover=7.5"
    assert len(nextop(f"generate --scenario {scenario} --seed 4 --count 2 --out shops/a.csv").split()) == 4
    read = read_instance(Path("shops/a-5.csv"), ReadOptions(shop=Path("shops/a-5.toml")))
    assert replace(read, name="") == replace(parse_scenario(scenario).instance(5, "test"), name="")


def test_evaluate_gives_the_reference_makespans_as_json_csv_and_table(nextop, data):
    with (data / "reference" / "makespans.csv").open() as file:
        rows = list(csv.DictReader(file))[:2]
    files = [data / "reference" / row.pop("file") for row in rows]
    best = [min(map(float, row.values())) for row in rows]
    (comparison,) = json.loads(nextop("evaluate -s paper-rules --json", *files))["comparisons"]
    values = {result["strategy"]: result["values"] for result in comparison["results"]}
    assert values == {rule: [float(row[rule]) for row in rows] for rule in rows[0]} | {"best-hh": best}
    table = csv.DictReader(io.StringIO(nextop("evaluate -s best-hh --csv --each", *files)))
    assert [(row["group"], float(row["mean"])) for row in table] == [
        (f.stem, b) for f, b in zip(files, best, strict=True)
    ]
    assert f" {sum(best) / 2:.1f} ± " in nextop("evaluate -s mwr+minc", *files).splitlines()[-1]


def test_evaluate_gives_the_gap_to_published_bounds(nextop, data):
    files = data / "benchmarks" / "bounds.csv", data / "benchmarks" / "fattahi" / "SFJS2.fjs"
    output = nextop("evaluate -s at-milp -s at-cp -s lookahead -s lpt+min --json --bounds", *files)
    results = {result["strategy"]: result for result in json.loads(output)["comparisons"][0]["results"]}
    assert results["at-milp"]["gap"] == results["at-cp"]["gap"] == results["lookahead:quick"]["gap"] == 0
    assert results["LPT+MIN"]["gap"] == pytest.approx(results["LPT+MIN"]["mean"] / 107 - 1)


def test_a_files_name_stays_text(nextop):
    nextop("generate --scenario later=1 --out =[bold]x.csv")
    assert nextop("evaluate =[bold]x.csv -s best-hh --csv").splitlines()[1].startswith("'=[bold]x.csv,")
    assert nextop("evaluate =[bold]x.csv -s best-hh").startswith("=[bold]x.csv: makespan")


def test_train_writes_a_model_that_can_be_evaluated_and_trained_on(nextop):
    nextop("train --preset paper --scenario later=2 --steps 512 --seed 3 --out m/a.onnx --tensorboard logs")
    assert sorted(path.name for path in Path("m").iterdir()) == ["a.onnx", "a.png"]
    assert imread("m/a.png").std() > 0 and any(
        b"validation/score" in log.read_bytes() for log in Path("logs").iterdir()
    )
    assert "m/a.onnx" in nextop("evaluate --scenario later=2 --fixed-jobs --instances 2 -s m/a.onnx")
    nextop("train --from m/a.onnx --scenario later=2 --steps 1 --out b.onnx")
    training = json.loads(read_model(Path("b.onnx")).training)
    assert (training["preset"], training["from"]) == ("paper", read_model(Path("m/a.onnx")).version)
    assert "it is of the paper preset" in nextop("train --from b.onnx --preset default --out c.onnx", status=2)


@pytest.fixture
def brief(monkeypatch):
    """Small rollouts and few held-out episodes."""
    for name in "learned", "default":
        monkeypatch.setitem(PRESETS, name, replace(PRESETS[name], ppo={**PRESETS[name].ppo, "n_steps": 8}))
    monkeypatch.setattr("nextop_training.learning.verdict.EPISODES", 3)


def test_a_running_servers_journal_is_played_again_and_trained_on(nextop, brief):
    instance = parse_scenario("later=19,max_operations=2,objective=flowtime").instance(0)
    instance = replace(instance, breakdowns=(Breakdown("M2", 10 * MINUTE, 50 * MINUTE),))
    journal = "--journal plant.db --shop-id"
    with LocalServer("--store", "plant.db") as server, Client(server.address) as client:
        happened = measure(instance, replay(client, "plant", instance, "SPT+MINC")).flowtime
        output = nextop(f"evaluate {journal} plant -s lpt+min --against spt+minc --json")
        would_have = measure(instance, simulate(instance, RuleStrategy("LPT+MIN"))).flowtime
        assert [result["mean"] for result in json.loads(output)["comparisons"][0]["results"]] == [would_have, happened]
        assert 'has no shop "other"' in nextop(f"evaluate {journal} other", status=2)
        assert "which has breakdowns" in nextop(f"evaluate {journal} plant -s at-cp", status=2)
        verdict = json.loads(nextop(f"train {journal} plant --steps 1 --out a.onnx --json"))["verdict"]
    assert verdict["episodes"]["objective"] == "flowtime"
    assert [result["strategy"] for result in verdict["as_happened"]["results"]] == ["new", "old", "best-rule"]


def test_training_on_a_job_table_starts_from_the_shipped_model_and_ends_with_a_verdict(nextop, brief):
    nextop("generate --scenario later=19,max_operations=2,due=1.5 --out jobs.csv")
    Path("shop.toml").write_text('[machines.M1]\nshifts = ["Mon-Fri 00:00-02:00"]\n')
    Path("down.csv").write_text("machine,down,up\nM2,10,50\n")
    line = "train --jobs jobs.csv --shop shop.toml --breakdowns down.csv --objective tardiness --steps 1 --out a.onnx"
    output = nextop(line)
    assert json.loads(read_model(Path("a.onnx")).training)["from"] == shipped_model().version
    assert "The latest 6 jobs as they arrived: tardiness" in output and "Against the best rule, " in output
    assert "Verdict: " in output.splitlines()[-1] and "95% interval" in output.splitlines()[-1]


def test_a_model_of_the_first_release_can_still_be_trained_on(nextop, brief):
    first = ROOT / "tests/models/format-1/shipped.onnx"
    nextop("train --preset default --scenario later=2 --steps 1 --out a.onnx --from", first)
    model = read_model(Path("a.onnx"))
    assert (model.observer.name, model.rules, model.learned) == ("previews-1", read_model(first).rules, None)


def test_reproduce_makes_tables_and_pictures_and_resumes(nextop, monkeypatch):
    monkeypatch.setattr(experiment, "QUICK", experiment.Budget(256, 0.0, most_runs=2))
    monkeypatch.setitem(PRESETS, "paper", replace(PRESETS["paper"], validation_instances=1))
    nextop("reproduce --quick --baselines-only --out r")
    assert not Path("r").exists()
    output = nextop("reproduce --quick --out r")
    assert output.count("| DRL |") == 3 and "| small-0.2 |" in output
    assert "| 0.894 |" in output and "| 1.095 |" in output  # as published: 338 / 378, and 1642 / 1499
    assert len(Path("r/results.csv").read_text().splitlines()) == 1 + 9 * 6
    assert imread("r/learning-curve.png").std() > 0
    red, green, blue, _ = imread("r/gantt.png").T
    assert ((red > 0.95) & (green < 0.3) & (blue < 0.3)).any()
    monkeypatch.setattr("nextop_training.learning.training.Training._learn", None)
    assert nextop("reproduce --quick --out r") == output


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("generate --scenario huge --out a.csv", 'scenario "huge" is unknown'),
        ("generate --scenario classic --fixed-jobs --out a.csv", "has no fixed set of jobs"),
        ("generate --scenario classic,jobs=0 --out a.csv", "jobs must be between 1"),
        ("generate --scenario floor,gap=3 --out a.csv", '"gap" is not one of jobs'),
        ("generate --out a.xlsx", "must end in .csv"),
        ("generate --out junk.onnx/a.csv", "cannot write it"),
        ("evaluate", "give FILES, --scenario or --journal"),
        ("evaluate missing.csv", "missing.csv"),
        ("evaluate bad.csv", "bad.csv row 2"),
        ("evaluate few.csv -s genius", "at-milp"),
        ("evaluate few.csv -s policy:old", "give the path"),
        ("evaluate few.csv -s junk.onnx", "is refused"),
        ("evaluate few.csv -s missing.onnx", "missing.onnx"),
        ("evaluate few.csv --objective tardiness", "no job has a due date"),
        ("evaluate few.csv --noise 0.1 -s at-milp", 'at-milp cannot model "few", which has noise'),
        ("evaluate few.csv --solver-seconds nan", "not a number"),
        ("evaluate few.csv --bounds few.csv", '"file" and "upper_bound"'),
        ("evaluate few.csv --bounds bounds.csv", 'bounds.csv row 2: upper_bound "soon"'),
        ("evaluate few.csv --cache junk.onnx", "cannot keep results there"),
        ("evaluate few.csv hours.csv", "different units"),
        ("evaluate few.csv --csv --json", "not both"),
        ("evaluate --scenario small-0.2 --shop shop.toml", "--shop says how to read a job table"),
        ("evaluate --journal nextop.db", "go together"),
        ("evaluate --journal missing.db --shop-id a", "missing.db"),
        ("train --journal junk.onnx --shop-id a --out a.onnx", "junk.onnx"),
        ("train --out a.txt", "must end in .onnx"),
        ("train --out junk.onnx/a.onnx", "cannot write there"),
        ("train --out a.onnx --steps 0", "--steps"),
        ("train --out a.onnx --scenario huge", "is unknown"),
        ("train --out a.onnx --scenario small-0.2 --jobs few.csv", "only one of"),
        ("train --out a.onnx --objective flowtime", "is for --jobs"),
        ("train --out a.onnx --jobs few.csv", "few has 1 job;"),
        ("train --out a.onnx --jobs bad.csv", "bad.csv row 2"),
        ("train --out a.onnx --from junk.onnx", "is refused"),
        ("train --out junk.onnx --from junk.onnx", "is also --from"),
        ("reproduce --solver-seconds -1", "--solver-seconds"),
        ("reproduce --baselines-only --no-cache", "only fills the cache"),
        ("reproduce --out junk.onnx/r", "junk.onnx/r"),
    ],
)
def test_bad_input_gets_a_message_and_status_2(nextop, line, message):
    Path("few.csv").write_text("job,machine,duration\nA,M,1\n")
    Path("hours.csv").write_text("job,machine,duration (h)\nA,M,1\n")
    Path("bad.csv").write_text("job,machine,duration\nA,M,long\n")
    Path("bounds.csv").write_text("file,upper_bound\nfew.csv,soon\n")
    Path("junk.onnx").write_text("junk" * 100)
    assert message in nextop(line, status=2)
    assert Path("junk.onnx").read_text() == "junk" * 100 and not Path("a.onnx").exists()
