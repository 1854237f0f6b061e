"""The last check before a model may serve: it runs a small shop under each objective."""

import threading
import time
from functools import lru_cache

import numpy as np
import onnxruntime

from nextop.models.actor import softmax
from nextop.models.model import Model, ModelError
from nextop.shop.arrays.tables import Table
from nextop.shop.model.events import JobArrived
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import OBJECTIVES, Layout, Machine
from nextop.shop.model.units import MINUTE
from nextop.shop.rules.inputs import WIDTH
from nextop.shop.rules.network import OUTPUTS, all_outputs
from nextop.shop.rules.observations import Observer
from nextop.shop.rules.pairs import inputs_of_pairs
from nextop.shop.shop import Shop

_SECONDS_A_DECISION = 0.02  # of processor time, as a mean; the shipped model needs about a thousandth of this
_SECONDS_IN_ALL = 3


def trial_jobs() -> list[JobArrived]:
    """Five jobs of two operations on the machines A, B and C."""
    return [
        JobArrived(
            0,
            Job(
                f"J{j}",
                tuple(
                    Operation(str(o), {m: (1 + (7 * j + 5 * o + 3 * k) % 11) * MINUTE for k, m in enumerate("ABC"[o:])})
                    for o in range(2)
                ),
                due=(8 + 3 * j) * MINUTE,
            ),
        )
        for j in range(5)
    ]


@lru_cache(maxsize=8)
def _observations(observation: str, rules: tuple[str, ...]) -> tuple[list[Table], Table]:
    """And the learned rule's inputs. Kept, as the Python that makes them would hold up replies at each swap."""
    observer = Observer(observation, rules, np.zeros((len(OBJECTIVES), 2 * OUTPUTS, WIDTH), np.float32))
    observations, pairs = [], []
    for objective in OBJECTIVES:
        shop = Shop(Layout(tuple(map(Machine, "ABC")), objective))
        shop.apply(trial_jobs())
        while shop.has_candidate():
            observations.append(observer.observe(shop.tables.sync()).features)
            pairs.append(inputs_of_pairs(shop.tables.sync())[2])
            shop.dispatch(*shop.pick("SPT+MINC"), "SPT+MINC")
    return observations, np.concatenate(pairs)


def _agree(compiled: Table, graph: Table) -> bool:
    return compiled.shape == graph.shape and bool(np.abs(compiled - graph).max() < 1e-4 * (1 + np.abs(compiled).max()))


def try_out(model: Model) -> None:
    """Raise a ModelError unless the model gives finite output in time. This warms it up, too."""
    observations, pairs = _observations(model.observer.name, model.rules)
    scores = None if model.learned is None else np.stack([all_outputs(weights, pairs) for weights in model.learned])
    options = onnxruntime.RunOptions()
    options.log_severity_level = 4
    alarm = threading.Timer(_SECONDS_IN_ALL, setattr, (options, "terminate", True))
    alarm.start()
    began = time.thread_time()
    try:
        for features in observations:
            _, probabilities = model.infer(features, options)
            if model._actor:
                by_graph = model.logits(features, options)[0]
                if softmax(by_graph) < 0 or not _agree(probabilities, by_graph):
                    raise ValueError("its graph chooses otherwise than its actor's weights do")
        if scores is not None and not _agree(scores, model.scores(pairs, options)):
            raise ValueError("its graph scores pairs otherwise than its learned rule's weights do")
    except Exception as error:
        if not options.terminate:
            raise ModelError(model.name, f"on a trial shop, {error}") from None
    finally:
        alarm.cancel()
    if options.terminate or time.thread_time() - began > _SECONDS_A_DECISION * len(observations):
        raise ModelError(model.name, f"on a trial shop, it needs over {_SECONDS_A_DECISION * 1000:g} ms a decision")
