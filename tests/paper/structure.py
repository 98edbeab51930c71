"""The paper's claims about layers, facets and its oracle, checked on every canonical vertex."""

from collections import Counter
from functools import cache
from itertools import permutations

import numpy as np

import mpiwhale
from mpiwhale.exact import sets
from mpiwhale.listing.kernel import VertexSolver
from mpiwhale.listing.start import starting_tableau
from mpiwhale.model.reduced import whale_rows
from mpiwhale.native.loader import resolve_kernel
from tests.paper import published
from tests.paper.verdict import check, unequal, unless

LAST_LEMMA_DIMENSION = 7
LEMMAS = {
    "ones": "1 is among a vertex's generators exactly from layer 2^(d-1) on",
    "middle": "edges along 1 join layer 2^(d-1) - 1 to layer 2^(d-1)",
    "pairs": "below the middle, no vertex has both g and 1 - g",
    "oracle": "an edge up along g needs exactly 2^(σ(g)-1) - 1 generators within g",
    "support": "an edge up from layer k along g has σ(g) <= 1 + log2(k + 1)",
    "crossing": "one edge leads up from layer 2^(d-1) - 1, and one down from layer 2^(d-1)",
    "ends": "the origin and its opposite have degree d",
}


def lemma_failures(result):
    """Vertices that break each lemma. Edges come from LPs alone, with no oracle before them."""
    d, failures = result.dimension, Counter()
    generators, half = whale_rows(d), 2 ** (d - 1)
    start = starting_tableau(generators.tolist(), [2**i - 1 for i in range(d)])
    solver = VertexSolver(start, np.empty((0, 3), np.int32), resolve_kernel("auto"))
    numbers, supports = np.arange(1, 2**d), generators.sum(axis=1)
    is_within = (numbers[:, None] & numbers == numbers[:, None]).astype(float)
    for chunk in result.chunks():
        lower = chunk.certificates @ generators.T > 0
        walls = sets.unpack(solver.solve(sets.pack(lower))[0], len(generators)) > 0
        for members, k in ((lower, chunk.layer), (~lower, 2 * half - 1 - chunk.layer)):
            up, down = walls & ~members, walls & members
            broken = {
                "ones": (members[:, -1] != (k >= half)) | (members.sum(axis=1) != k),
                "middle": up[:, -1] & (k != half - 1),
                "pairs": members[:, :-1] & members[:, :-1][:, ::-1] & (k < half),
                "oracle": up & (members @ is_within != 2 ** (supports - 1) - 1),
                "support": up & (2 ** (supports - 1) > k + 1),
                "crossing": ((up if k < half else down).sum(axis=1) != 1) & (k in (half - 1, half)),
                "ends": (walls.sum(axis=1) != d) & (k in (0, 2 * half - 1)),
            }
            for name, flags in broken.items():
                failures[name] += int(flags.reshape(len(chunk), -1).any(axis=1).sum())
    return failures


def lemmas(results):
    failures = cache(lambda d: lemma_failures(results[d]))
    for name, claim in LEMMAS.items():
        yield from check(
            claim,
            [d for d in results if d <= LAST_LEMMA_DIMENSION],
            lambda d, name=name: unless(
                not failures(d)[name], f"{failures(d)[name]} vertices fail"
            ),
        )


def _as_set(points):
    return set(map(tuple, points.tolist()))


def _is_symmetric(d):
    """The vertices are listed here with no use of the permutations."""
    points = mpiwhale.vertices(whale_rows(d))
    every = _as_set(points)
    return all(_as_set(points[:, order]) == every for order in permutations(range(d)))


def _facet_difference(result, smaller):
    """By symmetry, the facet x_1 = 0 stands for all, and its nondecreasing vertices for it."""
    half, on_facet = 2 ** (result.dimension - 1), set()
    for chunk in result.chunks():
        if chunk.points.min() < 0 or chunk.points.max() > half:
            return "a vertex lies outside the cube"
        for points in (chunk.points, half - chunk.points[:, ::-1]):
            on_facet |= _as_set(points[points[:, 0] == 0, 1:])
    points = np.concatenate([chunk.points for chunk in smaller.chunks()])
    return unless(on_facet == _as_set(points) | _as_set(half // 2 - points[:, ::-1]))


def _trimmed(result, layer):
    return {tuple(x for x in point if x) for point in result.layer(layer).points.tolist()}


def _zero_one_points(result):
    """Such a point is the sum of at most d generators."""
    layers = range(1, min(result.dimension + 1, len(result.layers)))
    return [point for k in layers for point in _trimmed(result, k) if max(point) == 1]


def layers(results, beginnings):
    """`beginnings` are results of higher dimensions, up to layer 12."""
    yield from check(
        "permuting coordinates keeps the whale",
        [d for d in results if d <= 5],
        lambda d: unless(_is_symmetric(d)),
    )
    yield from check(
        "the whale lies in [0, 2^(d-1)]^d, and meets each facet in the whale of dimension d - 1",
        [d for d in results if d - 1 in results],
        lambda d: _facet_difference(results[d], results[d - 1]),
    )
    known = beginnings | results
    yield from check(
        "(0,...,0,1) is the only canonical 0/1 vertex but the origin",
        [d for d in known if d > 1],
        lambda d: unequal(_zero_one_points(known[d]), [(1,)]),
    )
    for k, points in published.FIRST_LAYERS.items():
        yield from check(
            f"the canonical vertices of layer {k}",
            [d for d in known if d >= k and k < len(known[d].layers)],
            lambda d, k=k, points=points: unequal(_trimmed(known[d], k), points),
        )
    yield from check(
        "layers 0 to 8 are those of d = 8",
        [d for d in known if d > 8],
        lambda d: unless(all(_trimmed(known[d], k) == _trimmed(known[8], k) for k in range(9))),
    )
