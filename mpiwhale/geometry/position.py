"""Where one point lies, with a witness. It goes from facet to facet, and lists none."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cmp_to_key
from math import lcm
from operator import floordiv
from typing import Any

from mpiwhale.geometry.body import Body
from mpiwhale.geometry.facets import equations, lifted, shortest
from mpiwhale.numbers.vectors import Vector, dot, lead, less, over, sign, size


@dataclass(frozen=True)
class Position:
    #: The dimension of the smallest face that holds the point, or None if it is outside.
    face: int | None
    #: A row normal · x ≤ offset of `facets` that the point breaks or, on the boundary, meets.
    #: A point in the relative interior has none.
    normal: Vector | None = None
    offset: Any = None
    #: Unless it is outside: the point as a sum of the rows, with weights in [0, 1], or as the
    #: centre plus such a sum with weights in [-1, 1].
    weights: Vector | None = None


class _Ray:
    """The facet where the ray through `point` leaves Σ [-e, e], by the dual simplex method.

    The columns of the tableau are the edges, the unit vectors and the point. Row 0 is the normal.
    """

    def __init__(self, edges: Sequence[Vector], point: Vector, whole: bool) -> None:
        self._count, rank = len(edges), len(point)
        self._divide: Any = floordiv if whole else over
        self._rows = [
            [*(edge[k] for edge in edges), *(int(i == k) for i in range(rank)), point[k]]
            for k in range(rank)
        ]
        self._scale: Any = 1
        self._rows.sort(key=lambda row: row[-1] == 0)
        self._pivot(0, -1)
        self._basis = {}
        for k in range(1, rank):
            column = next((j for j in range(self._count) if self._rows[k][j] != 0), None)
            if column is not None:
                self._basis[k] = column
                self._pivot(k, column)
        self._signs = [sign(entry) or 1 for entry in self._rows[0][: self._count]]
        for column in self._basis.values():
            self._signs[column] = 0
        while self._improve():
            pass

    def _pivot(self, k: int, column: int) -> None:
        if self._rows[k][column] < 0:
            self._rows[k] = [0 - entry for entry in self._rows[k]]
        pivot, divide, old = self._rows[k], self._divide, self._scale
        self._scale = new = pivot[column]
        for row in self._rows:
            if row is not pivot:
                factor = row[column]
                row[:] = [
                    divide(a * new - b * factor, old) for a, b in zip(row, pivot, strict=True)
                ]

    def _values(self) -> dict[int, Any]:
        """The weights of the basis, times the scale."""
        return {k: 0 - dot(self._signs, self._rows[k]) for k in self._basis}

    def _improve(self) -> bool:
        values = self._values()
        broken = [k for k, value in values.items() if size(value) > self._scale]
        if not broken:
            return False
        k = max(broken, key=lambda k: size(values[k]))
        passed, slope = [], self._scale - size(values[k])
        for column in self._crossings(k, sign(values[k])):
            slope = slope + 2 * size(self._rows[k][column])
            if slope >= 0:
                break
            passed.append(column)
        if self._rows[0][column] == 0:  # no progress: Bland's rule cannot cycle
            k = min(broken, key=self._basis.__getitem__)
            passed, column = [], self._crossings(k, sign(values[k]))[0]
        for j in passed:
            self._signs[j] *= -1
        self._signs[self._basis[k]], self._signs[column] = sign(values[k]), 0
        self._basis[k] = column
        self._pivot(k, column)
        return True

    def _crossings(self, k: int, way: int) -> list[int]:
        """The edges that change sides as the normal turns, in the order in which they do."""
        normal, row = self._rows[0], self._rows[k]
        columns = [j for j, side in enumerate(self._signs) if side * way * sign(row[j]) < 0]

        def compare(i: int, j: int) -> int:
            return sign(size(normal[i] * row[j]) - size(normal[j] * row[i]))

        return sorted(columns, key=cmp_to_key(compare))

    @property
    def normal(self) -> Vector:
        return tuple(self._rows[0][self._count : -1])

    @property
    def sides(self) -> list[int]:
        return [sign(entry) for entry in self._rows[0][: self._count]]

    @property
    def stretch(self) -> Any:
        """The factor that takes the point to the facet."""
        return over(dot(self._signs, self._rows[0]), self._scale)

    @property
    def weights(self) -> list[Any]:
        weights, stretch = list(self._signs), self.stretch
        for k, value in self._values().items():
            weights[self._basis[k]] = over(value, self._scale)
        return [over(weight, stretch) for weight in weights]


def _centred(body: Body, point: Sequence[Any]) -> tuple[Vector, int]:
    """The point as the frame sees it, times a factor that keeps integers whole."""
    frame = body.frame
    centred = tuple(x * frame.denominator - c for x, c in zip(point, frame.centre, strict=True))
    if not body.rational or not all(isinstance(x, int | Fraction) for x in centred):
        return centred, 0
    factor = lcm(*(x.denominator for x in centred))
    return tuple(int(x * factor) for x in centred), factor


def locate(body: Body, point: Sequence[Any]) -> Position:
    """`point` has exact numbers, as many as the body has coordinates."""
    frame = body.frame
    centred, factor = _centred(body, point)
    for normal in equations(body):
        if way := sign(dot(normal, centred)):
            return _beside(body, None, tuple(way * entry for entry in normal))
    rest = frame.on_axes(centred)
    if lead(rest) == 0:
        return Position(frame.rank, weights=_of_rows(body, [0] * len(frame.edges)))
    edges = [tuple((factor or 1) * x for x in frame.on_axes(edge)) for edge in frame.edges]
    first = ray = _Ray(edges, rest, factor > 0)
    normal = shortest(body, lifted(body, first.normal))
    if first.stretch < 1:
        return _beside(body, None, normal)
    weights, face = _of_rows(body, first.weights), frame.rank
    while ray.stretch == 1:  # go on within that facet
        face -= 1
        for side, edge in zip(ray.sides, edges, strict=True):
            rest = less(rest, side, edge)
        edges = [edge for side, edge in zip(ray.sides, edges, strict=True) if not side]
        if lead(rest) == 0:
            break
        ray = _Ray(edges, rest, factor > 0)
    if face == frame.rank:
        return Position(face, weights=weights)
    return _beside(body, face, normal, weights)


def _beside(
    body: Body, face: int | None, normal: Vector, weights: Vector | None = None
) -> Position:
    frame = body.frame
    reach = dot(normal, frame.centre) + sum(size(dot(normal, edge)) for edge in frame.edges)
    return Position(face, normal, over(reach, frame.denominator), weights)


def _of_rows(body: Body, weights: Sequence[Any]) -> Vector:
    signed = (way * weights[edge] if way else 0 for edge, way in body.frame.places)
    return tuple(signed if body.centre is not None else (over(w + 1, 2) for w in signed))
