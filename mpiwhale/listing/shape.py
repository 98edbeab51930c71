"""Answers readers' questions about vertices of any zonotope."""

from collections.abc import Iterator
from math import gcd
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import InputError
from mpiwhale.exact.columns import decode
from mpiwhale.exact.limbs import Exact
from mpiwhale.exact.sets import Sets, pack, unpack
from mpiwhale.exact.simplex import only_signs, separate
from mpiwhale.listing.problem import GeneralProblem
from mpiwhale.model.shape import Numbers, Shape
from mpiwhale.numbers.arrays import exact_values
from mpiwhale.numbers.vectors import dot, total, whole_row


class GeneralShape(Shape):
    """Describes any zonotope, with the group of its listing."""

    def __init__(self, problem: GeneralProblem) -> None:
        self.problem = problem
        self.zonotope = zonotope = problem.zonotope
        self.dimension, self.rank = zonotope.dimension, zonotope.rank
        edges = np.array(zonotope.edges, object).reshape(zonotope.size, self.dimension)
        # Fractions in the input may cancel in every vertex.
        self._common = gcd(zonotope.denominator, *zonotope.base, *edges.flat)
        self.denominator = zonotope.denominator // self._common
        self._dtype = np.int64 if problem.points.bound // self._common < 2**62 else object
        self.edges = self.reduced(edges)
        self.base = self.reduced(np.array(zonotope.base, object))

    def reduced(self, points: Exact) -> Exact:
        """Turn points over the zonotope's denominator into points over this shape's."""
        if self._common != 1:
            points = points.astype(object) // self._common
        return points.astype(self._dtype, copy=False)

    def points(self, members: Sets) -> Exact:
        return self.reduced(self.problem.points(members))

    def members_of_point(self, point: Numbers) -> Sets | None:
        zonotope = self.zonotope
        target = tuple(x * zonotope.denominator for x in point)
        if not zonotope.size or any(x.denominator != 1 for x in target):
            return pack([]) if target == zonotope.base else None
        twice_centre = total(zonotope.edges, [2 * x for x in zonotope.base])
        centred = tuple(2 * int(x) - c for x, c in zip(target, twice_centre, strict=True))
        *edges, centred = zonotope.on_axes([*zonotope.edges, centred])
        if (signs := only_signs(edges, centred)) is None:
            return None
        members = [edge for edge, sign in zip(zonotope.edges, signs, strict=True) if sign > 0]
        if total(members, zonotope.base) != target:  # it may lie beside a flat zonotope
            return None
        rows = np.array(zonotope.normals, object) * np.array(signs, object)[:, None]
        return pack(np.array(signs) > 0) if separate(rows) else None

    def maximiser(self, direction: Numbers) -> Sets:
        integers = whole_row(direction)
        products = [dot(integers, edge) for edge in self.zonotope.edges]
        if 0 in products:
            row = self.zonotope.lines.of_row.index(products.index(0))
            raise InputError(
                f"the direction is orthogonal to generator {row} (counted from 0), "
                "so a whole face maximises it"
            )
        return pack([product > 0 for product in products])

    def certificate(self, members: Sets) -> Exact:
        return decode(self.problem.rows(members[None])["certificates"][0])

    def generators(self, members: Sets) -> NDArray[Any]:
        flags, given = unpack(members, self.zonotope.size), self.zonotope.given.generators
        placed = zip(given, self.zonotope.lines.of_row, self.zonotope.share_of_row, strict=True)
        chosen = [row for row, edge, share in placed if share and (share > 0) == flags[edge]]
        rows = np.array(chosen, object).reshape(len(chosen), self.dimension)
        if any(entry.denominator != 1 for row in given for entry in row):
            return rows
        return exact_values(rows // 1)

    def walls(self, members: Sets) -> Sets:
        return self.problem.solver.solve(members)[0]

    def canonical(self, members: Sets, points: Exact) -> Exact:
        return self.points(self.problem.canonical(members)[0])

    def orbit_size(self, members: Sets) -> int:
        return int(self.problem.canonical(members[None])[1][0])

    def orbit(self, members: Sets) -> Iterator[Exact]:
        return map(self.points, self.problem.orbit(self.problem.canonical(members[None])[0]))
