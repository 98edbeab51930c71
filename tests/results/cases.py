"""Zonotopes for the readers, and their graphs by brute force."""

from functools import cache

import pytest

import mpiwhale
from mpiwhale import Zonotope
from mpiwhale.symmetry.names import SYMMETRIES
from tests.listing.cases import brute_force, seeded_zonotope

ZONOTOPES = {
    **{f"seed {seed}": seeded_zonotope(seed) for seed in range(16)},
    "B3": mpiwhale.family("roots:B3"),
    "whale 3": mpiwhale.family("whale:3"),
    "halves that cancel": Zonotope.of([["1/2", 0], [0, 1]], centre=["1/2", 0]),
    "affine": Zonotope.of([[1, 0, 0], [0, 1, 0], [1, 1, 1]], affine=True),
    "segment": Zonotope.of([[1, 2, 3], [-2, -4, -6]]),
    "point": Zonotope.of([[0, 0, 0]]),
    "nothing": Zonotope.of([]),
}

each_zonotope = pytest.mark.parametrize("zonotope", ZONOTOPES.values(), ids=ZONOTOPES)
each_symmetry = pytest.mark.parametrize("symmetry", SYMMETRIES)
each_whale_symmetry = pytest.mark.parametrize("symmetry", SYMMETRIES[1:])


@cache
def graph_of(source):
    return brute_force(mpiwhale.family(f"whale:{source}") if isinstance(source, int) else source)


def edges_of(graph):
    return sorted((a, b) for a in graph for b in graph[a] if a < b)


def rows_of(pieces):
    return sorted(tuple(row) for piece in pieces for row in piece.tolist())


def pairs_of(pieces):
    return sorted(tuple(sorted(map(tuple, pair))) for piece in pieces for pair in piece.tolist())
