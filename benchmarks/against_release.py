"""The CPU time of a decision and of `simulate` in this checkout, over that of an earlier revision.

    .venv/bin/python benchmarks/against_release.py cbaace2

Each side runs in a process of its own, and they take turns. The best round counts. Only public names are used, so any
release can take part. "Its own model" is the one that each side ships; otherwise both use the earlier revision's.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

ROOT = Path(__file__).parent.parent
SEQUENCING = "FIFO", "LIFO", "SPT", "LPT", "MWR", "LWR", "TAIL", "EDD", "SLACK", "ATC"
RULES = [f"{half}+{routing}" for half in SEQUENCING for routing in ("MIN", "MINC", "LOAD", "SPARE")]
SHOPS = {
    "40 jobs at once": "initial=40,later=0,machines=8",
    "20 jobs, arriving": "small-0.2",
    "a long run with due dates": "initial=20,later=280,rate=0.11,machines=10,max_operations=6,max_eligible=3,due=3",
}


class Timed:
    def __init__(self, strategy):
        self.strategy, self.seconds = strategy, 0.0

    def decide(self, shop):
        began = time.process_time()
        self.strategy.decide(shop)
        self.seconds += time.process_time() - began


def measure(model_file):
    """Seconds for each operation, by what was measured."""
    from nextop.models import read_model, shipped_model
    from nextop.shop import simulate
    from nextop.strategies import make_strategy
    from nextop_training import parse_scenario

    times, model = {}, read_model(model_file)
    for title, scenario in SHOPS.items():
        instance = parse_scenario(scenario).instance(0)
        if "due=" in scenario:
            instance = replace(instance, layout=replace(instance.layout, objective="tardiness"))
        count = sum(len(arrival.job.operations) for arrival in instance.arrivals)
        for label, each in ("A decision", model), ("A decision of its own model", shipped_model()):
            simulate(instance, timed := Timed(make_strategy("policy", each)))
            times[f"{label}, {title}"] = timed.seconds / count
        for label, rules in ("MWR+MINC", ["MWR+MINC"]), ("each of 40 rules", RULES):
            began, runs, strategies = time.process_time(), 0, [make_strategy(rule, model) for rule in rules]
            while (spent := time.process_time() - began) < 0.02:
                runs += sum(len(simulate(instance, strategy)) for strategy in strategies)
            times[f"`simulate` with {label}, {title}"] = spent / runs
    return times


def side(folder, model_file):
    path = os.pathsep.join(str(folder / part) for part in ("service", "training", "client"))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen(
        [sys.executable, __file__, "--side", model_file], env=os.environ | {"PYTHONPATH": path}, **pipes
    )


def one_round(process):
    print(file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("revision")
    parser.add_argument("--rounds", type=int, default=8)
    options = parser.parse_args()
    folder = Path(tempfile.gettempdir(), f"nextop-{options.revision}")  # kept, so that its compiled code is too
    folder.mkdir(exist_ok=True)
    archive = subprocess.check_output(["git", "archive", options.revision], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    model_file = folder / "service/nextop/models/default.onnx"
    with side(folder, model_file) as earlier, side(ROOT, model_file) as present:
        rounds = [(one_round(earlier), one_round(present)) for _ in range(options.rounds)]
    print(f"| µs an operation | {options.revision} | This checkout | Ratio |\n| --- | ---: | ---: | ---: |")
    for name in sorted(rounds[0][0]):
        old, new = (min(times[name] for times in each) * 1e6 for each in zip(*rounds, strict=True))
        print(f"| {name} | {old:.2f} | {new:.2f} | {new / old:.2f} |")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--side"]:
        for _ in sys.stdin:
            print(json.dumps(measure(Path(sys.argv[2]))), flush=True)
    else:
        main()
