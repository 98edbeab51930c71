"""Bounds the order of a zonotope's group, in floating point.

It is a second way beside `symmetry/`, and measurably faster: for threshold:10 the exact search
takes longer than a dry run may, and with no group that count of half an hour would seem hopeless.
"""

from math import factorial, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.model.reduced import ReducedZonotope

#: Products are equal if they agree to so many parts. The offset keeps simple fractions away from
#: the border between two parts.
_PARTS, _OFFSET = 2**30, 0.3


def _linear_order(edges: NDArray[np.float64]) -> int:
    """Fix one edge after another, and take those that look like it for its orbit.

    Edges look alike if they have the same length, and the same products with the fixed ones, in
    the inner product that all symmetries keep.
    """
    unit = np.linalg.qr(edges)[0]
    signed = np.concatenate([unit, -unit])
    colours: Any = np.zeros(len(signed), np.int64)
    order, products = 1, (signed * signed).sum(axis=1)
    for _ in range(unit.shape[1]):
        marks = colours * 4 * _PARTS + np.floor((products + 1) * _PARTS + _OFFSET).astype(np.int64)
        _, colours, sizes = np.unique(marks, return_inverse=True, return_counts=True)
        fixed = np.where(sizes > 1, sizes, len(signed) + 1)[colours].argmin()
        order, products = order * int(sizes[colours[fixed]]), signed @ signed[fixed]
    return max(order, 2)


def likely_order(zonotope: ReducedZonotope, symmetry: str) -> int:
    """Return a bound on the order for a choice of `--symmetry`, which is seldom too high."""
    if symmetry == "none" or not zonotope.field.is_rational:
        return 2
    if zonotope.is_whale:
        return 2 * factorial(zonotope.dimension + 1 if symmetry == "full" else zonotope.dimension)
    if zonotope.rank < 2:
        return 2
    longest = max(max(map(abs, edge)) for edge in zonotope.half_edges)
    edges = np.array([[entry / longest for entry in edge] for edge in zonotope.half_edges])
    order = _linear_order(edges[:, zonotope.axes])
    if symmetry == "full":
        return order
    # Only coordinates with the same entries, up to sign, can change places.
    alike = np.unique(np.sort(abs(edges), axis=0), axis=1, return_counts=True)[1]
    return min(order, 2 * prod(map(factorial, alike)))
