"""Checks a file's fundamental cone, and its rows against it, independently of `symmetry.cone`.

It trusts nothing of the cone: it confirms that the group is the reflections in the cone's mirrors
times the symmetries that keep the cone. Then it reads all else from the rows' points.
"""

from collections.abc import Iterator
from math import factorial, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.symmetry.cone import Cone
from mpiwhale.symmetry.group import Symmetry
from mpiwhale.verification.checker import Check, ExactMatrix, Flags, Flaw, places_of

#: The orders of G2 and F4, and of E6 to E8, by their ranks.
_WITH_MULTIPLE_BOND, _WITH_LONG_ARMS = {2: 12, 4: 1152}, {6: 51840, 7: 2903040, 8: 696729600}


def _irreducible_order(bonds: NDArray[Any]) -> int:
    """Return the order of the reflection group of a connected diagram, by the classification."""
    rank, degrees = len(bonds), (bonds > 0).sum(axis=1)
    if bonds.max() > 1:
        is_exceptional = bonds.max() == 3 or degrees[(bonds == 2).any(axis=1)].min() > 1
        return _WITH_MULTIPLE_BOND[rank] if is_exceptional else 2**rank * factorial(rank)
    if degrees.max() < 3:
        return factorial(rank + 1)
    short_arms = (degrees[bonds[degrees.argmax()] > 0] == 1).sum()
    return 2 ** (rank - 1) * factorial(rank) if short_arms > 1 else _WITH_LONG_ARMS[rank]


def _reflection_order(bonds: NDArray[Any]) -> int:
    linked = (bonds > 0) | np.eye(len(bonds), dtype=bool)
    for _ in range(len(bonds).bit_length()):
        linked = linked @ linked
    parts = {tuple(np.flatnonzero(row)) for row in linked}
    return prod(_irreducible_order(bonds[np.ix_(part, part)]) for part in parts)


def _require(holds: Any) -> None:
    if not holds:
        raise Flaw("its cone is not a fundamental cone of its group")


class ConeChecker:
    """Checks rows against a cone. `rest_order` is the order of the symmetries that keep it."""

    def __init__(self, symmetry: Symmetry, cone: Cone, rest_order: int) -> None:
        from flint import fmpz_mat

        zonotope = symmetry.zonotope
        edges, roots = (np.array(zonotope.on_axes(x), object) for x in (zonotope.edges, cone.roots))
        matrix: Any = fmpz_mat(edges.tolist())
        solved = (matrix.transpose() * matrix).solve(fmpz_mat(roots.T.tolist())).numer_denom()[0]
        duals = np.array([list(map(int, row)) for row in solved.tolist()], object)
        duals //= np.gcd.reduce(duals, axis=0, initial=0)
        products, gram = edges.dot(duals).T, roots.dot(duals)
        squares = gram.diagonal()

        self._reflections = cone.reflections[:, ::2]
        for root, square, row, images in zip(
            roots, squares, products, self._reflections, strict=True
        ):
            mirrored = edges[images >> 1] * (1 - 2 * (images & 1)).astype(object)[:, None]
            _require(((edges - mirrored) * square == 2 * np.outer(row, root)).all())
            _require(tuple(root) < (0,) * len(root))
        _require((gram - np.diag(squares) <= 0).all())
        for element in [*cone.reflections, *cone.rest]:
            _require(symmetry.chain.has_images(element[symmetry.base].tolist()))
        rays = products // np.gcd.reduce(products, axis=1, keepdims=True, initial=0)
        for images in cone.rest[:, ::2]:
            moved = rays[:, images >> 1] * (1 - 2 * (images & 1)).astype(object)
            _require(sorted(moved.tolist()) == sorted(rays.tolist()))
        self._bonds = (4 * gram * gram.T // np.outer(squares, squares)).astype(int) % 4
        self._order, self._rest_order = _reflection_order(self._bonds), rest_order
        _require(self._order * rest_order == symmetry.order)

        self._orders: dict[int, int] = {}
        self._bits = np.uint64(1) << np.arange(len(roots), dtype=np.uint64)
        #: For each signed edge, the simple roots on which it is positive.
        self._above = np.stack([(products > 0).T, (products < 0).T], axis=1) @ self._bits
        #: The edges that lie along simple roots, each with its root and its height over the mirror.
        is_along = self._reflections == 2 * np.arange(zonotope.size) + 1
        self._along = [(j, i, abs(products[i, j])) for i, j in np.argwhere(is_along).tolist()]
        self._products, self._axes = products, list(zonotope.axes)
        twice_centre = 2 * np.array(zonotope.base, object)[self._axes] + edges.sum(axis=0)
        rows = [*(2 * duals).tolist(), (-twice_centre.dot(duals)).tolist()]
        self._heights = ExactMatrix(rows, (len(rows), len(roots)))

    def heights(self, points: NDArray[Any]) -> NDArray[Any]:
        """Return how far each point lies on the cone's side of each mirror."""
        return self._heights.after(np.insert(points[:, self._axes], len(self._axes), 1, axis=1))

    def dominant_base(self) -> Flags:
        """Return the flags of the base vertex's image in the cone."""
        flags = np.zeros(self._products.shape[1], np.uint8)
        while (heights := self._products.dot(2 * flags.astype(object) - 1)).min() < 0:
            images = self._reflections[heights.argmin()]
            flags = flags[images >> 1] ^ (images & 1 == 1)
        return flags

    def _stabilisers(self, heights: NDArray[Any]) -> NDArray[Any]:
        distinct, places = np.unique((heights == 0) @ self._bits, return_inverse=True)
        for bits in set(distinct.tolist()) - self._orders.keys():
            fixes = self._bits & np.uint64(bits) > 0
            self._orders[bits] = _reflection_order(self._bonds[np.ix_(fixes, fixes)])
        kind = np.int64 if self._order * self._rest_order < 2**63 else object
        return np.array([self._orders[bits] for bits in distinct.tolist()], kind)[places]

    def images(self, heights: NDArray[Any]) -> NDArray[Any]:
        """Return the number of each dominant point's images under the reflections."""
        return np.asarray(self._order // self._stabilisers(heights))

    def wall_checks(self, heights: NDArray[Any], walls: Flags) -> Iterator[Check]:
        """Yield the checks that leave only the `crossings` to be confirmed."""
        rows, edges = places_of(walls)
        is_open = np.zeros(len(walls), bool)
        for root, images in enumerate(self._reflections >> 1):
            fixed = np.flatnonzero((heights[:, root] == 0)[rows])
            is_open[rows[fixed][walls[rows[fixed], images[edges[fixed]]] == 0]] = True
        yield is_open, "its walls lack a symmetry that its point has"
        for edge, root, height in self._along:
            is_beside = heights[:, root].astype(object) == height
            yield (walls[:, edge] == 1) != is_beside, f"it is wrong about the wall {edge}"

    def crossings(self, heights: NDArray[Any], signed_walls: NDArray[Any], rows: Any) -> Any:
        """Flag those walls of these rows that must lead to other dominant vertices."""
        fixing = (heights == 0) @ self._bits
        is_lowest = self._above.ravel()[signed_walls] & fixing[rows] == 0
        return is_lowest & ~np.isin(signed_walls >> 1, [edge for edge, _, _ in self._along])
