"""Splits a group into its reflections and the rest, by their fundamental cone.

The cone holds the directions c that are positive on all simple roots. Each orbit of the
reflections has one *dominant* vertex, whose chamber meets the cone. It is their lexicographically
least. `docs/method/cone.md` has the proofs.
"""

from functools import cached_property
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.limbs import Exact
from mpiwhale.exact.sets import Sets, pack, unpack
from mpiwhale.model.families import roots_from_cartan
from mpiwhale.symmetry.chain import Permutations, without_repeats
from mpiwhale.symmetry.group import Symmetry, moved
from mpiwhale.symmetry.reflections import RootSystem

#: For each vertex, bit i says that simple reflection i fixes it.
Fixing = NDArray[np.uint64]

FLAGS_PER_PIECE = 2**20
#: Four times the squared cosine between two mirrors, by the order of their reflections' product.
#: No other order occurs with rational entries.
_BONDS = {2: 0, 3: 1, 4: 2, 6: 3}


def _period(permutation: Permutations) -> int:
    order, power = 1, permutation
    while (power != np.arange(len(power))).any():
        order, power = order + 1, permutation[power]
    return order


class Cone:
    """Holds the fundamental cone of a group that has reflections."""

    def __init__(self, symmetry: Symmetry, system: RootSystem) -> None:
        self._symmetry, self._system = symmetry, system
        self._simple = system.simple_roots()
        #: The simple roots, in the user's coordinates.
        self.roots = [root.vector for root in self._simple]
        #: For each, its reflection of the signed edges, and its product's sign with each edge.
        self.reflections = np.array([root.reflection for root in self._simple])
        self.sides = np.array([root.sides for root in self._simple])
        self._orders: dict[int, int] = {}

    @cached_property
    def root_edges(self) -> dict[int, int]:
        """The signed edge along each simple root that has one. Such a mirror cuts no chamber."""
        signed = np.arange(self.reflections.shape[1])
        numbers, edges = np.nonzero(self.reflections[:, ::2] == signed[1::2])
        signed_edges = 2 * edges + (self.sides[numbers, edges] < 0)
        return dict(zip(numbers.tolist(), signed_edges.tolist(), strict=True))

    @cached_property
    def _positive_roots(self) -> tuple[Fixing, NDArray[Any]]:
        """The simple roots that each positive root needs, and its height."""
        count = len(self.roots)
        cartan: list[dict[int, Any]] = [{i: 2} for i in range(count)]
        for i in range(count):
            for j in range(i):
                if bond := _BONDS[_period(self.reflections[i][self.reflections[j]])]:
                    cartan[i][j], cartan[j][i] = -1, -bond
        roots = np.array(roots_from_cartan(cartan))
        return _as_bits(roots > 0), roots.sum(axis=1)

    def order_of(self, fixing: int) -> int:
        """Return the order of the group of some simple reflections, by Macdonald's formula."""
        if fixing not in self._orders:
            needs, all_heights = self._positive_roots
            heights = all_heights[needs & np.uint64(fixing) == needs].tolist()
            self._orders[fixing] = prod(height + 1 for height in heights) // prod(heights)
        return self._orders[fixing]

    @property
    def order(self) -> int:
        """The order of the group of all reflections."""
        return self.order_of(2 ** len(self.roots) - 1)

    def stabilisers(self, fixing: Fixing) -> Exact:
        """Return the order of each dominant vertex's stabiliser among the reflections."""
        distinct, places = np.unique(fixing, return_inverse=True)
        orders = [self.order_of(bits) for bits in distinct.tolist()]
        return np.array(orders, np.int64 if self.order < 2**63 else object)[places]

    @cached_property
    def rest(self) -> Permutations:
        """Generators of the symmetries that keep the cone, with the central symmetry's part."""
        kept = []
        for element in self._symmetry.all_generators:
            while (wrong := self._first_negative_image(element)) is not None:
                element = element[self.reflections[wrong]]
            kept.append(element)
        return without_repeats(np.array(kept))

    def _first_negative_image(self, element: Permutations) -> int | None:
        images = element[[root.pair for root in self._simple]].tolist()
        wrong = (i for i, (g, h) in enumerate(images) if not self._system.is_positive((g, h)))
        return next(wrong, None)

    def dominant(self, members: Sets) -> tuple[Sets, Fixing]:
        """Return the dominant image of each vertex, and the simple reflections that fix it."""
        images, fixing = np.empty_like(members), np.empty(len(members), np.uint64)
        size = self.sides.shape[1]
        step = FLAGS_PER_PIECE // size + 1
        for start in range(0, len(members), step):
            flags = unpack(members[start : start + step], size)
            fixing[start : start + step] = _as_bits(self._reflect_into_cone(flags) == 0)
            images[start : start + step] = pack(flags)
        return images, fixing

    def _reflect_into_cone(self, flags: NDArray[np.uint8]) -> NDArray[Any]:
        """Change the vertices in place, and return numbers with their signs on the simple roots.

        Of two mirror images that a vertex tells apart, it is positive on the one on its own side.
        """
        sides = self.sides.T.astype(np.float32)  # whose sums are exact
        heights, rows = np.empty((len(flags), len(self.roots)), np.float32), np.arange(len(flags))
        # Each reflection makes one more root positive. The bound is for sets that are no vertices.
        for _ in range(len(self._positive_roots[0]) + 1):
            heights[rows] = 2 * flags[rows].astype(np.float32) @ sides - sides.sum(axis=0)
            if not len(rows := rows[(heights[rows] < 0).any(axis=1)]):
                break
            mirrors = heights[rows].argmin(axis=1)
            for mirror in np.unique(mirrors).tolist():
                chosen = rows[mirrors == mirror]
                flags[chosen] = moved(flags[chosen], self.reflections[mirror, ::2])
        return heights


def _as_bits(flags: NDArray[np.bool_]) -> Fixing:
    return flags.astype(np.uint64) @ (np.uint64(1) << np.arange(flags.shape[1], dtype=np.uint64))


def find_cone(symmetry: Symmetry) -> Cone | None:
    """Return the fundamental cone of a group's reflections, or None if it has none."""
    if not len(symmetry.generators):
        return None
    cone = Cone(symmetry, RootSystem(symmetry))
    return cone if cone.roots else None
