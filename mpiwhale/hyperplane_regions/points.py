"""A point inside each region: a mean of its corners, moved along its unbounded edges."""

from fractions import Fraction
from math import lcm
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.geometry.body import Body
from mpiwhale.geometry.facets import facet_batches
from mpiwhale.hyperplane_regions.incidence import PIECE_ENTRIES, Hyperplanes, Signs, SignTree
from mpiwhale.numbers.arrays import out_of_range
from mpiwhale.numbers.vectors import over

_SPARE_BITS = 8  # the weights of two corners differ by under 2^-8


def _rays(body: Body, walls: int) -> NDArray[Any]:
    """Those on the inner side of the last rows. A line of the cone gives two."""
    fence, kept = Hyperplanes(body.rows[-walls:]), []
    for normals, _ in facet_batches(body):
        rays = normals.astype(object)
        kept.append(rays[(fence.sides(rays) >= 0).all(axis=1)])
    return np.concatenate(kept)


def _common_height(heights: set[int]) -> int:
    """A multiple of all if that is short, and otherwise far above each."""
    common, far = 1, 1 << max(heights).bit_length() + _SPARE_BITS
    for height in heights:
        if (common := lcm(common, height)) > far:
            return far
    return common


def _balanced(rays: NDArray[Any], whole: bool) -> NDArray[Any]:
    """Multiples that weigh the corners alike, and go about as far as a typical corner lies."""
    heights, lengths = rays[:, -1], np.abs(rays).max(axis=1)
    is_corner = heights > 0
    distances = sorted(map(over, lengths[is_corner][::97], heights[is_corner][::97]))
    reach = round(distances[len(distances) // 2])
    if not whole:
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
    body: Body, walls: int, signs: Signs, floats: bool
) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """A point for each row of `signs`, and whether its region is bounded.

    The body is a cone. `signs` has all of its chambers on which the last `walls` rows are
    positive, sorted, and without those columns.
    """
    rays = _rays(body, walls)
    weighed, is_corner = _balanced(rays, body.rational), rays[:, -1] > 0
    tree, hyperplanes = SignTree(signs), Hyperplanes(body.rows[:-walls])
    sums, bounded = np.zeros((len(signs), body.dimension), weighed.dtype), np.ones(len(signs), bool)
    step = PIECE_ENTRIES // len(body.rows) + 1
    for start in range(0, len(rays), step):
        for regions, chosen in tree.pairs(hyperplanes.sides(rays[start : start + step])):
            np.add.at(sums, regions, weighed[start + chosen])
            bounded[regions[~is_corner[start + chosen]]] = False
    sums = sums.astype(object)
    if not floats:
        divide = np.frompyfunc(Fraction if body.rational else over, 2, 1)
        return divide(sums[:, :-1], sums[:, -1:]), bounded
    try:
        return (sums[:, :-1] / sums[:, -1:]).astype(float), bounded
    except OverflowError:
        raise out_of_range() from None
