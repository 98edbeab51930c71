"""Whether each of many points lies in a zonotope."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.limbs import limbs_for, to_limbs
from mpiwhale.geometry import kernel
from mpiwhale.geometry.facets import equations, pack_facets
from mpiwhale.geometry.position import is_inside
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.fields import field_of
from mpiwhale.numbers.integers import over_common_denominator
from mpiwhale.numbers.vectors import dot

TREE_LIMBS = 2**20
PIECE_POINTS = 2**14
FACETS_PER_ENTRY = 8  # cost as much as a `Ray` spends on an entry of its tableau, for each rank


def exact_rows(points: NDArray[Any]) -> Iterator[list[Any]]:
    """Yield each point with Fractions for its floats."""
    return ([Fraction(x) if isinstance(x, float) else x for x in row.tolist()] for row in points)


def are_inside(zonotope: ReducedZonotope, points: NDArray[Any]) -> NDArray[np.bool_]:
    """Test points, one a row: against a tree of all facets, or one by one if that is quicker."""
    rank, packed = zonotope.rank, None
    work = FACETS_PER_ENTRY * len(points) * (zonotope.size + rank) * rank**2
    is_rational = points.dtype != object or field_of(points.flat).is_rational
    if is_rational and zonotope.facet_bound <= work:
        packed = pack_facets(zonotope, (0,) * zonotope.dimension)
    if not packed:
        return np.array([is_inside(zonotope, point) for point in exact_rows(points)], bool)
    inside = np.ones(len(points), bool)
    if normals := equations(zonotope):
        whole = (_homogeneous(zonotope, point) for point in points)
        inside[:] = [not any(dot(normal, row) for normal in normals) for row in whole]
    rounded = points.take(zonotope.axes, axis=1)
    if rounded.dtype == object:
        rounded = np.frompyfunc(_nearest, 1, 1)(rounded)
    rounded = np.ascontiguousarray(rounded, float)
    centre = np.array(
        [_nearest(Fraction(zonotope.centre[k], zonotope.scale)) for k in zonotope.axes]
    )
    for facets in kernel.halves(packed, kernel.FACETS, TREE_LIMBS):
        left = np.flatnonzero(inside)
        if not len(left):
            break
        tree = kernel.FacetTree(facets, zonotope.scale, len(left))
        for start in range(0, len(left), PIECE_POINTS):
            piece = left[start : start + PIECE_POINTS]
            verdicts = tree.judge(rounded[piece], centre)
            if len(doubtful := piece[verdicts == kernel.DOUBTFUL]):
                limbs = _limbs(zonotope, points[doubtful])
                verdicts[verdicts == kernel.DOUBTFUL] = tree.judge(rounded[doubtful], centre, limbs)
            inside[piece] = verdicts == kernel.INSIDE
    return inside


def _nearest(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf  # which leaves the point doubtful


def _homogeneous(zonotope: ReducedZonotope, point: NDArray[Any]) -> list[int]:
    """Return the point from the centre, times the scale, as integers and then their denominator."""
    (whole,), bottom = over_common_denominator([point.tolist()])
    pairs = zip(whole, zonotope.centre, strict=True)
    return [*[x * zonotope.scale - middle * bottom for x, middle in pairs], bottom]


def _limbs(zonotope: ReducedZonotope, points: NDArray[Any]) -> NDArray[np.uint64]:
    full = (_homogeneous(zonotope, point) for point in points)
    rows = [[row[k] for k in (*zonotope.axes, -1)] for row in full]
    return to_limbs(rows, limbs_for(max(max(map(abs, row)) for row in rows)))
