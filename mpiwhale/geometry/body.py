"""A zonotope as the walk needs it: a centre, and one edge for each direction."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain, groupby
from math import comb, gcd, lcm
from operator import add
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.model.reduced import (
    check_directions,
    choose_axes,
    independent_rows,
    most_vertices,
)
from mpiwhale.model.zonotope import Zonotope
from mpiwhale.numbers.vectors import Vector, echelon, lead, monic, negated, total


@dataclass(frozen=True)
class Frame:
    """The zonotope (centre + Σ [-e, e]) / denominator. Rational input makes all of it integers."""

    centre: Vector
    denominator: int
    #: No two are parallel, each is lexicographically positive, and the first `rank` are a basis.
    edges: list[Vector]
    #: A positive multiple of each edge on `axes`, in numbers as short as may be.
    directions: list[Vector]
    #: The first coordinates that fix the others.
    axes: tuple[int, ...]
    #: For each of the user's rows: its edge, and 1 or -1 for its way. A zero row has the way 0.
    places: list[tuple[int, int]]

    @property
    def rank(self) -> int:
        return len(self.axes)

    @property
    def vertex_bound(self) -> int:
        return most_vertices(len(self.edges), self.rank)

    @property
    def facet_bound(self) -> int:
        return 2 * comb(len(self.edges), self.rank - 1) if self.rank else 0

    def on_axes(self, vector: Sequence[Any]) -> Vector:
        return tuple(vector[axis] for axis in self.axes)


class Body:
    """The sum of the segments [0, g], or of the segments [-g, g] around a centre.

    `rows` has one generator a row: finite float64, int64, or objects. Those are integers,
    Fractions, or numbers of any ordered field that mix with them. With `plain`, or with numbers
    that are not rational, the twin does the work.
    """

    def __init__(
        self, rows: NDArray[Any], centre: Sequence[Any] | None = None, plain: bool = False
    ) -> None:
        self.rows, self.centre = rows, centre
        self.dimension: int = rows.shape[1]
        numbers = [*(rows.flat if rows.dtype == object else ()), *(centre or ())]
        self.rational = set(map(type, numbers)) <= {int, Fraction}
        self.plain = plain or not self.rational

    @classmethod
    def of(cls, zonotope: Zonotope, plain: bool = False) -> "Body":
        shape = (len(zonotope.generators), zonotope.dimension)
        return cls(np.array(zonotope.generators, object).reshape(shape), zonotope.centre, plain)

    @cached_property
    def frame(self) -> Frame:
        """Raises InputError past the limits on size."""
        given = [*self.rows.tolist(), self.centre or [0] * self.dimension]
        (*rows, centre), denominator = _whole(given) if self.rational else (_mixing(given), 1)
        if self.centre is None:
            centre, denominator = total(rows, centre), 2 * denominator
        ways = [1 if (first := lead(row)) > 0 else -1 if first < 0 else 0 for row in rows]
        forward = {j: rows[j] if way > 0 else negated(rows[j]) for j, way in enumerate(ways) if way}
        lines = _lines(forward, self.rational)
        check_directions(len(lines))
        directions = [direction for direction, _ in lines]
        if self.rational and _starts_with_basis(directions, self.dimension):
            axes = basis = tuple(range(self.dimension))
        elif self.rational:
            axes = choose_axes(directions)
            basis = independent_rows([[row[axis] for axis in axes] for row in directions])
        else:
            basis, reduced = echelon(directions)
            axes = tuple(sorted(reduced))
        lines = [lines[j] for j in basis] + [line for j, line in enumerate(lines) if j not in basis]
        places, edges = [(0, 0)] * len(rows), []
        for number, (_, members) in enumerate(lines):
            edge = forward[members[0]]
            for j in members:
                places[j] = (number, ways[j])
                edge = edge if j == members[0] else tuple(map(add, edge, forward[j]))
            edges.append(edge)
        directions = [direction for direction, _ in lines]
        if len(axes) < self.dimension:
            directions = [tuple(direction[axis] for axis in axes) for direction in directions]
        return Frame(centre, denominator, edges, directions, axes, places)


def _starts_with_basis(rows: list[Vector], dimension: int) -> bool:
    """The usual case, told at little cost. Entries this short are within every limit."""
    from flint import fmpz_mat

    if not 0 < dimension <= min(len(rows), 16) or max(map(abs, chain(*rows))) >> 4096:
        return False
    return fmpz_mat(dimension, dimension, list(chain(*rows[:dimension]))).det() != 0


def _whole(rows: list[Any]) -> tuple[list[Vector], int]:
    ratios = [[entry.as_integer_ratio() for entry in row] for row in rows]
    scale = lcm(*{bottom for row in ratios for _, bottom in row})
    return [tuple([top * (scale // bottom) for top, bottom in row]) for row in ratios], scale


def _mixing(rows: Iterable[Any]) -> list[Vector]:
    """Fractions for integers and floats, which would round in a division."""
    return [tuple(Fraction(x) if isinstance(x, int | float) else x for x in row) for row in rows]


def _lines(rows: dict[int, Vector], whole: bool) -> list[tuple[Vector, list[int]]]:
    """Each direction with the numbers of its rows, in the order of the first."""
    if not whole:  # a field need only compare
        monics = {j: monic(row) for j, row in rows.items()}
        groups = groupby(sorted(monics, key=monics.__getitem__), monics.__getitem__)
        return sorted(((key, list(members)) for key, members in groups), key=lambda line: line[1])
    lines: dict[Vector, list[int]] = {}
    for j, row in rows.items():
        divisor = gcd(*row)
        lines.setdefault(tuple([entry // divisor for entry in row]), []).append(j)
    return list(lines.items())
