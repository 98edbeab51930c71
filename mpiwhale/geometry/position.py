"""Where one point lies, and how far one direction reaches. Neither lists any facets."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from mpiwhale.exact.simplex import Ray
from mpiwhale.geometry.facets import equations, lifted
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.fields import Field, field_of
from mpiwhale.numbers.vectors import (
    Vector,
    dot,
    lead,
    less,
    magnitude,
    negated,
    over,
    scaled,
    sign,
    total,
)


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
    reach = sum(magnitude(dot(normal, edge)) for edge in zonotope.half_edges)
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
