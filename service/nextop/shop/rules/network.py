"""The learned rule's network: one layer of ReLU units beside a linear bypass.

Its weights for one objective are a matrix with a column for each input. The first rows are the hidden units'. Then come
the bypasses of the two outputs, and then the outputs' weights for the hidden units, in the first columns.
"""

import numpy as np

from nextop.compiled import compiled, dot_product, inlined
from nextop.shop.arrays.tables import Table
from nextop.shop.rules.inputs import WIDTH

OUTPUTS = 2  # the pair's rank, lowest first; and a figure that is positive if the job had better wait
_dot = dot_product(WIDTH)
_ONE = int(np.float32(1).view(np.int32))


@inlined
def compress(raw: Table, inputs: Table) -> None:
    """Each input's sign times log₂(1 + its size), drawn as straight lines between powers of two.

    That is what the bits of a float are, and it takes a twentieth of a logarithm's time.
    """
    for i in range(WIDTH):
        bits = np.float32(np.float32(1) + abs(raw[i])).view(np.int32)
        inputs[i] = np.copysign(np.float32(bits - _ONE) * np.float32(2.0**-23), raw[i])


@inlined
def outputs_for(weights: Table, inputs: Table) -> tuple[float, float]:
    """The two outputs for one pair's compressed inputs."""
    hidden = len(weights) - 2 * OUTPUTS
    rank, wait = _dot(weights[hidden], inputs), _dot(weights[hidden + 1], inputs)
    for unit in range(hidden):
        active = max(_dot(weights[unit], inputs), np.float32(0))
        rank, wait = rank + weights[hidden + 2, unit] * active, wait + weights[hidden + 3, unit] * active
    return float(rank), float(wait)


@compiled
def all_outputs(weights: Table, inputs: Table) -> Table:
    """The outputs for each row of compressed inputs."""
    outputs = np.empty((len(inputs), OUTPUTS), np.float32)
    for row in range(len(inputs)):
        outputs[row, 0], outputs[row, 1] = outputs_for(weights, inputs[row])
    return outputs
