"""Turns the members of vertices into their points."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.columns import encode, encode_limbs
from mpiwhale.exact.limbs import Exact, from_limbs, limbs_for, to_limbs
from mpiwhale.exact.sets import Sets, set_width, unpack
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.native.loader import Library

_C = Library("listing")

TABLE_LIMBS = 2**17  # stays in the cache


class PointSums:
    """Adds the members' edges to the base vertex, which gives points times the denominator.

    With `plain`, Python's integers do that, as the twin of the C.
    """

    def __init__(self, zonotope: ReducedZonotope, *, plain: bool = False) -> None:
        shape = (zonotope.size, zonotope.dimension)
        self._edges = np.array(zonotope.edges, dtype=object).reshape(shape)
        self._base = np.array(zonotope.base, dtype=object)
        self._plain = plain
        reaches = (clip(self._edges, 0).sum(axis=0) for clip in (np.maximum, np.minimum))
        #: The largest absolute value of a coordinate of a vertex.
        self.bound = int(np.abs([self._base + reach for reach in reaches]).max(initial=0))
        #: Short coordinates share a limb, and are added all at once.
        self._lanes = 4 if self.bound < 2**15 else 2 if self.bound < 2**31 else 1

    def __call__(self, members: Sets) -> Exact:
        """Return the point of each vertex."""
        if self._plain:
            flags = unpack(members, len(self._edges)).astype(object)
            points: Exact = flags.dot(self._edges) + self._base
        else:
            points = self._in_lanes(members) if self._lanes > 1 else from_limbs(self._sums(members))
        return points.astype(np.int64 if self.bound < 2**62 else object, copy=False)

    def column(self, members: Sets, dtype: np.dtype[Any]) -> NDArray[Any]:
        """Return the points as a file stores them, in a type of `column_type`."""
        if self._plain or self._lanes > 1:
            return encode(self(members) if self._plain else self._in_lanes(members), dtype)
        return encode_limbs(self._sums(members), dtype)

    def _packed(self, rows: Exact, limbs: int) -> NDArray[np.uint64]:
        """Return rows as limbs, with as many coordinates in each as there are lanes."""
        if self._lanes == 1:
            return to_limbs(rows, limbs)
        padded = np.pad(rows.astype(np.int64), [(0, 0), (0, -rows.shape[1] % self._lanes)])
        shifts = np.arange(0, 64, 64 // self._lanes, dtype=np.uint64)
        lanes = padded.view(np.uint64).reshape(len(rows), -1, self._lanes)
        return (lanes << shifts).sum(axis=2, keepdims=True)

    @cached_property
    def _table(self) -> Any:
        size, dimension = len(self._edges), -(-len(self._base) // self._lanes)
        width, limbs = set_width(size), limbs_for(2 * self.bound)  # an edge joins two vertices
        lengths = {bits: (8 * width // bits << bits) * dimension * limbs for bits in (8, 4, 2)}
        bits = next((bits for bits in lengths if lengths[bits] <= TABLE_LIMBS), 2)
        # With the bound added, no lane of a point is negative, so none borrows from the next.
        base = self._base + self.bound if self._lanes > 1 else self._base
        table = _C.SumTable(
            width=width, bits=bits, dimension=dimension, limbs=limbs,
            base=self._packed(base[None], limbs), rows=np.zeros(lengths[bits], np.uint64),
        )  # fmt: skip
        _C.tabulate_sums(table, self._packed(self._edges, limbs), size)
        return table

    def _sums(self, members: Sets) -> NDArray[np.uint64]:
        table = self._table
        if members.shape[1:] != (table.width,):
            raise ValueError(f"a set of these edges has {table.width} bytes")
        sums = np.empty((len(members), table.dimension, table.limbs), np.uint64)
        _C.sum_sets(table, np.ascontiguousarray(members), len(members), sums)
        return sums

    def _in_lanes(self, members: Sets) -> NDArray[Any]:
        lanes = self._sums(members)[..., 0].astype("<u8", copy=False).view(f"<i{8 // self._lanes}")
        return (lanes - lanes.dtype.type(self.bound))[:, : len(self._base)]
