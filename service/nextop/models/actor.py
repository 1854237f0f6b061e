"""An actor of plain layers, such as `nextop train` writes, run by compiled code.

ONNX Runtime takes several times as long to make a call as the layers take, and it reads all their weights where most
inputs and hidden units are zero. It runs every other graph, and a model's trial holds this code to it.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nextop.compiled import brief, inlined
from nextop.models.graph import plain_layers
from nextop.shop.arrays.tables import Table


class Actor(NamedTuple):
    """Each layer but the last is followed by ReLU."""

    weights: Table  # layer after layer: its biases, and then a row for each of its inputs
    widths: Table  # of the observation, and of each layer


def actor_in(content: bytes, observation: tuple[str, int], logits: tuple[str, int]) -> Actor | None:
    """The graph's way from an input to an output, each a name and a width, if it is nothing but plain layers."""
    layers = plain_layers(content, observation[0], logits[0])
    widths = [observation[1], *(len(biases) for _, biases in layers)]
    shapes = [weights.T.shape for weights, _ in layers]
    if not layers or shapes != list(pairwise(widths)) or widths[-1] != logits[1]:
        return None
    flat = np.concatenate([part.ravel() for weights, biases in layers for part in (biases, weights.T)])
    return Actor(flat, np.array(widths)) if np.isfinite(flat).all() else None


@brief
def run_actor(weights: Table, widths: Table, features: Table, probabilities: Table) -> int:
    """Fill in each rule's probability for one observation. Returns what `softmax` does."""
    inputs, at = features[0].copy(), 0
    for layer in range(1, len(widths)):
        width = widths[layer]
        sums, at = weights[at : at + width].copy(), at + width
        for value in inputs:
            if value != 0 and not (layer > 1 and value < 0):
                _add(sums, value, weights[at : at + width])
            at += width
        inputs = sums
    for i in range(len(probabilities)):
        probabilities[i] = inputs[i]
    return softmax(probabilities)


@inlined
def _add(sums: Table, factor: float, row: Table) -> None:
    for i in range(len(sums)):
        sums[i] += factor * row[i]


@brief
def softmax(values: Table) -> int:
    """Turn logits into probabilities in place. Returns the position of the largest, or -1 if any is not finite."""
    best, total = 0, 0.0
    for i in range(len(values)):
        if not math.isfinite(values[i]):
            return -1
        best = i if values[i] > values[best] else best
    largest = values[best]
    for i in range(len(values)):
        values[i] = math.exp(values[i] - largest)
        total += values[i]
    for i in range(len(values)):
        values[i] /= total
    return best
