"""Runs a problem through the smallest loop that its interface allows."""

from collections import Counter
from fractions import Fraction

import numpy as np

from mpiwhale.exact.columns import decode


def list_layers(problem):
    layers = [problem.first_layer()]
    while True:
        layer = len(layers) - 1
        table = problem.table(layer + 1, 0, 1)
        for back in range(min(problem.lookback, len(layers))):
            table.admit(problem.exclusions(layer - back, layers[layer - back]))
        table.admit(problem.expand(layer, problem.broadcast_part(layers[layer])))
        pieces = list(table.drain(1000))
        if not pieces:
            return layers
        layers.append(np.concatenate(pieces))


def tallied_degrees(problem, layers):
    """How many vertices have each degree."""
    degrees = Counter()
    for layer, rows in enumerate(layers):
        for key, count in problem.tally(layer, rows).items():
            if key[0] == "vertices":
                degrees[key[2]] += count
    return degrees


def exact_points(problem, numerators):
    denominator = problem.zonotope.denominator
    values = decode(numerators) if numerators.dtype.kind == "S" else numerators
    return [tuple(Fraction(x, denominator) for x in row) for row in values.tolist()]
