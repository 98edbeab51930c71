"""Canonical vertices and their orbits under a symmetry group.

The canonical vertex is the one whose values under the *probes* come first in lexicographic
order. The probes are the coordinates if the group permutes those up to sign. Otherwise they
are the products with the edges in the invariant form.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.limbs import Exact
from mpiwhale.exact.sets import SeenSets, SeenSetsPlain, Sets, pack, unpack
from mpiwhale.symmetry.canonical import Cosets, least_images, least_images_plain
from mpiwhale.symmetry.chain import Permutations, StabiliserChain
from mpiwhale.symmetry.group import Symmetry
from mpiwhale.symmetry.search import invariant_form

FLAGS_PER_PIECE = 2**22


class Orbits:
    """Finds the canonical vertex of an orbit, its size and its other vertices."""

    def __init__(self, symmetry: Symmetry, kernel: str) -> None:
        self.size = symmetry.zonotope.size
        self.graded = symmetry.graded
        self.cosets, order = _cosets(symmetry)
        #: Of the whole group, the central symmetry included.
        self.order = 2 * order if self.graded and self.size else order
        self._least = least_images_plain if kernel == "plain" else least_images
        self._seen = SeenSetsPlain if kernel == "plain" else SeenSets

    def canonical(self, members: Sets) -> tuple[Sets, Exact]:
        """Return the canonical vertex of each one's orbit, and the order of its stabiliser."""
        return self._least(self.cosets, members, 0, halves=self.graded)

    def sizes(self, stabilisers: Exact) -> Exact:
        """Return the sizes of the orbits whose stabilisers have these orders."""
        return self.order // stabilisers.astype(np.int64 if self.order < 2**63 else object)

    def stream(self, members: Sets) -> Iterator[Sets]:
        """Yield every vertex of the orbits of these once, in pieces. No two may share an orbit."""
        if self.graded:
            members = np.concatenate([members, pack(unpack(members, self.size) ^ 1)])
        return self._split(members, 0)

    def _split(self, members: Sets, level: int) -> Iterator[Sets]:
        """Yield the union of the orbits of these under the levels from `level` on."""
        members, stabilisers = self._least(self.cosets, members, level, halves=False)
        distinct = self._seen(members.shape[1]).add(members)
        members, free = members[distinct], stabilisers[distinct] == 1
        yield from self._images_of_free(members[free], level)
        for images in self._images(members[~free], level):
            yield from self._split(images, level + 1)

    def _images_of_free(self, members: Sets, level: int) -> Iterator[Sets]:
        """Yield the images of vertices with no stabiliser, which all differ."""
        if level < self.cosets.levels:
            for images in self._images(members, level):
                yield from self._images_of_free(images, level + 1)
        elif len(members):
            yield members

    def _images(self, members: Sets, level: int) -> Iterator[Sets]:
        if not len(members):
            return
        span = self.cosets.of_level(level)
        sources = self.cosets.edge_images[span.start : span.stop]
        flips, step = pack(sources & 1), max(1, FLAGS_PER_PIECE // sources.size)
        for start in range(0, len(members), step):
            flags = unpack(members[start : start + step], self.size)
            yield (pack(flags.take(sources >> 1, axis=1)) ^ flips).reshape(-1, members.shape[1])


def _cosets(symmetry: Symmetry) -> tuple[Cosets, int]:
    """Return the chain and the order of the group, or if it is graded, of the base's stabiliser."""
    zonotope, generators = symmetry.zonotope, symmetry.generators
    degree = 2 * zonotope.size
    if symmetry.graded:
        generators = generators ^ (generators[:, :1] & 1)
    else:
        generators = np.vstack([generators, np.arange(degree, dtype=np.int32) ^ 1])
    on_coordinates = _act_on_coordinates(symmetry, generators)
    if on_coordinates is None:
        edges, duals = invariant_form(zonotope)
        # The factor leaves the two lowest bits to the sign, so the values name the vertex
        # even where they wrap around.
        left, right = ((part % 2**64).astype(np.uint64, order="C") for part in (edges, 4 * duals))
        base, probes = symmetry.base, zonotope.size
    else:
        columns, actions, base = on_coordinates
        left, right, probes = np.ascontiguousarray(columns.T).view(np.uint64), None, len(columns)
        generators = np.hstack([actions, generators + 2 * probes])
        degree += 2 * probes
    chain = StabiliserChain(generators, base, degree)
    levels = chain.least_transversals()
    while levels and len(levels[-1]) == 1:
        levels.pop()
    images = np.concatenate([np.empty((0, degree), np.int32), *levels])[:, ::2]
    edge_images = images if right is not None else images[:, probes:] - 2 * probes
    orbit = [
        point
        for rows, start in zip(levels, base[: len(levels)], strict=True)
        for point in rows[:, start]
    ]
    cosets = Cosets(
        left,
        right,
        np.cumsum([0, *map(len, levels)], dtype=np.int64),
        np.array(orbit, np.int32),
        np.ascontiguousarray(images[:, :probes], np.int32),
        np.ascontiguousarray(edge_images, np.int32),
    )
    return cosets, chain.order


def _act_on_coordinates(
    symmetry: Symmetry, generators: Permutations
) -> tuple[NDArray[np.int64], Permutations, list[int]] | None:
    """Return the edges' distinct columns, each generator's signed permutation of them, and a base.

    Return None if a generator does not permute them, or if their sums may overflow.
    """
    zonotope = symmetry.zonotope
    if sum(max(map(abs, edge)) for edge in zonotope.edges) >= 2**63:
        return None
    shape = (zonotope.size, zonotope.dimension)
    all_columns = np.array(zonotope.edges, np.int64).reshape(shape).T
    signed: dict[bytes, int] = {}
    columns: list[NDArray[Any]] = []
    for column in all_columns:
        if column.any() and column.tobytes() not in signed:
            signed |= {column.tobytes(): len(signed), (-column).tobytes(): len(signed) + 1}
            columns.append(column)
    actions = np.empty((len(generators), len(signed)), np.int32)
    for action, generator in zip(actions, generators[:, ::2], strict=True):
        for index, column in enumerate(columns):
            moved = np.empty(zonotope.size, np.int64)
            moved[generator >> 1] = column * (1 - 2 * (generator & 1))
            image = signed.get(moved.tobytes())
            if image is None:
                return None
            action[2 * index : 2 * index + 2] = image, image ^ 1
    base = [signed[all_columns[axis].tobytes()] for axis in zonotope.axes]
    return np.array(columns, np.int64).reshape(len(columns), zonotope.size), actions, base
