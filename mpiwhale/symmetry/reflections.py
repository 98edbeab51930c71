"""Finds the reflections of a group from its action on the edges, in any basis.

A reflection that moves the signed edge g to h has the root g - h, so a root is named by such a
pair. A root is positive if its first coordinate that is not zero is negative.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.numbers.vectors import Integers, primitive
from mpiwhale.symmetry.chain import Permutations, orbit_leaders
from mpiwhale.symmetry.group import Symmetry, invariant_form

Pair = tuple[int, int]


class SimpleRoot(NamedTuple):
    """Describes one mirror of the fundamental cone."""

    pair: Pair
    #: The root in the user's coordinates, as coprime integers.
    vector: Integers
    #: The reflection, as a permutation of the signed edges.
    reflection: Permutations
    #: The sign of each edge's product with the root.
    sides: NDArray[np.int8]


def _with_negatives(rows: NDArray[Any]) -> NDArray[Any]:
    return np.stack([rows, -rows], axis=1).reshape(-1, *rows.shape[1:])


class RootSystem:
    """Holds the roots of a group's reflections. If it is graded, they must fix the base."""

    def __init__(self, symmetry: Symmetry) -> None:
        self._symmetry, zonotope = symmetry, symmetry.zonotope
        edges, duals = invariant_form(zonotope.on_axes(zonotope.edges))
        self._edges, self._duals = _with_negatives(edges), _with_negatives(duals)
        self._whole_edges = _with_negatives(np.array(zonotope.edges, object))
        # One integer stands for an edge or a root. It is linear, and has the lexicographic sign.
        radix = 4 * np.abs(edges).max() + 1
        powers = np.array([radix**power for power in reversed(range(zonotope.rank))], object)
        self._keys: list[int] = _with_negatives(edges.dot(powers)).tolist()
        self._edge_of_key = {key: edge for edge, key in enumerate(self._keys)}
        self._positive: dict[Integers, Pair] = {}
        for pair in self._proposals():
            if self._vector(pair) not in self._positive and self._is_root(pair):
                self._add_orbit(pair)

    def is_positive(self, pair: Pair) -> bool:
        """Tell whether a root is positive."""
        return self._key(pair) < 0

    def _key(self, pair: Pair) -> int:
        return self._keys[pair[0]] - self._keys[pair[1]]

    def _turned(self, pair: Pair) -> Pair:
        return pair if self.is_positive(pair) else pair[::-1]

    def _vector(self, pair: Pair) -> Integers:
        return primitive((self._whole_edges[pair[0]] - self._whole_edges[pair[1]]).tolist())

    def _square(self, pair: Pair) -> int:
        """Return a root's product with itself. The two edges of a pair are equally long."""
        return int(2 * self._duals[pair[0]].dot(self._edges[pair[0]] - self._edges[pair[1]]))

    def _proposals(self) -> Iterator[Pair]:
        """Yield pairs whose reflection seems to send the basis to edges, by their keys.

        Every reflection moves an edge of the basis, so one of its conjugates moves the first basic
        edge of some orbit.
        """
        symmetry, keys, base = self._symmetry, self._keys, self._symmetry.base
        signed = np.arange(len(keys))
        leaders = orbit_leaders(symmetry.all_generators, len(keys))
        products = _with_negatives(self._edges[::2].dot(self._duals[base].T)).tolist()
        for place in np.unique(leaders[base], return_index=True)[1].tolist():
            moved = base[place]
            for image in np.flatnonzero((leaders == leaders[moved]) & (signed != moved)).tolist():
                before, after = products[moved], products[image]
                root, half_square = keys[moved] - keys[image], before[place] - after[place]
                if all(
                    keys[edge] - (x - y) * root // half_square in self._edge_of_key
                    for edge, x, y in zip(base, before, after, strict=True)
                ):
                    yield self._turned((moved, image))

    def _images(self, pair: Pair, edges: Any) -> tuple[list[int], NDArray[Any]]:
        """Return the images of some edges by their keys, and twice their products with a root."""
        products = 2 * self._edges[edges].dot(self._duals[pair[0]] - self._duals[pair[1]])
        root, square = self._key(pair), self._square(pair)
        keys = (
            self._keys[edge] - x * root // square for edge, x in zip(edges, products, strict=True)
        )
        return [self._edge_of_key[key] for key in keys], products

    def _is_root(self, pair: Pair) -> bool:
        """Tell exactly whether a proposed reflection belongs to the group."""
        symmetry, edges = self._symmetry, self._edges
        images, products = self._images(pair, symmetry.base)
        steps = np.outer(products, edges[pair[0]] - edges[pair[1]])
        if ((edges[symmetry.base] - edges[images]) * self._square(pair) != steps).any():
            return False
        return not (symmetry.graded and images[0] & 1) and symmetry.chain.has_images(images)

    def _add_orbit(self, first: Pair) -> None:
        generators = self._symmetry.generators
        pairs, seen = [first], {self._key(first)}
        for pair in pairs:  # which grow meanwhile
            self._positive[self._vector(pair)] = pair
            for one, other in generators[:, pair].tolist():
                image = self._turned((one, other))
                if (key := self._key(image)) not in seen:
                    seen.add(key)
                    pairs.append(image)

    def simple_roots(self) -> list[SimpleRoot]:
        """Return the simple roots, in lexicographic order.

        Scaled to length 1, any other positive root is a sum of simple ones with coefficients from
        1 up, and has a positive product with one of them. So that one has a smaller key.
        """
        left = list(self._positive.values())
        left.sort(key=lambda pair: Fraction(self._key(pair) ** 2, self._square(pair)))
        simple = []
        while left:
            pair = left[0]
            images, products = self._images(pair, range(0, len(self._keys), 2))
            reflection = np.array(images, np.int32).repeat(2)
            reflection[1::2] ^= 1
            sides = (products > 0).astype(np.int8) - (products < 0)
            simple.append(SimpleRoot(pair, self._vector(pair), reflection, sides))
            signed = _with_negatives(products)
            left = [(one, other) for one, other in left if signed[one] <= signed[other]]
        return sorted(simple, key=lambda root: root.vector)
