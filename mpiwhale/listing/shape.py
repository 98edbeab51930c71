"""Any zonotope, as its readers see it."""

from collections.abc import Iterator
from math import gcd
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.columns import decode
from mpiwhale.exact.limbs import Exact
from mpiwhale.exact.sets import Sets
from mpiwhale.listing import locate
from mpiwhale.listing.problem import GeneralProblem
from mpiwhale.model.shape import Numbers, Shape
from mpiwhale.numbers.arrays import exact_values


class GeneralShape(Shape):
    """Any zonotope, with the group of its listing."""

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

    def locate(self, point: Numbers) -> Sets | None:
        return locate.members_of_point(self.zonotope, point)

    def maximiser(self, direction: Numbers) -> Sets:
        return locate.members_of_direction(self.zonotope, direction)

    def certificate(self, members: Sets) -> Exact:
        return decode(self.problem.rows(members[None])["certificates"][0])

    def generators(self, members: Sets) -> NDArray[Any]:
        chosen = locate.generators_in(self.zonotope, members)
        given = self.zonotope.given.generators
        rows = np.array([given[row] for row in chosen], object).reshape(len(chosen), self.dimension)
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
