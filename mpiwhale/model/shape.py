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

from mpiwhale.exact import sets
from mpiwhale.exact.limbs import Exact
from mpiwhale.exact.sets import Sets
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.arrays import exact_values
from mpiwhale.numbers.fields import field_of

Numbers = Sequence[Fraction]


class Shape(ABC):
    """A zonotope with its group, which answers questions about single vertices."""

    zonotope: ReducedZonotope
    dimension: int
    rank: int
    denominator: int
    base: Exact
    #: One a row. No two are parallel.
    edges: Exact

    def values(self, points: Exact) -> NDArray[Any]:
        """Return the true coordinates."""
        return exact_values(points, self.denominator)

    def steps(self, members: Sets, walls: Sets) -> tuple[NDArray[np.int64], Sets, Exact]:
        """For each wall of each vertex, return the vertex's place, the neighbour and the way."""
        places, edges = np.nonzero(sets.unpack(walls, len(self.edges)))
        is_member = members[places, edges // 8] >> edges % 8 & 1
        ways = self.edges[edges] * (1 - 2 * is_member.astype(np.int64))[:, None]
        return places, sets.flip_each(members, walls), ways

    def members_at(self, point: Numbers) -> Sets | None:
        """Do as `members_of_point` for any exact point. One that is not rational is no vertex."""
        return self.members_of_point(point) if field_of(point).is_rational else None

    @abstractmethod
    def points(self, members: Sets) -> Exact:
        """Return the point of each vertex."""

    @abstractmethod
    def members_of_point(self, point: Numbers) -> Sets | None:
        """Return the members of the vertex at these true coordinates, or None if there is none."""

    @abstractmethod
    def maximiser(self, direction: Numbers) -> Sets:
        """Return the members of the vertex that maximises a direction. A tie is an InputError."""

    @abstractmethod
    def certificate(self, members: Sets) -> Exact:
        """Return an integer direction that this vertex alone maximises."""

    @abstractmethod
    def generators(self, members: Sets) -> NDArray[Any]:
        """Return the user's generators on which the certificate of this vertex is positive."""

    @abstractmethod
    def walls(self, members: Sets) -> Sets:
        """Return the edges that meet at each vertex."""

    @abstractmethod
    def canonical(self, members: Sets, points: Exact) -> Exact:
        """Return the point that stands for the orbit of each vertex."""

    @abstractmethod
    def orbit_size(self, members: Sets) -> int:
        """Return the number of vertices in the orbit of this one."""

    @abstractmethod
    def orbit(self, members: Sets) -> Iterator[Exact]:
        """Yield the points of the orbit of this vertex, in pieces."""
