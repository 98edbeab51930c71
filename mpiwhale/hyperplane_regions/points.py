"""A point inside each region: a mean of its corners, moved along its unbounded edges."""

from math import lcm
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.geometry.facets import facet_batches
from mpiwhale.hyperplane_regions.incidence import PIECE_ENTRIES, Hyperplanes, Signs, SignTree
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.arrays import Dtype, nearest_floats
from mpiwhale.numbers.fields import Field
from mpiwhale.numbers.vectors import over

_SPARE_BITS = 8  # the weights of two corners differ by under 2^-8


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
    distances = sorted(map(over, lengths[is_corner][::97], heights[is_corner][::97]))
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
