"""Finds the canonical vertices of many orbits at once, independently of `symmetry.least`.

It walks down the group's stabiliser chain, and keeps for each vertex all images that tie for
the least values so far. Only the chain is shared with `generate`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.symmetry.least import Cosets
from mpiwhale.verification.checker import Flags, Sets, flags_of

FLAGS_PER_BLOCK = 2**17
MOST_FLAGS = 2**24
_BIT_COUNTS = np.array([byte.bit_count() for byte in range(256)], np.float32)


def bit_counts(sets: Sets) -> NDArray[np.int64]:
    """Return the size of each set."""
    return np.asarray(_BIT_COUNTS.take(sets) @ np.ones(sets.shape[1], np.float32), np.int64)


class _Ties(NamedTuple):
    """Holds the images that tie for the least values so far."""

    vertices: NDArray[Any]  # which vertex each is an image of, in increasing order
    images: Flags
    elements: NDArray[Any]  # how many elements of the group lead to it


class _TooMany(Exception):
    """Asks for a smaller block, since its ties would not fit in memory."""


class CanonicalForm:
    """Maps vertices to the canonical ones of their orbits."""

    def __init__(self, cosets: Cosets) -> None:
        self._cosets, self._order, self._size = cosets, cosets.order, len(cosets.left)

    def __call__(self, sets: Sets) -> tuple[Sets, NDArray[Any]]:
        """Return the canonical vertices, and their orbits' sizes."""
        sizes = np.full(len(sets), self._order, np.int64 if self._order < 2**63 else object)
        may_move = np.full(len(sets), self._cosets.levels > 0)
        if len(self._cosets.origins) > 1:
            may_move |= self._nearest(sets)[:, 1:].any(axis=1)
        if may_move.any():
            sets = sets.copy()
            images, sizes[may_move] = self._in_blocks(sets[may_move])
            sets[may_move] = np.packbits(images, axis=1, bitorder="little")
        return sets, sizes

    def _nearest(self, sets: Sets) -> NDArray[np.bool_]:
        """Flag the origins that are nearest to each vertex."""
        distances = np.stack([bit_counts(sets ^ origin) for origin in self._cosets.origins])
        return np.asarray(distances == distances.min(axis=0)).T

    def _in_blocks(self, sets: Sets) -> tuple[Flags, NDArray[Any]]:
        if len(sets) * self._size <= FLAGS_PER_BLOCK or len(sets) == 1:
            try:
                return self._least(sets)
            except _TooMany:
                pass
        images, sizes = zip(*map(self._in_blocks, np.array_split(sets, 2)), strict=True)
        return np.concatenate(images), np.concatenate(sizes)

    def _least(self, sets: Sets) -> tuple[Flags, NDArray[Any]]:
        vertices, members = np.arange(len(sets)), flags_of(sets)[:, : self._size]
        if len(self._cosets.origins):  # the chain fixes the first: bring each nearest one there
            vertices, origins = np.nonzero(self._nearest(sets))
            members = _moved(members[vertices], self._cosets.origin_images, origins)
        elements = np.ones(len(vertices), np.int64 if self._order < 2**63 else object)
        ties = _merged(_Ties(vertices, members, elements))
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
        images = _moved(ties.images[kept], self._cosets.edge_images, span.start + cosets)
        return _Ties(ties.vertices[kept], images, ties.elements[kept])


def _moved(members: Flags, edge_images: NDArray[Any], choices: NDArray[Any]) -> Flags:
    """Move each vertex, in place, by the row of `edge_images` that it chooses."""
    for choice in np.unique(choices):
        sources, chosen = edge_images[choice], choices == choice
        members[chosen] = members[chosen].take(sources >> 1, axis=1) ^ (sources & 1 == 1)
    return members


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
