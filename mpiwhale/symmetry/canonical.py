"""Finds the least image of each vertex under a group. `c/canonical.c` explains the method."""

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

_C = Library("symmetry")


@dataclass(frozen=True, eq=False)
class Cosets:
    """A stabiliser chain as flat arrays. A signed index is 2x for x, and 2x + 1 for -x.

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
        order = 2 * prod(len(self.of_level(level)) for level in range(self.levels))
        return _C.Chain(
            size=size, width=set_width(size), probes=self.probe_images.shape[1],
            levels=self.levels, limbs=limbs_for(order), inner=inner,
            left=self.left, right=self.right, first_coset=self.first_coset, orbit=self.orbit,
            probe_images=self.probe_images, edge_images=self.edge_images,
        )  # fmt: skip


def least_images(cosets: Cosets, members: Sets, level: int, *, halves: bool) -> tuple[Sets, Exact]:
    """Return each set's least image under the levels from `level` on, and its stabiliser's order.

    With `halves` the central symmetry joins in, and no image has more than half of the edges.
    """
    chain = cosets.compiled
    images = np.array(members, np.uint8, order="C")
    if images.shape[1:] != (chain.width,):
        raise ValueError(f"a set of these edges has {chain.width} bytes")
    orders = np.empty((len(images), chain.limbs), np.uint64)
    for span in cosets.pace.spans(len(images)):
        rows = (images[span], span.stop - span.start, orders[span])
        if _C.least_images(chain, level, halves, *rows):
            raise MemoryError
    return images, from_limbs(orders)


def least_images_plain(
    cosets: Cosets, members: Sets, level: int, *, halves: bool
) -> tuple[Sets, Exact]:
    """Do as `least_images` does, as its twin."""
    flags = unpack(members, len(cosets.left))
    images, orders = np.empty_like(flags), np.empty(len(flags), dtype=object)
    for place, row in enumerate(flags):
        starts = [row]
        if halves and len(row):
            starts = [start for start in (row, row ^ 1) if 2 * int(start.sum()) <= len(row)]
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
                image = np.frombuffer(tie, np.uint8)[sources >> 1] ^ (sources & 1)
                ties[image.astype(np.uint8).tobytes()] += before[tie]
    best = min(ties, key=lambda tie: _values(cosets, tie).tolist())
    return best, ties[best]


def _values(cosets: Cosets, flags: bytes) -> NDArray[np.int64]:
    signs = 2 * np.frombuffer(flags, np.uint8).astype(np.int64) - 1
    sums = signs @ cosets.left.view(np.int64)
    return sums if cosets.right is None else cosets.right.view(np.int64) @ sums + signs
