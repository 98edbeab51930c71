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
from mpiwhale.model.shape import Numbers, Shape, exact_values


class GeneralShape(Shape):
    def __init__(self, problem: GeneralProblem) -> None:
        self.problem = problem
        self.arrangement = arrangement = problem.arrangement
        self.dimension, self.rank = arrangement.zonotope.dimension, arrangement.rank
        edges = np.array(arrangement.edges, object).reshape(arrangement.size, self.dimension)
        # Fractions in the input may cancel in every vertex.
        self._common = gcd(arrangement.denominator, *arrangement.base, *edges.flat)
        self.denominator = arrangement.denominator // self._common
        self._dtype = np.int64 if problem.points.bound // self._common < 2**62 else object
        self.edges = self.reduced(edges)
        self.base = self.reduced(np.array(arrangement.base, object))

    def reduced(self, points: Exact) -> Exact:
        """Points over the arrangement's denominator, as points over this shape's."""
        if self._common != 1:
            points = points.astype(object) // self._common
        return points.astype(self._dtype, copy=False)

    def points(self, members: Sets) -> Exact:
        return self.reduced(self.problem.points(members))

    def locate(self, point: Numbers) -> Sets | None:
        return locate.members_of_point(self.arrangement, point)

    def maximiser(self, direction: Numbers) -> Sets:
        return locate.members_of_direction(self.arrangement, direction)

    def certificate(self, members: Sets) -> Exact:
        return decode(self.problem.rows(members[None])["certificates"][0])

    def generators(self, members: Sets) -> NDArray[Any]:
        chosen = locate.generators_in(self.arrangement, members)
        given = self.arrangement.zonotope.generators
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
