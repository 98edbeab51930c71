"""The paper's claims about the vertices U_d^k and W_d^k, and the vectors in its proofs."""

from functools import cache
from math import comb

import numpy as np

import mpiwhale
from mpiwhale.model.reduced import whale_rows
from tests.paper.verdict import check, unless


def _u(d, k):
    generators = whale_rows(d)
    return (generators[:, -1] == 1) & (generators.sum(axis=1) <= k)


def _w(d, k):
    return np.arange(1, 2**d) < 2**k


def _flipped(members, ones):
    """With or without the generator that ends in so many ones."""
    return members ^ (np.arange(1, len(members) + 1) == 2**ones - 1)


def _proves(vector, members):
    products = whale_rows(len(vector)) @ vector
    return np.array_equal(np.sign(products), np.where(members, 1, -1))


@cache
def _vertex(family, d, k):
    """Found from its point, not from the paper's vector."""
    return mpiwhale.query(d, whale_rows(d)[family(d, k)].sum(axis=0))


def _is_vertex(family, d, k, point, layer):
    vertex = _vertex(family, d, k)
    is_canonical = point == sorted(point)
    return (
        vertex is not None
        and is_canonical
        and (vertex.point.tolist(), vertex.layer) == (point, layer)
    )


def _u_is_vertex(d, k):
    first, last = sum(comb(d - 2, i) for i in range(k - 1)), sum(comb(d - 1, i) for i in range(k))
    return _is_vertex(_u, d, k, [first] * (d - 1) + [last], last)


def _w_is_vertex(d, k):
    return _is_vertex(_w, d, k, [0] * (d - k) + [2 ** (k - 1)] * k, 2**k - 1)


def _has_edge_along_ones(d):
    vertex = _vertex(_w, d, d - 1)
    return mpiwhale.query(d, vertex.point + 1) in vertex.neighbours()


def _below_vector(d, k, middle):
    return [2 - 3 * k] * (d - k) + [-3 * k] * middle + [3 * k * k - 3 * k - 1]


def _above_vector(d, k):
    return [-2 * k - 1] * (d - k - 1) + [1 - 2 * k] * k + [2 * k * k - k + 1]


# The claim for each 1 <= k < d, and what to say where it fails.
CLAIMS = [
    ("U_d^k is a canonical vertex, with the printed point and layer", _u_is_vertex, "it fails"),
    (
        "the proof's vector for U_d^k",
        lambda d, k: _proves([-2] * (d - 1) + [2 * k - 1], _u(d, k)),
        "it fails",
    ),
    ("W_d^k is a canonical vertex, with the printed point and layer", _w_is_vertex, "it fails"),
    (
        "the proof's vector for W_d^k",
        lambda d, k: _proves([0] * (d - k) + [1] * k, _w(d, k)),
        "its zeros are orthogonal to generators",
    ),
    (
        "that vector with -(k + 1) in place of its zeros",
        lambda d, k: _proves([-k - 1] * (d - k) + [1] * k, _w(d, k)),
        "it fails",
    ),
    (
        "U_d^k has degree C(d-1, k-1) from below",
        lambda d, k: _vertex(_u, d, k).degree_below == comb(d - 1, k - 1),
        "it fails",
    ),
    (
        "U_d^k has degree C(d-1, k) from above",
        lambda d, k: _vertex(_u, d, k).degree_above == comb(d - 1, k),
        "it fails",
    ),
    ("U_d^k has degree C(d, k)", lambda d, k: _vertex(_u, d, k).degree == comb(d, k), "it fails"),
    (
        "the proof's vector for the edges down from U_d^k",
        lambda d, k: k == 1 or len(_below_vector(d, k, d - k - 1)) == d,
        "with d - k - 1 entries -3k its length is not d",
    ),
    (
        "that vector with k - 1 entries -3k",
        lambda d, k: k == 1 or _proves(_below_vector(d, k, k - 1), _flipped(_u(d, k), k)),
        "it fails",
    ),
    (
        "the proof's vector for the edges up from U_d^k",
        lambda d, k: _proves(_above_vector(d, k), _flipped(_u(d, k), k + 1)),
        "it fails",
    ),
]


def families(last_dimension):
    dimensions = range(2, last_dimension + 1)
    for claim, holds, cause in CLAIMS:

        def difference(d, holds=holds, cause=cause):
            failing = [str(k) for k in range(1, d) if not holds(d, k)]
            return unless(not failing, f"k = {', '.join(failing)}: {cause}")

        yield from check(claim, dimensions, difference)
    yield from check(
        "an edge along 1 starts at W_d^(d-1)", dimensions, lambda d: unless(_has_edge_along_ones(d))
    )
    yield from check(
        "U_d^k has degree at least 2^d/(d + 1) at k = floor(d/2)",
        dimensions,
        lambda d: unless(_vertex(_u, d, d // 2).degree * (d + 1) >= 2**d),
    )
