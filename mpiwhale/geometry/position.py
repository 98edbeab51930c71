"""Where points lie, and how far a direction reaches.

One point follows a ray to its facet, and lists no others. Many are tested against all facets.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.limbs import limbs_for, to_limbs
from mpiwhale.exact.simplex import Ray
from mpiwhale.geometry import kernel
from mpiwhale.geometry.facets import equations, lifted, pack_facets
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.fields import Field, field_of
from mpiwhale.numbers.vectors import (
    Vector,
    dot,
    lead,
    less,
    negated,
    over,
    over_common_denominator,
    scaled,
    sign,
    total,
)

TREE_LIMBS = 2**20
PIECE_POINTS = 2**14
#: So many facets cost as much as a `Ray` spends on one entry of its tableau, for each rank.
FACETS_PER_ENTRY = 8


class Witness(NamedTuple):
    """What proves where a point lies."""

    #: The dimension of the smallest face that holds the point, or None if it is outside.
    face: int | None
    #: A row normal · x ≤ offset of `facets` that the point breaks or, on the boundary, meets.
    #: A point in the relative interior has none.
    normal: Vector | None = None
    offset: Any = None
    #: Unless it is outside: the point as a sum of the rows, with weights in [0, 1], or as the
    #: centre plus such a sum with weights in [-1, 1].
    weights: Vector | None = None


def _first_ray(zonotope: ReducedZonotope, centred: Vector) -> tuple[Ray, list[Vector], Vector]:
    """Return the ray through a point, with the edges and the point on one scale."""
    field = field_of(centred) if zonotope.field.is_rational else zonotope.field
    (point,), factor = field.cleared(zonotope.on_axes([centred]))
    edges = [scaled(factor, edge) for edge in zonotope.on_axes(zonotope.half_edges)]
    return Ray(edges, point), edges, point


def _centred(zonotope: ReducedZonotope, point: Sequence[Any]) -> Vector:
    return tuple(x * zonotope.scale - c for x, c in zip(point, zonotope.centre, strict=True))


def is_inside(zonotope: ReducedZonotope, point: Sequence[Any]) -> bool:
    """Tell whether a point of exact numbers lies in the zonotope or on its boundary."""
    centred = _centred(zonotope, point)
    if any(dot(normal, centred) != 0 for normal in equations(zonotope)):
        return False
    return lead(centred) == 0 or _first_ray(zonotope, centred)[0].stretch >= 1


def witness_of(zonotope: ReducedZonotope, point: Sequence[Any]) -> Witness:
    """Find where a point of exact numbers lies, by following rays into ever smaller faces."""
    centred = _centred(zonotope, point)
    for normal in equations(zonotope):
        if way := sign(dot(normal, centred)):
            return _beside(zonotope, None, scaled(way, normal))
    if lead(centred) == 0:
        return Witness(zonotope.rank, weights=_of_rows(zonotope, [0] * zonotope.size))
    ray, edges, rest = _first_ray(zonotope, centred)
    # The point's own irrational numbers only scale the normal.
    normal = lifted(zonotope, Field().shortest(ray.normal))
    if ray.stretch < 1:
        return _beside(zonotope, None, normal)
    weights, face = _of_rows(zonotope, ray.weights), zonotope.rank
    while ray.stretch == 1:  # go on within that facet
        face, sides = face - 1, ray.sides
        for side, edge in zip(sides, edges, strict=True):
            rest = less(rest, side, edge)
        edges = [edge for side, edge in zip(sides, edges, strict=True) if not side]
        if lead(rest) == 0:
            break
        ray = Ray(edges, rest)
    if face == zonotope.rank:
        return Witness(face, weights=weights)
    return _beside(zonotope, face, normal)._replace(weights=weights)


def _beside(zonotope: ReducedZonotope, face: int | None, normal: Vector) -> Witness:
    reach = sum(abs(dot(normal, edge)) for edge in zonotope.half_edges)
    return Witness(face, normal, over(dot(normal, zonotope.centre) + reach, zonotope.scale))


def _of_rows(zonotope: ReducedZonotope, weights: Sequence[Any]) -> Vector:
    """Turn weights in [-1, 1] of the half edges into those of the user's rows."""
    rows = zip(zonotope.lines.of_row, zonotope.lines.lengths, strict=True)
    signed = (sign(length) * weights[line] if line >= 0 else 0 for line, length in rows)
    if zonotope.given.centre is not None:
        return tuple(signed)
    return tuple(over(weight + 1, 2) for weight in signed)


def furthest_face(zonotope: ReducedZonotope, direction: Vector) -> tuple[Vector, int]:
    """Return the least vertex of the face that maximises a direction, and that face's dimension."""
    sides = [(sign(dot(direction, edge)), edge) for edge in zonotope.half_edges]
    corner = total((edge if side > 0 else negated(edge) for side, edge in sides), zonotope.centre)
    ties = zonotope.field.independent_rows([edge for side, edge in sides if not side])
    return tuple(over(x, zonotope.scale) for x in corner), len(ties)


def exact_rows(points: NDArray[Any]) -> Iterator[list[Any]]:
    """Yield each point with Fractions for its floats."""
    return ([Fraction(x) if isinstance(x, float) else x for x in row.tolist()] for row in points)


def are_inside(zonotope: ReducedZonotope, points: NDArray[Any]) -> NDArray[np.bool_]:
    """Test points, one a row: against a tree of all facets, or one by one if that is quicker."""
    rank, packed = zonotope.rank, None
    work = FACETS_PER_ENTRY * len(points) * (zonotope.size + rank) * rank**2
    is_rational = points.dtype != object or all(field_of(row).is_rational for row in points)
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
