"""Answers readers' questions about vertices of the White Whale, under the paper's group."""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from math import factorial, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import Error, InputError
from mpiwhale.exact import sets
from mpiwhale.exact.limbs import Exact
from mpiwhale.exact.sets import Sets
from mpiwhale.listing.kernel import VertexSolver, sum_triples
from mpiwhale.listing.start import starting_tableau
from mpiwhale.model.reduced import whale_rows
from mpiwhale.model.shape import Numbers, Shape
from mpiwhale.model.white_whale import WhiteWhale
from mpiwhale.native.loader import resolve_kernel
from mpiwhale.numbers.printing import vector_text
from mpiwhale.numbers.vectors import whole_row
from mpiwhale.whale import cone
from mpiwhale.whale.point import only_summands

MAX_DIMENSION = 16
# Beyond this, one LP for each orbit of edges beats the compiled search among all generators.
LAST_COMPILED_DIMENSION = 12
PIECE_ROWS = 16384


def check_dimension(dimension: int) -> None:
    """Refuse a whale that is too large for a query."""
    if not 1 <= dimension <= MAX_DIMENSION:
        raise InputError(f"the dimension must be from 1 to {MAX_DIMENSION}, not {dimension}")


class WhaleShape(Shape):
    """Describes the White Whale, with its central symmetry and permutations of coordinates."""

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
        return np.array([cone.sum_of(self._signs(row) > 0) for row in members])

    def members_of_point(self, point: Numbers) -> Sets | None:
        if any(value.denominator != 1 for value in point):
            return None
        summands = only_summands([int(value) for value in point])
        if summands is None:
            return None
        members = sets.pack(summands[1:])
        return None if cone.certificate_of(self._signs(members)) is None else members

    def maximiser(self, direction: Numbers) -> Sets:
        products = cone.subset_sums(whole_row(direction), object)[1:]
        if len(ties := np.flatnonzero(products == 0)):
            raise InputError(
                f"the direction is orthogonal to the generator {vector_text(self.edges[ties[0]])}, "
                "so a whole face maximises it"
            )
        return sets.pack(products > 0)

    def certificate(self, members: Sets) -> Exact:
        certificate = cone.certificate_of(self._signs(members))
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
            row[cone.walls_of(self._signs(vertex)) - 1] = True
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


def count_orderings(repeats: Sequence[int]) -> int:
    """Return the number of orderings of values that are repeated so many times each."""
    return factorial(sum(repeats)) // prod(map(factorial, repeats))


@lru_cache(maxsize=256)
def _permutations(repeats: tuple[int, ...], start: int) -> NDArray[np.uint8]:
    """Return some orderings of blocks of these sizes, as the source of each coordinate."""
    total, length = count_orderings(repeats), sum(repeats)
    numbers = np.arange(start, min(start + PIECE_ROWS, total))
    rows, totals = np.arange(len(numbers)), np.full(len(numbers), total)
    left, block_ends = np.tile(repeats, (len(numbers), 1)), np.cumsum(repeats)
    sources = np.empty((len(numbers), length), np.uint8)
    for place in range(length):
        shares = totals[:, None] * left // (length - place)  # of the orderings, by next block
        ends = shares.cumsum(axis=1)
        block = (ends <= numbers[:, None]).sum(axis=1)
        totals = shares[rows, block]
        numbers -= ends[rows, block] - totals
        sources[:, place] = block_ends[block] - left[rows, block]
        left[rows, block] -= 1
    return sources


def orderings(points: NDArray[np.int64], moved: NDArray[np.int64]) -> Iterator[NDArray[np.int64]]:
    """Permute the last axis of `moved[i]` once for each distinct ordering of `points[i]`.

    The points must be nondecreasing.
    """
    dimension = points.shape[1]
    patterns = (np.diff(points, axis=1) > 0) @ (1 << np.arange(dimension - 1))
    for pattern in np.unique(patterns):
        chosen = np.flatnonzero(patterns == pattern)
        repeats = tuple(np.unique(points[chosen[0]], return_counts=True)[1].tolist())
        for start in range(0, count_orderings(repeats), PIECE_ROWS):
            sources = _permutations(repeats, start)
            step = PIECE_ROWS // len(sources)
            for first in range(0, len(chosen), step):
                images = moved[chosen[first : first + step]].take(sources, axis=-1)
                yield np.moveaxis(images, -2, 1).reshape(-1, *moved.shape[1:])
