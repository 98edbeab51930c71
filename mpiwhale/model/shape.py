"""What the readers need to know of a zonotope, with or without a file.

A vertex is its `members`, the packed set of edges that lead to it from the base vertex. Points
are integers here: the true coordinates times `denominator`.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import InputError
from mpiwhale.exact import sets
from mpiwhale.exact.limbs import Exact
from mpiwhale.exact.sets import Sets
from mpiwhale.numbers.surds import radicand_in

Numbers = Sequence[Fraction]


def exact_values(numerators: Exact, denominator: int = 1) -> NDArray[Any]:
    """What users get: int64 if all are integers that fit, else Python's ints and Fractions."""
    if denominator != 1:
        fractions = [Fraction(value, denominator) for value in numerators.ravel().tolist()]
        return np.array(fractions, object).reshape(numerators.shape)
    if numerators.dtype == object and np.abs(numerators).max(initial=0) >= 2**63:
        return numerators
    return numerators.astype(np.int64, copy=False)


class Shape(ABC):
    dimension: int
    rank: int
    denominator: int
    base: Exact
    #: One a row. No two are parallel.
    edges: Exact

    def values(self, points: Exact) -> NDArray[Any]:
        """The true coordinates."""
        return exact_values(points, self.denominator)

    def steps(self, members: Sets, walls: Sets) -> tuple[NDArray[np.int64], Sets, Exact]:
        """For each wall of each vertex: the vertex's place, the neighbour, and the way there."""
        places, edges = np.nonzero(sets.unpack(walls, len(self.edges)))
        is_member = members[places, edges // 8] >> edges % 8 & 1
        ways = self.edges[edges] * (1 - 2 * is_member.astype(np.int64))[:, None]
        return places, sets.flip_each(members, walls), ways

    def members_at(self, point: Numbers) -> Sets | None:
        """As `locate`, for a user's point. One with a square root is no vertex."""
        if not radicand_in(point):
            return self.locate(point)
        if len(point) != self.dimension:
            raise InputError(f"the point has {len(point)} coordinates, not {self.dimension}")
        return None

    @abstractmethod
    def points(self, members: Sets) -> Exact: ...

    @abstractmethod
    def locate(self, point: Numbers) -> Sets | None:
        """The members of the vertex with these true coordinates, or None if it is no vertex."""

    @abstractmethod
    def maximiser(self, direction: Numbers) -> Sets:
        """The members of the vertex that maximises a direction. A tie is an InputError."""

    @abstractmethod
    def certificate(self, members: Sets) -> Exact:
        """Of one vertex."""

    @abstractmethod
    def generators(self, members: Sets) -> NDArray[Any]:
        """The user's generators on which the certificate of one vertex is positive."""

    @abstractmethod
    def walls(self, members: Sets) -> Sets:
        """For each vertex, the edges that meet there."""

    @abstractmethod
    def canonical(self, members: Sets, points: Exact) -> Exact:
        """For each vertex, the point that stands for its orbit."""

    @abstractmethod
    def orbit_size(self, members: Sets) -> int:
        """Of one vertex."""

    @abstractmethod
    def orbit(self, members: Sets) -> Iterator[Exact]:
        """The points of the orbit of one vertex, in pieces."""
