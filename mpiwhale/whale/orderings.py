"""Lists the distinct orderings of points' coordinates, in pieces of bounded size."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import factorial, prod

import numpy as np
from numpy.typing import NDArray

PIECE_ROWS = 16384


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
