"""Answers for one vertex, with no file."""

import re
from typing import Any

from mpiwhale.errors import InputError
from mpiwhale.hints import Number, VectorLike
from mpiwhale.inputs.sources import Source, resolve_source
from mpiwhale.model.shape import Shape
from mpiwhale.model.zonotope import Zonotope
from mpiwhale.numbers.parsing import exact_vector
from mpiwhale.numbers.surds import radicand_in
from mpiwhale.results.vertex import Vertex
from mpiwhale.whale.shape import WhaleShape


def _shape_of(source: int | Zonotope, symmetry: str) -> Shape:
    if isinstance(source, int):
        if symmetry != "coordinates":
            raise InputError("a query on the whale answers with the paper's group, 'coordinates'")
        return WhaleShape(source)
    from mpiwhale.listing.problem import general_problem
    from mpiwhale.listing.shape import GeneralShape

    return GeneralShape(general_problem(source, symmetry))


def _direction_of_family(shape: Shape, name: str) -> list[int]:
    if not isinstance(shape, WhaleShape):
        raise InputError("the vertices U:K and W:K are the whale's: give its dimension")
    match = re.fullmatch(r"([UW]):([0-9]{1,9})", str(name).strip().upper())
    if not match:
        raise InputError(f"'{name}' names no vertex: write U:K or W:K, like U:2")
    d, family, k = shape.dimension, match[1], int(match[2])
    last = d - (family == "U")
    if not 1 <= k <= last:
        raise InputError(f"in dimension {d}, {family}:K needs 1 <= K <= {last}, not {k}")
    return [-2] * (d - 1) + [2 * k - 1] if family == "U" else [-k - 1] * (d - k) + [1] * k


def query(
    source: Source,
    point: VectorLike | None = None,
    *,
    direction: VectorLike | None = None,
    vertex: str | None = None,
    symmetry: str = "coordinates",
    tolerance: Number | None = None,
) -> Vertex | None:
    """The vertex at a `point`, or None if it is no vertex. The verdict is exact.

    `source` is the White Whale's dimension, up to 16, or a Zonotope, a matrix with one generator
    a row, or a family's name. In place of a point, give a `direction` to maximise, or as `vertex`
    one of the paper's "U:K" and "W:K". `symmetry` is the group behind `canonical` and `orbit`.
    """
    if sum(given is not None for given in (point, direction, vertex)) != 1:
        raise InputError("give exactly one of point, direction and vertex")
    return vertex_of(resolve_source(source, None, tolerance), symmetry, point, direction, vertex)


def vertex_of(
    source: int | Zonotope,
    symmetry: str,
    point: Any = None,
    direction: Any = None,
    vertex: Any = None,
) -> Vertex | None:
    shape = _shape_of(source, symmetry)
    if point is not None:
        members = shape.members_at(exact_vector(point, "the point"))
        return None if members is None else Vertex(shape, members)
    if vertex is not None:
        direction = _direction_of_family(shape, vertex)
    direction = exact_vector(direction, "the direction")
    if radicand_in(direction):
        raise InputError("the direction must be rational: `mpiwhale query` takes a square root")
    return Vertex(shape, shape.maximiser(direction))
