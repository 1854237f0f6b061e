"""What a model weighed for each dispatch, and what the shadow model would have done."""

import time
from collections.abc import Sequence

from msgspec import Struct

from nextop.models.model import Model
from nextop.shop.arrays.tables import Table
from nextop.shop.model.answer import Dispatch
from nextop.shop.model.routes import job_id
from nextop.shop.rules.observations import Observation
from nextop.shop.shop import Shop
from nextop.strategies.policy import Choice, choose
from nextop.v1 import admin_pb2
from nextop.wire.fields import write_duration, write_time
from nextop.wire.replies import write_dispatch


class Weighed(Struct, frozen=True, gc=False):
    """A choice, with the names of the rows that its previews speak of.

    It leaves out the model itself, or each quiet shop would keep a model alive that has long been swapped out.
    """

    position: int  # of its dispatch among those made
    rules: Sequence[str]
    observation: Observation | None
    probabilities: Table | None
    error: str
    jobs: Sequence[str]
    machines: Sequence[str]


class Decision(Struct, frozen=True, gc=False):
    """A dispatch that was sent, and the choice behind it."""

    sequence: int
    time: int
    dispatch: Dispatch
    weighed: Weighed


class Witness:
    """Listens to one request's choices. Nothing of it counts until the request is in the journal."""

    def __init__(self, shadow: Model | None) -> None:
        self.weighed: list[Weighed] = []
        self.shadowed: list[tuple[str, float]] = []  # outcome and seconds
        self.dispatches: list[Dispatch] = []  # all that were made, of which the reply may tell only some
        self._shadow = shadow

    def __call__(self, shop: Shop, choice: Choice) -> None:
        self.dispatches = shop.dispatches
        seen = choice.model.rules, choice.observation, choice.probabilities, choice.error
        self.weighed.append(Weighed(len(shop.dispatches), *seen, shop.tables.job_ids, shop.tables.machine_ids))
        if self._shadow:
            began = time.perf_counter()
            outcome = _compare(self._shadow, shop, choice)
            self.shadowed.append((outcome, time.perf_counter() - began))


def _compare(shadow: Model, shop: Shop, choice: Choice) -> str:
    """Two models agree when they put the same job on the same machine, by whichever rule."""
    live = choice.model.observer
    same = shadow.learned is None and (shadow.observer.name, shadow.rules) == (live.name, live.rules)
    its = choose(shadow, shop, choice.observation if same else None)
    return "failed" if its.error else "agreed" if its.pick(shop) == choice.pick(shop) else "differed"


def write_decision(decision: Decision) -> admin_pb2.Decision:
    """A decision for `Explain`."""
    weighed = decision.weighed
    rules = [] if weighed.error else [_write_preview(weighed, i) for i in range(len(weighed.rules))]
    return admin_pb2.Decision(
        sequence=decision.sequence,
        time=write_time(decision.time),
        dispatch=write_dispatch(decision.dispatch),
        rules=sorted(rules, key=lambda preview: -preview.probability),
        error=weighed.error,
    )


def _write_preview(weighed: Weighed, i: int) -> admin_pb2.RulePreview:
    assert weighed.observation is not None and weighed.probabilities is not None
    preview = admin_pb2.RulePreview(rule=weighed.rules[i], probability=float(weighed.probabilities[i]))
    choices, outcomes = weighed.observation.choices, weighed.observation.outcomes
    if choices is not None and outcomes is not None:
        if choices[i]["job"] >= 0:
            preview.job, preview.machine = (
                job_id(weighed.jobs[choices[i]["job"]]),
                weighed.machines[choices[i]["machine"]],
            )
        if outcomes[i]["jobs"]:
            figures = {
                name: write_duration(round(outcomes[i][name])) for name in ("makespan", "work", "flow", "tardiness")
            }
            mean_end = write_duration(round(outcomes[i]["mean_end"]))
            preview.MergeFrom(admin_pb2.RulePreview(mean_machine_end=mean_end, **figures))
    return preview
