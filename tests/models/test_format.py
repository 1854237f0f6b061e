"""Files of each format, which every later release must open with the same choices. Never write them anew.

Those named after an observation have seeded random weights, so that any change to it shows in the probabilities.
`shipped.onnx` is the model of the first release.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from nextop.models import read_model
from nextop.shop import simulate
from nextop.shop.rules.pairs import inputs_of_pairs
from nextop.shop.shop import Shop
from nextop.strategies.policy import PolicyStrategy
from nextop_client import MINUTE, Job, JobArrived, Layout, Machine, Operation, OperationDone
from nextop_training import parse_scenario


def job(number):
    steps = [{m: (2 + (5 * number + 3 * o + 7 * k) % 13) * MINUTE for k, m in enumerate("ABC"[o:])} for o in range(3)]
    operations = tuple(Operation(str(o), durations) for o, durations in enumerate(steps))
    return Job(f"J{number}", operations, due=(30 + 4 * number) * MINUTE)


def choices(model, objective):
    """Four jobs at first, and one more with each of the first three operations to end."""
    shop, strategy = Shop(Layout(tuple(map(Machine, "ABC")), objective)), PolicyStrategy(model)
    made = list(shop.respond([JobArrived(0, job(number)) for number in range(4)], strategy).dispatches)
    running = list(made)
    for number in range(4, 12):
        running.remove(done := min(running, key=lambda dispatch: dispatch.end))
        events = [OperationDone(done.end, done.job, done.operation), JobArrived(done.end, job(number))]
        dispatches = shop.respond(events if number < 7 else events[:1], strategy).dispatches
        made += dispatches
        running += dispatches
    return [[each.job, each.machine, each.rule, each.probability] for each in made]


@pytest.mark.parametrize("objective", ["makespan", "tardiness", "flowtime"])
@pytest.mark.parametrize("file", ["format-1/previews-1", "format-1/paper-1", "format-1/shipped", "format-2/previews-2"])
def test_a_stored_model_makes_the_choices_that_it_made_when_it_was_written(file, objective):
    path = Path(__file__).parent / f"{file}.onnx"
    recorded = json.loads(path.with_name("choices.json").read_text())[f"{path.stem} {objective}"]
    expected = [[*choice, pytest.approx(probability, abs=1e-4)] for *choice, probability in recorded]
    assert choices(read_model(path), objective) == expected


def fingerprint(scenario):
    """Sums over all that the actor and the learned rule see, of which every second one notices a change of places."""
    observer, seen, inputs = read_model(Path(__file__).parent / "format-2/previews-2.onnx").observer, [], []

    class Watching:
        def decide(self, shop):
            while shop.has_candidate():
                seen.append(observer.observe(shop.tables.sync()).features.ravel())
                inputs.append(inputs_of_pairs(shop.tables.sync())[2].ravel())
                shop.dispatch(*shop.pick("ATC+MINC"), "ATC+MINC")

    simulate(parse_scenario(scenario).instance(0), Watching())
    values = [np.concatenate(each).astype(float) for each in (seen, inputs)]
    return [total for each in values for total in (each.sum(), each @ np.sin(np.arange(len(each))))]


PINNED = {
    "floor,jobs=60,warm_up=0,cool_down=0": [3756.237, 5.566, 32857.636, -172.208],
    "changeover,jobs=55,warm_up=0,cool_down=0,objective=flowtime": [3638.109, -15.197, 33051.912, 7.058],
    "small-0.2": [1042.935, -5.055, 13821.08, -95.291],
}


@pytest.mark.parametrize("scenario", PINNED)
def test_the_observation_of_format_2_never_changes(scenario):
    assert fingerprint(scenario) == pytest.approx(PINNED[scenario], abs=0.01)
