"""The White Whale with the paper's group, as its readers see it."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import Error, InputError
from mpiwhale.exact import sets
from mpiwhale.exact.limbs import Exact
from mpiwhale.exact.sets import Sets
from mpiwhale.listing.kernel import VertexSolver, sum_triples
from mpiwhale.listing.tableau import starting_tableau
from mpiwhale.model.reduced import whale_rows
from mpiwhale.model.shape import Numbers, Shape
from mpiwhale.model.white_whale import WhiteWhale
from mpiwhale.native.loader import resolve_kernel
from mpiwhale.numbers.printing import vector_text
from mpiwhale.numbers.vectors import whole_row
from mpiwhale.whale import cone as whale_cone
from mpiwhale.whale.orderings import count_orderings, orderings
from mpiwhale.whale.point import only_summands

MAX_DIMENSION = 16
# Beyond this, one LP for each orbit of edges beats the compiled search among all generators.
LAST_COMPILED_DIMENSION = 12


def check_dimension(dimension: int) -> None:
    """Refuse a whale that is too large for a query."""
    if not 1 <= dimension <= MAX_DIMENSION:
        raise InputError(f"the dimension must be from 1 to {MAX_DIMENSION}, not {dimension}")


class WhaleShape(Shape):
    """The White Whale, with the permutations of its coordinates and its central symmetry."""

    def __init__(self, dimension: int) -> None:
        check_dimension(dimension)
        self.zonotope = WhiteWhale(dimension)
        self.dimension = self.rank = dimension
        self.denominator, self.half = 1, 2 ** (dimension - 1)
        self.base = np.zeros(dimension, np.int64)
        self.edges = whale_rows(dimension)

    @cached_property
    def _solver(self) -> VertexSolver:
        edges = self.edges.tolist()
        start = starting_tableau(edges, [2**i - 1 for i in range(self.dimension)])
        return VertexSolver(start, sum_triples(edges), resolve_kernel("auto"))

    def _signs(self, members: Sets) -> NDArray[np.int64]:
        return np.append(0, 2 * sets.unpack(members, len(self.edges)).astype(np.int64) - 1)

    def members_of(self, certificates: NDArray[Any]) -> Sets:
        """Return the members for a file's certificates, whose sums are too small to round."""
        return sets.pack(certificates.astype(np.float32) @ self.edges.T.astype(np.float32) > 0)

    def points(self, members: Sets) -> Exact:
        return np.array([whale_cone.sum_of(self._signs(row) > 0) for row in members])

    def locate(self, point: Numbers) -> Sets | None:
        if any(value.denominator != 1 for value in point):
            return None
        summands = only_summands([int(value) for value in point])
        if summands is None:
            return None
        members = sets.pack(summands[1:])
        return None if whale_cone.certificate_of(self._signs(members)) is None else members

    def maximiser(self, direction: Numbers) -> Sets:
        products = whale_cone.subset_sums(whole_row(direction), object)[1:]
        if len(ties := np.flatnonzero(products == 0)):
            raise InputError(
                f"the direction is orthogonal to the generator {vector_text(self.edges[ties[0]])}, "
                "so a whole face maximises it"
            )
        return sets.pack(products > 0)

    def certificate(self, members: Sets) -> Exact:
        certificate = whale_cone.certificate_of(self._signs(members))
        if certificate is None:
            raise Error("a vertex has no certificate: the data are damaged")
        return certificate

    def generators(self, members: Sets) -> NDArray[Any]:
        return self.edges[sets.unpack(members, len(self.edges)) > 0]

    def walls(self, members: Sets) -> Sets:
        if self.dimension <= LAST_COMPILED_DIMENSION:
            return self._solver.solve(members)[0]
        flags = np.zeros((len(members), len(self.edges)), bool)
        for row, vertex in zip(flags, members, strict=True):
            row[whale_cone.walls_of(self._signs(vertex)) - 1] = True
        return sets.pack(flags)

    def canonical(self, members: Sets, points: Exact) -> Exact:
        is_upper = sets.set_sizes(members) >= self.half
        return np.sort(np.where(is_upper[:, None], self.half - points, points), axis=1)

    def orbit_size(self, members: Sets) -> int:
        repeats = np.unique(self.points(members[None]), return_counts=True)[1]
        return 2 * count_orderings(repeats.tolist())

    def orbit(self, members: Sets) -> Iterator[Exact]:
        return self.orbits(np.sort(self.points(members[None]), axis=1))

    def orbits(self, points: Exact) -> Iterator[Exact]:
        """Yield the orbits of nondecreasing vertices, in pieces."""
        for images in orderings(points, points):
            yield np.concatenate([images, self.half - images])
