"""The conjugacy classes of a group that is small enough to number its elements."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.symmetry.chain import Level, Permutations, StabiliserChain, orbit_leaders

_ENTRIES_AT_ONCE = 2**20


def _images(levels: Sequence[Level], numbers: NDArray[Any], points: NDArray[Any]) -> Permutations:
    """Apply numbered elements to points. A number's digits choose a coset at each level."""
    images = np.broadcast_to(points, (len(numbers), len(points)))
    for level in reversed(levels):
        numbers, cosets = np.divmod(numbers, len(level.orbit))
        images = level.transversal[cosets[:, None], images]
    return images


def _numbers(levels: Sequence[Level], base_images: Permutations) -> NDArray[Any]:
    numbers = np.zeros(len(base_images), np.int32)
    for level in levels:
        cosets = level.place[base_images[:, 0]]
        numbers = numbers * len(level.orbit) + cosets.astype(np.int32)
        base_images = level.inverses[cosets[:, None], base_images[:, 1:]]
    return numbers


def _in_pieces(numbers: NDArray[Any], width: int) -> list[NDArray[Any]]:
    return np.array_split(numbers, 1 + len(numbers) * width // _ENTRIES_AT_ONCE)


def conjugacy_classes(chain: StabiliserChain) -> Iterator[tuple[NDArray[Any], Permutations]]:
    """Yield the sizes of all classes but the identity's, and an element of each, in pieces."""
    levels = [level for level in chain.levels if len(level.orbit) > 1]
    if not levels:
        return
    base, points = [level.point for level in levels], levels[0].transversal[0]
    pieces = _in_pieces(np.arange(chain.order), len(base))

    def conjugated_by(element: Permutations) -> NDArray[Any]:
        before = np.argsort(element)[base]
        return np.concatenate(
            [_numbers(levels, element[_images(levels, p, before)]) for p in pieces]
        )

    generators = levels[0].generators
    moving = [a for a in generators if any((a[b] != b[a]).any() for b in generators)]
    sizes = np.bincount(orbit_leaders(map(conjugated_by, moving), chain.order))
    for leaders in _in_pieces(np.flatnonzero(sizes)[1:], len(points)):
        yield sizes[leaders], _images(levels, leaders, points)
