"""What the command `query` says: where a point lies, or how far a direction reaches."""

from fractions import Fraction
from math import lcm
from typing import Any

import numpy as np

from mpiwhale.errors import InputError
from mpiwhale.geometry.body import Body
from mpiwhale.geometry.position import locate
from mpiwhale.inputs.sources import Source, resolve_source
from mpiwhale.model.families import family
from mpiwhale.model.reduced import independent_rows
from mpiwhale.model.zonotope import Zonotope, radicand_of
from mpiwhale.numbers.parsing import Vector, exact_vector
from mpiwhale.numbers.surds import radicand_in
from mpiwhale.numbers.vectors import dot, echelon, negated, over, sign, total
from mpiwhale.results.question import vertex_of
from mpiwhale.results.vertex import json_number
from mpiwhale.whale.cone import subset_sums, sum_of, vectors_of
from mpiwhale.whale.point import position_in_whale
from mpiwhale.whale.shape import WhaleShape

Answer = dict[str, Any]


def _body(source: int | Zonotope) -> Body:
    return Body.of(family(f"whale:{source}") if isinstance(source, int) else source)


def _vector(source: int | Zonotope, given: Any, what: str) -> Vector:
    vector = exact_vector(given, what)
    dimension = (WhaleShape(source) if isinstance(source, int) else source).dimension
    if len(vector) != dimension:
        raise InputError(f"{what} has {len(vector)} coordinates, not {dimension}")
    return vector


def _has_root(source: int | Zonotope) -> bool:
    return not isinstance(source, int) and radicand_of(source) is not None


def _witness(normal: Any, offset: Any, weights: Any = None) -> Answer:
    witness: Answer = {}
    if normal is not None:
        witness |= {"normal": list(map(json_number, normal)), "offset": json_number(offset)}
    if weights is not None:
        witness["weights"] = list(map(json_number, weights))
    return witness


def _of_point(source: int | Zonotope, point: Vector, symmetry: str) -> Answer:
    if not _has_root(source) and (vertex := vertex_of(source, symmetry, point=point)):
        normal = vertex.certificate.tolist()
        witness = _witness(normal, dot(normal, point))
        return vertex.as_dict() | {"position": "vertex", "witness": witness}
    found = None
    if isinstance(source, int) and not radicand_in(point):
        found = position_in_whale(point)
    if found is None:
        position = locate(_body(source), point)
        found = position.normal, position.offset, position.weights
        if position.face == 0:
            described = {"is_vertex": True, "point": list(map(json_number, point))}
            return described | {"position": "vertex", "witness": _witness(*found)}
    name = "outside" if found[2] is None else "inside" if found[0] is None else "boundary"
    return {"is_vertex": False, "position": name, "witness": _witness(*found)}


def _face_of_whale(direction: Vector) -> tuple[Vector, int]:
    scale = lcm(*(entry.denominator for entry in direction))
    products = subset_sums((int(entry * scale) for entry in direction), object)
    ties = vectors_of(np.flatnonzero(products == 0), len(direction))
    return tuple(sum_of(products > 0).tolist()), len(independent_rows((ties.T @ ties).tolist()))


def _face(source: int | Zonotope, direction: Vector) -> tuple[Vector, int]:
    """The lexicographically least vertex of the face that maximises it, and its dimension."""
    if isinstance(source, int) and not radicand_in(direction):
        return _face_of_whale(direction)
    frame = _body(source).frame
    sides = [(sign(dot(direction, edge)), edge) for edge in frame.edges]
    corner = total((edge if side > 0 else negated(edge) for side, edge in sides), frame.centre)
    ties = [edge for side, edge in sides if not side]
    rank = len(echelon(ties)[0] if _has_root(source) else independent_rows(ties))
    return tuple(Fraction(1) * over(x, frame.denominator) for x in corner), rank


def _of_direction(source: int | Zonotope, direction: Vector, symmetry: str) -> Answer:
    point, rank = _face(source, direction)
    answer = {"is_vertex": not rank, "point": list(map(json_number, point))}
    if not rank and not _has_root(source):
        question = {"point": point} if radicand_in(direction) else {"direction": direction}
        vertex = vertex_of(source, symmetry, **question)
        assert vertex is not None
        answer = vertex.as_dict()
    return answer | {"maximum": json_number(dot(direction, point)), "face_dimension": rank}


def answer(source: Source, symmetry: str, point: Any, direction: Any, vertex: Any) -> Answer:
    """To one of the three questions of `query`. It is the object that `--json` prints."""
    source = resolve_source(source)
    if point is not None:
        return _of_point(source, _vector(source, point, "the point"), symmetry)
    if direction is not None:
        return _of_direction(source, _vector(source, direction, "the direction"), symmetry)
    named = vertex_of(source, symmetry, vertex=vertex)
    assert named is not None
    return named.as_dict()
