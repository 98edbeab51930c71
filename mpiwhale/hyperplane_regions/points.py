"""A point inside each region: a mean of its corners, moved along its unbounded edges.

Which of the cone's rays lie in the closure of which region follows from their signs alone.
"""

from collections.abc import Iterator
from math import lcm
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.geometry.facets import facet_batches
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.arrays import Dtype, nearest_floats
from mpiwhale.numbers.fields import Field
from mpiwhale.numbers.vectors import over

Signs = NDArray[np.int8]
Numbers = NDArray[np.intp]

MOST_PAIRS = 2**18  # in one step down the tree
PIECE_ENTRIES = 2**20
_STRIDE = 97  # a typical distance needs only some of the corners
_SPARE_BITS = 8  # the weights of two corners differ by under 2^-8


def _rounded(rows: NDArray[Any]) -> NDArray[np.float64]:
    """Round each row over its largest entry, so that nothing overflows."""
    largest = np.abs(rows).max(axis=1, keepdims=True)
    return (rows / np.where(largest == 0, 1, largest)).astype(float)


class Hyperplanes:
    """Hyperplanes through the origin, given by an array of exact normals."""

    def __init__(self, rows: NDArray[Any]) -> None:
        self._rows, self._floats = rows, _rounded(rows).T

    def sides(self, rays: NDArray[Any]) -> Signs:
        """Return each ray's side of each: by doubles beyond their error, and otherwise exactly."""
        floats = _rounded(rays)
        products = floats @ self._floats
        errors = np.abs(floats) @ np.abs(self._floats) * (rays.shape[1] + 3) * 2.0**-52 + 1e-300
        signs = np.sign(products).astype(np.int8)
        ray, row = np.nonzero(np.abs(products) <= errors)
        exact = (rays[ray] * self._rows[row]).sum(axis=1)
        signs[ray, row] = (exact > 0).astype(np.int8) - (exact < 0)
        return signs


def _first_differences(signs: Signs) -> list[int]:
    """Return the first column in which each row differs from the next."""
    step, found = PIECE_ENTRIES // (signs.shape[1] + 1) + 1, []
    for start in range(0, len(signs) - 1, step):
        piece = signs[start : start + step + 1]
        found += (piece[1:] != piece[:-1]).argmax(axis=1).tolist()
    return found


class SignTree:
    """A binary tree over sorted, distinct sign vectors. Each node is cut by one hyperplane.

    Node i parts the regions up to i from those after it, and ~i stands for the region i.
    """

    def __init__(self, signs: Signs) -> None:
        columns = _first_differences(signs)
        below, above = [~i for i in range(len(columns))], [~i - 1 for i in range(len(columns))]
        path: list[int] = []
        for node, column in enumerate(columns):
            while path and columns[path[-1]] > column:
                below[node] = path.pop()
            if path:
                above[path[-1]] = node
            path.append(node)
        self._root = path[0] if path else ~0
        self._columns, self._below, self._above = (
            np.array(values, np.intp) for values in (columns, below, above)
        )

    def pairs(self, sides: Signs) -> Iterator[tuple[Numbers, Numbers]]:
        """Yield regions, each with a ray of its closure. Every ray must lie in some closure."""
        pending = [(np.full(len(sides), self._root), np.arange(len(sides)))]
        while pending:
            nodes, rays = pending.pop()
            if (is_leaf := nodes < 0).any():
                yield ~nodes[is_leaf], rays[is_leaf]
                nodes, rays = nodes[~is_leaf], rays[~is_leaf]
            side = sides[rays, self._columns[nodes]]
            down, up = side <= 0, side >= 0
            nodes = np.concatenate([self._below[nodes[down]], self._above[nodes[up]]])
            rays = np.concatenate([rays[down], rays[up]])
            for start in range(0, len(rays), MOST_PAIRS):
                pending.append(
                    (nodes[start : start + MOST_PAIRS], rays[start : start + MOST_PAIRS])
                )


def _rays(cone: ReducedZonotope, walls: int) -> NDArray[Any]:
    """Return the cone's rays on the inner side of its last rows. A line gives two."""
    fence, kept = Hyperplanes(cone.matrix[-walls:]), []
    for normals, _ in facet_batches(cone):
        rays = normals.astype(object)
        kept.append(rays[(fence.sides(rays) >= 0).all(axis=1)])
    return np.concatenate(kept)


def _common_height(heights: set[int]) -> int:
    """Return a multiple of all if that is short, and otherwise a number far above each."""
    common, far = 1, 1 << max(heights).bit_length() + _SPARE_BITS
    for height in heights:
        if (common := lcm(common, height)) > far:
            return far
    return common


def _balanced(rays: NDArray[Any], field: Field) -> NDArray[Any]:
    """Scale the rays to weigh the corners alike, and to go as far as a typical corner lies."""
    heights, lengths = rays[:, -1], np.abs(rays).max(axis=1)
    is_corner = heights > 0
    distances = sorted(map(over, lengths[is_corner][::_STRIDE], heights[is_corner][::_STRIDE]))
    reach = round(distances[len(distances) // 2])
    if not field.is_rational:
        factors = np.frompyfunc(over, 2, 1)(
            np.where(is_corner, 1, reach).astype(object), np.where(is_corner, heights, lengths)
        )
        return rays * factors[:, None]
    height = _common_height(set(heights[is_corner]))
    if not is_corner.all():
        height <<= (lengths[~is_corner].max() // (height * reach)).bit_length()
    factors = height // np.where(is_corner, heights, 1)
    factors[~is_corner] = height * reach // lengths[~is_corner]
    rays = rays * factors[:, None]
    return rays.astype(np.int64) if np.abs(rays).max() * len(rays) < 2**63 else rays


def inner_points(
    cone: ReducedZonotope, walls: int, signs: Signs, dtype: Dtype
) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """Return a point for each row of `signs`, and whether its region is bounded.

    `signs` has all the chambers of the cone on which the last `walls` rows are
    positive, sorted, and without those columns.
    """
    rays = _rays(cone, walls)
    weighed, is_corner = _balanced(rays, cone.field), rays[:, -1] > 0
    tree, hyperplanes = SignTree(signs), Hyperplanes(cone.matrix[:-walls])
    sums, bounded = np.zeros((len(signs), cone.dimension), weighed.dtype), np.ones(len(signs), bool)
    step = PIECE_ENTRIES // len(cone.matrix) + 1
    for start in range(0, len(rays), step):
        for regions, chosen in tree.pairs(hyperplanes.sides(rays[start : start + step])):
            np.add.at(sums, regions, weighed[start + chosen])
            bounded[regions[~is_corner[start + chosen]]] = False
    sums = sums.astype(object)
    if dtype is float:
        return nearest_floats(sums[:, :-1], sums[:, -1:]), bounded
    return np.frompyfunc(over, 2, 1)(sums[:, :-1], sums[:, -1:]), bounded
