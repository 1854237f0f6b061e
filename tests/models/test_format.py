"""Files of format 1, which every later release must open with the same choices. Never write them anew.

Each is one layer of seeded random weights, so that any change to an observation shows in the probabilities.
"""

import json
from pathlib import Path

import pytest

from nextop.models import read_model
from nextop.shop.shop import Shop
from nextop.strategies.policy import PolicyStrategy
from nextop_client import MINUTE, Job, JobArrived, Layout, Machine, Operation, OperationDone

FOLDER = Path(__file__).with_name("format-1")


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
@pytest.mark.parametrize("name", ["previews-1", "paper-1"])
def test_a_model_of_format_1_makes_the_choices_that_it_made_when_it_was_written(name, objective):
    recorded = json.loads((FOLDER / "choices.json").read_text())[f"{name} {objective}"]
    expected = [[*choice, pytest.approx(probability, abs=1e-4)] for *choice, probability in recorded]
    assert choices(read_model(FOLDER / f"{name}.onnx"), objective) == expected
