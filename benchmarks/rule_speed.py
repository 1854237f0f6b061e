"""How many times as fast as job-shop-lib's dispatcher nextop follows "most work remaining" on the public benchmarks.

job-shop-lib pins versions that clash with nextop's, so it runs in an environment and a process of its own:

    python -m venv build/job-shop-lib && build/job-shop-lib/bin/pip install job-shop-lib==1.7.2
    .venv/bin/python benchmarks/rule_speed.py

Each side is timed from its own instance object to its own schedule object, in CPU time, in turns, after a first run
that is not counted; the best round counts. job-shop-lib knows one duration for an operation, so it gets the mean, and
it takes the first eligible machine, which is less work than nextop's MINC. It is timed as it comes, when like nextop it
chooses among the operations that can start now, and with those filters off, which is quicker and another rule.
nextop is timed through `simulate`, which plays such instances in one compiled pass, and event by event, as it serves.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from statistics import geometric_mean

ROOT = Path(__file__).parent.parent
SIZES = (0, 50, 100, 200, 400)  # operations, from which each row of the table counts


def seconds(solve):
    """The CPU time of one call, from as many calls as fill 5 ms."""
    began, calls = time.process_time(), 0
    while (spent := time.process_time() - began) < 0.005:
        solve()
        calls += 1
    return spent / calls


def serve_as_peer():
    """Answer each instance on standard input with job-shop-lib's times."""
    from job_shop_lib import JobShopInstance, Operation
    from job_shop_lib.dispatching.rules import DispatchingRuleSolver

    solvers = {
        "default": DispatchingRuleSolver("most_work_remaining"),
        "unfiltered": DispatchingRuleSolver("most_work_remaining", ready_operations_filter=None),
    }
    last = None
    for line in sys.stdin:
        if line != last:
            last, instance = line, JobShopInstance([[Operation(*step) for step in job] for job in json.loads(line)])
            assert solvers["unfiltered"].solve(instance).is_complete()
        times = {name: seconds(partial(solver.solve, instance)) for name, solver in solvers.items()}
        print(json.dumps(times), flush=True)


def as_json(instance):
    rows = {machine.id: row for row, machine in enumerate(instance.layout.machines)}

    def step(durations):
        return [rows[machine] for machine in durations], round(sum(durations.values()) / len(durations) / instance.unit)

    return json.dumps([[step(op.durations) for op in arrival.job.operations] for arrival in instance.arrivals])


def race(path, peer, rounds):
    """The instance's count of operations, and each contender's best time for an operation."""
    from nextop.files import read_instance
    from nextop.shop.simulation.check import check_schedule
    from nextop.shop.simulation.playing import play_event_by_event, simulate
    from nextop.strategies.rule import RuleStrategy

    instance, strategy = read_instance(path), RuleStrategy("MWR+MINC")
    runs = simulate(instance, strategy)
    check_schedule(instance, runs)
    assert runs == play_event_by_event(instance, strategy)
    samples = []
    for _ in range(rounds):
        print(as_json(instance), file=peer.stdin, flush=True)
        times = json.loads(peer.stdout.readline())
        times["simulate"] = seconds(partial(simulate, instance, strategy))
        times["events"] = seconds(partial(play_event_by_event, instance, strategy))
        samples.append(times)
    return len(runs), {name: min(sample[name] for sample in samples) / len(runs) for name in samples[0]}


def row(label, results):
    def ratios(theirs, ours):
        return [times[theirs] / times[ours] for times in results]

    costs = [geometric_mean(t[name] for t in results) * 1e6 for name in ("default", "unfiltered", "simulate", "events")]
    main = ratios("default", "simulate")
    cells = [label, len(results), *(f"{cost:.1f}" for cost in costs), f"{geometric_mean(main):.0f} ({min(main):.0f})"]
    cells += [f"{geometric_mean(ratios(*pair)):.1f}" for pair in (("unfiltered", "simulate"), ("default", "events"))]
    return "| " + " | ".join(map(str, cells)) + " |"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    data = Path(os.environ.get("NEXTOP_DATA", ROOT.parent / "shared" / "data"))
    parser.add_argument("files", nargs="*", type=Path, default=sorted(data.glob("benchmarks/*/*.fjs")))
    parser.add_argument("--python", type=Path, default=ROOT / "build/job-shop-lib/bin/python", help="with job-shop-lib")
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    if not options.files:
        parser.error(f"no benchmark files in {data}; name some, or set NEXTOP_DATA")
    if not options.python.exists():
        parser.error(f"{options.python} does not exist; --help says how to make it")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([options.python, __file__, "--peer"], **pipes) as peer:
        results = [race(path, peer, options.rounds) for path in options.files]
    print("Geometric means of µs an operation, and of job-shop-lib's time over nextop's.\n")
    print("| Operations | Instances | job-shop-lib | unfiltered | `simulate` | event by event ", end="")
    print("| Ratio, `simulate` (least) | Ratio, unfiltered | Ratio, event by event |\n" + "| --- " * 9 + "|")
    for least, end in zip(SIZES, (*SIZES[1:], None), strict=True):
        if band := [times for size, times in results if least <= size and (end is None or size < end)]:
            print(row(f"{least}–{end - 1}" if end else f"{least} or more", band))
    print(row("all", [times for _, times in results]))


if __name__ == "__main__":
    serve_as_peer() if sys.argv[1:] == ["--peer"] else main()
