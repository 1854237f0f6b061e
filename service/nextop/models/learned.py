"""The learned rule inside a model file of format 2.

Beside the actor, the graph turns the input `pairs` [count, inputs] into the output `scores` [objective, count, 2]. Its
three weights are outputs too, which is how compiled code gets them.
"""

from typing import Any

import numpy as np
import onnxruntime

from nextop.shop.arrays.tables import Table
from nextop.shop.model.layout import OBJECTIVES
from nextop.shop.rules.inputs import WIDTH
from nextop.shop.rules.network import OUTPUTS

PAIRS, SCORES = "pairs", "scores"
WEIGHTS = "learned_hidden", "learned_bypass", "learned_output"
NO_PAIR = np.zeros((1, WIDTH), np.float32)  # ONNX Runtime wants every input at every run


def split_weights(learned: Table) -> list[Table]:
    """As the graph holds them: [objective, inputs, hidden], [objective, inputs, 2] and [objective, hidden, 2]."""
    hidden = learned.shape[1] - 2 * OUTPUTS
    parts = learned[:, :hidden], learned[:, hidden:-OUTPUTS], learned[:, -OUTPUTS:, :hidden]
    return [np.ascontiguousarray(part.transpose(0, 2, 1)) for part in parts]


def read_weights(session: onnxruntime.InferenceSession, feed: dict[str, Any]) -> Table:
    """A matrix for each objective, as `network.py` takes it; or a ValueError."""
    shapes = {port.name: port.shape for port in session.get_outputs() if port.type == "tensor(float)"}
    count, hidden = len(OBJECTIVES), (shapes.get(WEIGHTS[0]) or [0])[-1]
    wanted = [count, WIDTH, hidden], [count, WIDTH, OUTPUTS], [count, hidden, OUTPUTS]
    if SCORES not in shapes or tuple(map(shapes.get, WEIGHTS)) != wanted or hidden not in range(1, WIDTH + 1):
        raise ValueError(f"it needs the outputs {SCORES} and {', '.join(WEIGHTS)}, with 1 to {WIDTH} hidden units")
    learned = np.zeros((count, hidden + 2 * OUTPUTS, WIDTH), np.float32)
    try:
        parts = [part.transpose(0, 2, 1) for part in session.run(WEIGHTS, feed)]
        learned[:, :hidden], learned[:, hidden:-OUTPUTS], learned[:, -OUTPUTS:, :hidden] = parts
    except Exception as error:  # ONNX Runtime's errors have no common base
        raise ValueError(f"its learned rule's weights cannot be read: {error}") from None
    if not (np.abs(learned) < 1e6).all():
        raise ValueError("its learned rule has a weight that is not a number below a million")
    return learned
