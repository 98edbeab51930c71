"""Builds a stabiliser chain by Schreier and Sims, for a group's order, cosets and classes.

A permutation is an array of images, and `a[b]` applies b first.
"""

from collections.abc import Iterable, Iterator, Sequence
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import InputError

Permutations = NDArray[np.int32]

MAX_LEVEL_ENTRIES = 2**26
_ENTRIES_AT_ONCE = 2**20


def orbit_leaders(permutations: Iterable[NDArray[Any]], size: int) -> NDArray[Any]:
    """Return for each point the least one in its orbit."""
    least, permutations = np.arange(size), list(permutations)
    while True:
        before = least
        for permutation in permutations:
            least = np.minimum(least, least[permutation])
        least = least[least]
        if np.array_equal(least, before):
            return least


def without_repeats(permutations: Permutations) -> Permutations:
    """Return each permutation once, and the identity not at all."""
    identity = np.arange(permutations.shape[1], dtype=np.int32).tobytes()
    places = {row.tobytes(): place for place, row in enumerate(permutations)}
    return permutations[[place for row, place in places.items() if row != identity]]


class Level:
    """Holds the cosets of one base point's stabiliser, in the group that fixes the earlier ones."""

    def __init__(self, point: int, degree: int) -> None:
        self.point = point
        self.generators: list[Permutations] = []
        self.orbit = [point]
        #: Row k sends `point` to `orbit[k]`.
        self.transversal = np.arange(degree, dtype=np.int32)[None]
        self.inverses = self.transversal
        self.place = np.full(degree, -1)
        self.place[point] = 0

    def add(self, generator: Permutations) -> None:
        """Add a generator, and extend the orbit by it."""
        self.generators.append(generator)
        rows, known = list(self.transversal), len(self.orbit)
        for index, point in enumerate(self.orbit):  # the orbit grows meanwhile
            for step in self.generators if index >= known else [generator]:
                if self.place[step[point]] < 0:
                    self.place[step[point]] = len(self.orbit)
                    self.orbit.append(int(step[point]))
                    rows.append(step[rows[index]])
            if len(rows) * len(generator) > MAX_LEVEL_ENTRIES:
                raise InputError("the symmetry group's orbits are too long: use symmetry 'none'")
        if len(rows) > known:
            self.transversal = np.array(rows)
            self.inverses = np.empty_like(self.transversal)
            np.put_along_axis(self.inverses, self.transversal, self.transversal[:1], axis=1)


class StabiliserChain:
    """Holds the group of some permutations. Only the identity may fix all points of `base`."""

    def __init__(
        self, generators: Iterable[Permutations], base: Sequence[int], degree: int
    ) -> None:
        self.base = list(base)
        self.levels = [Level(point, degree) for point in base]
        for generator in generators:
            self._include(np.asarray(generator, np.int32))

    @property
    def order(self) -> int:
        """The number of elements of the group."""
        return prod(len(level.orbit) for level in self.levels)

    def has_images(self, images: Sequence[int]) -> bool:
        """Tell whether some element sends the base points to these."""
        left = np.array(images)
        for level in self.levels:
            if (place := level.place[left[0]]) < 0:
                return False
            left = level.inverses[place][left[1:]]
        return True

    def least_transversals(self) -> list[Permutations]:
        """Return for each level the element of each coset with the least images of the base.

        These depend on the group and the base alone, and disturb later base points least.
        """
        transversals = []
        for depth, level in enumerate(self.levels):
            rows = level.transversal[np.argsort(level.orbit)]
            for deeper in self.levels[depth + 1 :]:
                if len(deeper.orbit) > 1:
                    best = rows[:, deeper.orbit].argmin(axis=1)
                    rows = np.take_along_axis(rows, deeper.transversal[best], axis=1)
            transversals.append(rows)
        return transversals

    def _include(self, generator: Permutations) -> None:
        depth = self._add_residue(generator, 0)
        while depth >= 0:
            missing = self._missing_schreier_generator(depth)
            depth = depth - 1 if missing is None else self._add_residue(missing, depth + 1, depth)

    def _add_residue(self, element: Permutations, first: int, start: int = 0) -> int:
        """Sift from level `start`, and add what is left to the levels from `first` that it is in.

        Returns the deepest level changed, or -1 if the element was known.
        """
        for depth in range(start, len(self.levels)):
            level = self.levels[depth]
            place = level.place[element[level.point]]
            if place < 0:
                for changed in self.levels[first : depth + 1]:
                    changed.add(element)
                return depth
            element = level.inverses[place][element]
        return -1

    def _missing_schreier_generator(self, depth: int) -> Permutations | None:
        """Sift all of a level's Schreier generators at once, and return one that fails."""
        level = self.levels[depth]
        if not level.generators:
            return None
        images = np.concatenate(
            [step[level.transversal[:, self.base[depth:]]] for step in level.generators]
        )
        for deeper in self.levels[depth:]:
            places = deeper.place[images[:, 0]]
            if places.min() < 0:
                step, coset = divmod(int(places.argmin()), len(level.orbit))
                return level.generators[step][level.transversal[coset]]
            images = deeper.inverses[places[:, None], images[:, 1:]]
        return None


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
    """Yield the sizes of all classes but the identity's, and an element of each, in pieces.

    The group must be small enough to number its elements.
    """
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
