"""Whether each of many points lies in a body."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.limbs import limbs_for, to_limbs
from mpiwhale.geometry import kernel
from mpiwhale.geometry.body import Body
from mpiwhale.geometry.facets import equations, pack_facets
from mpiwhale.geometry.position import locate
from mpiwhale.numbers.vectors import dot

TREE_LIMBS = 2**20
PIECE_POINTS = 2**14
FACETS_PER_ENTRY = 8  # cost as much as `locate` spends on an entry of its tableau, for each rank


def are_inside(body: Body, points: NDArray[Any]) -> NDArray[np.bool_]:
    """`points` has one a row, in any of the types of a body's rows."""
    frame = body.frame
    rational = points.dtype != object or set(map(type, points.flat)) <= {int, Fraction}
    entries = (len(frame.edges) + frame.rank) * frame.rank
    is_quicker = frame.facet_bound <= FACETS_PER_ENTRY * len(points) * entries * frame.rank
    packed = pack_facets(body, about_origin=True) if rational and is_quicker else None
    if not packed:
        rows = (
            [Fraction(x) if isinstance(x, float) else x for x in row.tolist()] for row in points
        )
        return np.fromiter((locate(body, row).face is not None for row in rows), bool, len(points))
    inside = np.ones(len(points), bool)
    if normals := equations(body):
        whole = (_homogeneous(body, point) for point in points)
        inside[:] = [not any(dot(normal, row) for normal in normals) for row in whole]
    rounded = points.take(frame.axes, axis=1)
    if rounded.dtype == object:
        rounded = np.frompyfunc(_nearest, 1, 1)(rounded)
    rounded = np.ascontiguousarray(rounded, float)
    centre = np.array([_nearest(Fraction(frame.centre[k], frame.denominator)) for k in frame.axes])
    for facets in kernel.halves(packed, kernel.FACETS, TREE_LIMBS):
        left = np.flatnonzero(inside)
        if not len(left):
            break
        tree = kernel.FacetTree(facets, frame.denominator, len(left))
        for start in range(0, len(left), PIECE_POINTS):
            piece = left[start : start + PIECE_POINTS]
            verdicts = tree.judge(rounded[piece], centre)
            if len(doubtful := piece[verdicts == kernel.DOUBTFUL]):
                limbs = _limbs(body, points[doubtful])
                verdicts[verdicts == kernel.DOUBTFUL] = tree.judge(rounded[doubtful], centre, limbs)
            inside[piece] = verdicts == kernel.INSIDE
    return inside


def _nearest(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf  # which leaves the point doubtful


def _homogeneous(body: Body, point: NDArray[Any]) -> list[int]:
    """The point as the frame sees it, in integers, and then their denominator."""
    frame, ratios = body.frame, [x.as_integer_ratio() for x in point.tolist()]
    scale = math.lcm(*[bottom for _, bottom in ratios])
    whole = [top * (scale // bottom) * frame.denominator for top, bottom in ratios]
    return [*[x - c * scale for x, c in zip(whole, frame.centre, strict=True)], scale]


def _limbs(body: Body, points: NDArray[Any]) -> NDArray[np.uint64]:
    full = (_homogeneous(body, point) for point in points)
    rows = [(*body.frame.on_axes(row), row[-1]) for row in full]
    return to_limbs(rows, limbs_for(max(max(map(abs, row)) for row in rows)))
