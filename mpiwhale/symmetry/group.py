"""The symmetry group with which a zonotope is listed or counted.

A symmetry is a linear map that permutes the edges up to sign. It is stored as a permutation
of 2m points: 2j stands for edge j, and 2j + 1 for its negative.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.symmetry.chain import Permutations, StabiliserChain
from mpiwhale.symmetry.given import given_symmetries
from mpiwhale.symmetry.names import check_symmetry
from mpiwhale.symmetry.search import coordinate_symmetries, linear_symmetries


@dataclass(frozen=True, eq=False)
class Symmetry:
    """The group that `generators` and the central symmetry generate."""

    zonotope: ReducedZonotope
    #: One of SYMMETRIES, or "group" for the user's own.
    name: str
    #: One permutation of the 2m signed edges a row. The central symmetry goes without saying.
    generators: Permutations

    @property
    def hyperplane_permutations(self) -> Permutations:
        """The generators without their signs: row i sends hyperplane j to entry j."""
        return self.generators[:, ::2] >> 1

    @cached_property
    def base(self) -> list[int]:
        """Signed edges that span the space, so that their images determine a symmetry."""
        return [2 * edge for edge in self.zonotope.basis]

    @cached_property
    def chain(self) -> StabiliserChain:
        """The whole group, the central symmetry included."""
        degree = 2 * self.zonotope.size
        central = np.arange(degree, dtype=np.int32) ^ 1
        return StabiliserChain([*self.generators, central], self.base, degree)

    @property
    def order(self) -> int:
        """The number of elements, the central symmetry included."""
        return self.chain.order

    @property
    def graded(self) -> bool:
        """Whether each symmetry sends the base vertex to itself or to its opposite."""
        flips = self.generators[:, ::2] & 1
        return bool((flips == flips[:, :1]).all())


def find_symmetry(zonotope: ReducedZonotope, name: str, *, up_to_sign: bool = False) -> Symmetry:
    """Find the group for a choice of SYMMETRIES. A group of the user's replaces "coordinates".

    A permutation of coordinates must keep each segment [0, g], unless `up_to_sign` says that
    only the hyperplanes matter. The hyperplane at infinity, if any, stays in place.
    """
    check_symmetry(name)
    given = given_symmetries(zonotope)  # a wrong group is refused even where it is not used
    found: list[list[int]]
    if name == "coordinates" and given:
        name, found = "group", given
    elif name == "none" or zonotope.size == 0:
        found = []
    elif name == "coordinates":
        found = coordinate_symmetries(zonotope, up_to_sign=up_to_sign)
    else:
        found = linear_symmetries(zonotope)
    return symmetry_from_images(zonotope, name, found)


def symmetry_from_images(zonotope: ReducedZonotope, name: str, images: list[list[int]]) -> Symmetry:
    """Build the group whose generators send edge j to the signed edge `images[i][j]`."""
    positive = np.array(images, np.int32).reshape(len(images), zonotope.size)
    both = np.stack([positive, positive ^ 1], axis=2).reshape(len(images), 2 * zonotope.size)
    return Symmetry(zonotope, name, both)
