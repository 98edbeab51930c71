"""Finds the canonical vertices of many orbits at once, independently of `symmetry.canonical`.

It walks down the group's stabiliser chain, and keeps for each vertex all images that tie for
the least values so far. Only the chain is shared with `generate`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.symmetry.group import Symmetry
from mpiwhale.symmetry.orbits import Orbits

Flags = NDArray[np.uint8]

FLAGS_PER_BLOCK = 2**17
MOST_FLAGS = 2**24


class _Ties(NamedTuple):
    """Holds the images that tie for the least values so far."""

    vertices: NDArray[Any]  # which vertex each is an image of, in increasing order
    images: Flags
    elements: NDArray[Any]  # how many elements of the group lead to it


class _TooMany(Exception):
    """Asks for a smaller block, since its ties would not fit in memory."""


class CanonicalForm:
    """Maps vertices to the canonical ones of their orbits."""

    def __init__(self, symmetry: Symmetry) -> None:
        orbits = Orbits(symmetry, "plain")
        self._cosets, self._order, self._graded = orbits.cosets, orbits.order, orbits.graded
        self._size = symmetry.zonotope.size

    def __call__(self, members: Flags) -> tuple[Flags, NDArray[Any]]:
        """Return the canonical vertices for rows of 0/1 flags, and their orbits' sizes."""
        if not members.size:
            return members, np.ones(len(members), np.int64)
        if members.size <= FLAGS_PER_BLOCK or len(members) == 1:
            try:
                return self._least(members)
            except _TooMany:
                pass
        images, sizes = zip(*map(self, np.array_split(members, 2)), strict=True)
        return np.concatenate(images), np.concatenate(sizes)

    def _least(self, members: Flags) -> tuple[Flags, NDArray[Any]]:
        vertices = np.arange(len(members))
        if self._graded:  # the chain lacks the central symmetry: start from the smaller side
            excess = 2 * members.sum(axis=1, dtype=np.int64) - self._size
            vertices, is_opposite = np.nonzero(np.stack([excess <= 0, excess >= 0], axis=1))
            members = members[vertices] ^ is_opposite.astype(np.uint8)[:, None]
        elements = np.ones(len(vertices), np.int64 if self._order < 2**63 else object)
        ties = _Ties(vertices, members, elements)
        for level in range(self._cosets.levels):
            ties = _merged(self._descend(ties, level))
        if len(ties.vertices) > ties.vertices[-1] + 1:
            order = np.lexsort((*self._values(ties.images).T[::-1], ties.vertices))
            ties = _Ties(*(part[order[_starts(ties.vertices)]] for part in ties))
        return ties.images, self._order // ties.elements

    def _values(self, images: Flags) -> NDArray[np.int64]:
        signs = 2 * images.astype(np.int64) - 1
        sums = signs @ self._cosets.left.view(np.int64)
        right = self._cosets.right
        return sums if right is None else sums @ right.view(np.int64).T + signs

    def _descend(self, ties: _Ties, level: int) -> _Ties:
        span = self._cosets.of_level(level)
        probes = self._cosets.orbit[span.start : span.stop]
        values = self._values(ties.images)[:, probes >> 1] * (1 - 2 * (probes & 1))
        least = np.minimum.reduceat(values.min(axis=1), _starts(ties.vertices))
        kept, cosets = np.nonzero(values == least[ties.vertices, None])
        if len(kept) * self._size > MOST_FLAGS and len(least) > 1:
            raise _TooMany
        images = np.empty((len(kept), self._size), np.uint8)
        for coset in np.unique(cosets):
            sources, chosen = self._cosets.edge_images[span.start + coset], cosets == coset
            flips = (sources & 1).astype(np.uint8)
            images[chosen] = ties.images[kept[chosen]].take(sources >> 1, axis=1) ^ flips
        return _Ties(ties.vertices[kept], images, ties.elements[kept])


def _starts(values: NDArray[Any]) -> NDArray[Any]:
    """Return where each run of equal values begins."""
    return np.flatnonzero(np.insert(values[1:] != values[:-1], 0, True))


def _merged(ties: _Ties) -> _Ties:
    if len(ties.vertices) == ties.vertices[-1] + 1:
        return ties
    numbers = ties.vertices.astype(">u4").view(np.uint8).reshape(-1, 4)
    keys = np.hstack([numbers, np.packbits(ties.images, axis=1)])
    keys = keys.view(f"S{keys.shape[1]}")[:, 0]
    order = np.argsort(keys, kind="stable")
    starts = _starts(keys[order])
    firsts = order[starts]
    elements = np.add.reduceat(ties.elements[order], starts)
    return _Ties(ties.vertices[firsts], ties.images[firsts], elements)
