"""Finds the least image of a vertex along a stabiliser chain. `c/canonical.c` has the method.

The least image is the one whose values under the *probes* come first in lexicographic order. The
probes are the coordinates if the group permutes those up to sign. Otherwise they are the
products with the edges in the invariant form.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.limbs import Exact, from_limbs, limbs_for
from mpiwhale.exact.sets import Sets, pack, set_width, unpack
from mpiwhale.native.loader import Library
from mpiwhale.parallel.stopping import Pace
from mpiwhale.symmetry.chain import Permutations, StabiliserChain
from mpiwhale.symmetry.group import Symmetry, invariant_form, moved
from mpiwhale.symmetry.origins import Origins

_C = Library("symmetry")


@dataclass(frozen=True, eq=False)
class Cosets:
    """Holds a stabiliser chain as flat arrays. A signed index is 2x for x, and 2x + 1 for -x.

    With s = ±1 for members and others, the probes' values modulo 2^64 are s · left, or, if
    there is a `right`, right · (s · left) + s.
    """

    left: NDArray[np.uint64]
    right: NDArray[np.uint64] | None
    #: Where each level's cosets begin, and where the last end.
    first_coset: NDArray[np.int64]
    #: For each coset: the signed probe that it brings to the level's base probe,
    orbit: NDArray[np.int32]
    #: to each probe,
    probe_images: NDArray[np.int32]
    #: and the signed edge that it brings to each edge.
    edge_images: NDArray[np.int32]
    #: If there are any, the chain is that of the first one's stabiliser.
    origins: Sets
    #: For each origin, the signed edge that goes to each edge when it is brought to the first.
    origin_images: NDArray[np.int32]

    @cached_property
    def order(self) -> int:
        """Return the order of the group, with the symmetries that move the origins."""
        return prod(np.diff(self.first_coset).tolist()) * max(len(self.origins), 1)

    @property
    def levels(self) -> int:
        """Return the number of levels."""
        return len(self.first_coset) - 1

    def of_level(self, level: int) -> range:
        """Return the numbers of a level's cosets."""
        return range(self.first_coset[level], self.first_coset[level + 1])

    @cached_property
    def pace(self) -> Pace:
        """Return the pace that all calls on this chain share."""
        return Pace()

    @cached_property
    def compiled(self) -> Any:
        """Return the chain as the kernel's struct."""
        size, inner = self.left.shape
        return _C.Chain(
            size=size, width=set_width(size), probes=self.probe_images.shape[1],
            levels=self.levels, limbs=limbs_for(self.order), inner=inner,
            left=self.left, right=self.right, first_coset=self.first_coset, orbit=self.orbit,
            probe_images=self.probe_images, edge_images=self.edge_images,
            origin_count=len(self.origins), origins=self.origins, origin_images=self.origin_images,
        )  # fmt: skip


def least_images(
    cosets: Cosets, members: Sets, level: int, *, from_origins: bool
) -> tuple[Sets, Exact]:
    """Return each set's least image under the levels from `level` on, and its stabiliser's order.

    With `from_origins` the whole group acts, and only the images nearest the first origin compete.
    """
    chain = cosets.compiled
    images = np.array(members, np.uint8, order="C")
    if images.shape[1:] != (chain.width,):
        raise ValueError(f"a set of these edges has {chain.width} bytes")
    orders = np.empty((len(images), chain.limbs), np.uint64)
    for span in cosets.pace.spans(len(images)):
        rows = (images[span], span.stop - span.start, orders[span])
        if _C.least_images(chain, level, from_origins, *rows):
            raise MemoryError
    return images, from_limbs(orders)


def least_images_plain(
    cosets: Cosets, members: Sets, level: int, *, from_origins: bool
) -> tuple[Sets, Exact]:
    """Do as `least_images` does, as its twin."""
    flags = unpack(members, len(cosets.left))
    images, orders = np.empty_like(flags), np.empty(len(flags), dtype=object)
    for place, row in enumerate(flags):
        starts = [row]
        if from_origins and len(cosets.origins):
            distances = (unpack(cosets.origins, len(row)) != row).sum(axis=1)
            sources = cosets.origin_images[distances == distances.min()]
            starts = list(moved(row, sources))
        image, orders[place] = _least_image(cosets, starts, level)
        images[place] = np.frombuffer(image, np.uint8)
    return pack(images), orders


def _least_image(cosets: Cosets, starts: list[NDArray[Any]], first_level: int) -> tuple[bytes, int]:
    ties = Counter(start.tobytes() for start in starts)
    for level in range(first_level, cosets.levels):
        span = cosets.of_level(level)
        probes = cosets.orbit[span.start : span.stop]
        brought = {tie: _values(cosets, tie)[probes >> 1] * (1 - 2 * (probes & 1)) for tie in ties}
        least = min(values.min() for values in brought.values())
        before, ties = ties, Counter()
        for tie, values in brought.items():
            for sources in cosets.edge_images[span.start + np.flatnonzero(values == least)]:
                ties[moved(np.frombuffer(tie, np.uint8), sources).tobytes()] += before[tie]
    best = min(ties, key=lambda tie: _values(cosets, tie).tolist())
    return best, ties[best]


def _values(cosets: Cosets, flags: bytes) -> NDArray[np.int64]:
    signs = 2 * np.frombuffer(flags, np.uint8).astype(np.int64) - 1
    sums = signs @ cosets.left.view(np.int64)
    return sums if cosets.right is None else cosets.right.view(np.int64) @ sums + signs


def cosets_of(symmetry: Symmetry, generators: Permutations, origins: Origins | None) -> Cosets:
    """Return the chain of some symmetries, or of those that fix the first of their `origins`."""
    zonotope = symmetry.zonotope
    degree = 2 * zonotope.size
    if origins is None:
        starts, moves = np.empty((0, set_width(zonotope.size)), np.uint8), generators[:0]
    else:
        starts, moves, generators = origins
    on_coordinates = _act_on_coordinates(symmetry, generators)
    if on_coordinates is None:
        edges, duals = invariant_form(zonotope.on_axes(zonotope.edges))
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
    orbit = [point for depth, rows in enumerate(levels) for point in rows[:, base[depth]]]
    return Cosets(
        left,
        right,
        np.cumsum([0, *map(len, levels)], dtype=np.int64),
        np.array(orbit, np.int32),
        np.ascontiguousarray(images[:, :probes], np.int32),
        np.ascontiguousarray(edge_images, np.int32),
        starts,
        np.ascontiguousarray(moves[:, ::2]),
    )


def permutes_coordinates(symmetry: Symmetry) -> bool:
    """Tell whether the whole group permutes the coordinates up to sign, and they fit in a word."""
    return _act_on_coordinates(symmetry, symmetry.generators) is not None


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
