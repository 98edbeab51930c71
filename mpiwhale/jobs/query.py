"""The calls that answer for one point or one direction, with no file and no listing."""

from __future__ import annotations  # so that help() shows the types by their names

import re
from collections.abc import Sequence
from typing import Any

from mpiwhale.errors import InputError
from mpiwhale.geometry.position import furthest_face, witness_of
from mpiwhale.hints import Number, VectorLike
from mpiwhale.inputs.sources import Centre, Source, reduce_source
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.model.shape import Shape
from mpiwhale.numbers.arrays import simplest_number, vector_array
from mpiwhale.numbers.fields import field_of
from mpiwhale.numbers.parsing import exact_point
from mpiwhale.numbers.vectors import dot
from mpiwhale.results.answers import Maximum, Position, Vertex
from mpiwhale.symmetry.given import given_symmetries, warn_of_unused_group
from mpiwhale.symmetry.names import check_symmetry
from mpiwhale.whale.point import furthest_face_of_whale, witness_in_whale
from mpiwhale.whale.shape import WhaleShape, check_dimension


def query(
    source: Source,
    point: VectorLike | None = None,
    *,
    direction: VectorLike | None = None,
    vertex: str | None = None,
    columns: bool = False,
    centre: Centre = None,
    center: Centre = None,
    affine: bool = False,
    symmetry: str = "coordinates",
    tolerance: Number | None = None,
) -> Vertex | None:
    """Return the vertex at a `point`, or None if it is no vertex. The verdict is exact.

    In place of a point, give a `direction` to maximise, or as `vertex` one of the whale's "U:K"
    and "W:K". `symmetry` is the group behind `canonical` and `orbit`. The source and its options
    are those of `vertices`, and the whale's dimension goes up to 16.

    >>> query(3, [0, 1, 2])
    <mpiwhale.Vertex (0,1,2) in layer 2>
    """
    if sum(given is not None for given in (point, direction, vertex)) != 1:
        raise InputError("give exactly one of point, direction and vertex")
    zonotope = reduce_source(source, centre, center, tolerance, columns=columns, affine=affine)
    _check(zonotope, symmetry)
    shape = _shape_of(zonotope, symmetry)
    if point is not None:
        return _vertex_at(shape, exact_point(point, shape.dimension, "the point"))
    if vertex is not None:
        direction = _direction_of(zonotope, vertex)
    exact = exact_point(direction, shape.dimension, "the direction")
    if not field_of(exact).is_rational:
        raise InputError("the direction must be rational: mpiwhale.maximum takes any other")
    return Vertex(shape, shape.maximiser(exact))


def locate(
    source: Source,
    point: VectorLike,
    *,
    columns: bool = False,
    centre: Centre = None,
    center: Centre = None,
    affine: bool = False,
    symmetry: str = "coordinates",
    tolerance: Number | None = None,
) -> Position:
    """Tell whether a point is a vertex, on the boundary, inside or outside, with a witness.

    The other arguments are those of `query`.

    >>> found = locate([[1, 0], [0, 1], [1, 1]], [3, 1])
    >>> found.position, found.normal.tolist(), found.offset
    ('outside', [1, 0], 2)
    """
    zonotope = reduce_source(source, centre, center, tolerance, columns=columns, affine=affine)
    _check(zonotope, symmetry)
    exact = exact_point(point, zonotope.dimension, "the point")
    if zonotope.field.is_rational and (vertex := _vertex_at(_shape_of(zonotope, symmetry), exact)):
        offset = simplest_number(dot(vertex.certificate.tolist(), exact))
        return Position(vertex.point, "vertex", vertex.certificate, offset, None, vertex)
    find = witness_in_whale if zonotope.is_whale else witness_of
    face, normal, offset, weights = find(zonotope, exact)
    if face is None or face == 0:
        name = "outside" if face is None else "vertex"
    else:
        name = "inside" if normal is None else "boundary"
    row, parts = (None if each is None else vector_array(each) for each in (normal, weights))
    return Position(vector_array(exact), name, row, simplest_number(offset), parts)


def maximum(
    source: Source,
    direction: VectorLike,
    *,
    columns: bool = False,
    centre: Centre = None,
    center: Centre = None,
    affine: bool = False,
    symmetry: str = "coordinates",
    tolerance: Number | None = None,
) -> Maximum:
    """Return the greatest value of direction · x on the zonotope, and where it is attained.

    The other arguments are those of `query`.

    >>> found = maximum([[1, 0], [0, 1], [1, 1]], [1, 0])
    >>> found.value, found.point.tolist(), found.face_dimension
    (2, [2, 1], 1)
    """
    zonotope = reduce_source(source, centre, center, tolerance, columns=columns, affine=affine)
    _check(zonotope, symmetry)
    exact = exact_point(direction, zonotope.dimension, "the direction")
    point, rank = (furthest_face_of_whale if zonotope.is_whale else furthest_face)(zonotope, exact)
    vertex = None
    if zonotope.field.is_rational and not rank:
        shape, is_rational = _shape_of(zonotope, symmetry), field_of(exact).is_rational
        vertex = Vertex(shape, shape.maximiser(exact)) if is_rational else _vertex_at(shape, point)
    return Maximum(simplest_number(dot(exact, point)), vector_array(point), rank, vertex)


def _check(zonotope: ReducedZonotope, symmetry: str) -> None:
    """Refuse a wrong symmetry or group, even where the answer would not use it."""
    check_symmetry(symmetry)
    if not zonotope.follows_paper:
        given_symmetries(zonotope)
        warn_of_unused_group(zonotope, symmetry)
    elif symmetry != "coordinates":
        raise InputError("a query on the whale answers with the paper's group, 'coordinates'")
    else:
        check_dimension(zonotope.dimension)


def _shape_of(zonotope: ReducedZonotope, symmetry: str) -> Shape:
    if zonotope.is_whale and symmetry == "coordinates":
        return WhaleShape(zonotope.dimension)
    from mpiwhale.listing.problem import general_problem
    from mpiwhale.listing.shape import GeneralShape

    return GeneralShape(general_problem(zonotope, symmetry))


def _vertex_at(shape: Shape, point: Sequence[Any]) -> Vertex | None:
    members = shape.members_at(point)
    return None if members is None else Vertex(shape, members)


def _direction_of(zonotope: ReducedZonotope, name: str) -> list[int]:
    """Return a direction that one of the paper's vertices U:K and W:K maximises."""
    if not zonotope.is_whale:
        raise InputError("the vertices U:K and W:K are the whale's: give its dimension")
    match = re.fullmatch(r"([UW]):([0-9]{1,9})", str(name).strip().upper())
    if not match:
        raise InputError(f"'{name}' names no vertex: write U:K or W:K, like U:2")
    d, family, k = zonotope.dimension, match[1], int(match[2])
    last = d - (family == "U")
    if not 1 <= k <= last:
        raise InputError(f"in dimension {d}, {family}:K needs 1 <= K <= {last}, not {k}")
    return [-2] * (d - 1) + [2 * k - 1] if family == "U" else [-k - 1] * (d - k) + [1] * k
