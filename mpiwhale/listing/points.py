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

    def __call__(self, members: Sets) -> Exact:
        """Return the point of each vertex."""
        if self._plain:
            flags = unpack(members, len(self._edges)).astype(object)
            points: Exact = flags.dot(self._edges) + self._base
        else:
            points = from_limbs(self._in_limbs(members))
        return points.astype(np.int64 if self.bound < 2**62 else object, copy=False)

    def column(self, members: Sets, dtype: np.dtype[Any]) -> NDArray[Any]:
        """Return the points as a file stores them, in a type of `column_type`."""
        if self._plain:
            return encode(self(members), dtype)
        return encode_limbs(self._in_limbs(members), dtype)

    @cached_property
    def _table(self) -> Any:
        size, dimension = self._edges.shape
        width, limbs = set_width(size), limbs_for(2 * self.bound)  # an edge joins two vertices
        lengths = {bits: (8 * width // bits << bits) * dimension * limbs for bits in (8, 4, 2)}
        bits = next((bits for bits in lengths if lengths[bits] <= TABLE_LIMBS), 2)
        table = _C.SumTable(
            width=width, bits=bits, dimension=dimension, limbs=limbs,
            base=to_limbs(self._base, limbs), rows=np.zeros(lengths[bits], np.uint64),
        )  # fmt: skip
        _C.tabulate_sums(table, to_limbs(self._edges, limbs), size)
        return table

    def _in_limbs(self, members: Sets) -> NDArray[np.uint64]:
        table = self._table
        if members.shape[1:] != (table.width,):
            raise ValueError(f"a set of these edges has {table.width} bytes")
        sums = np.empty((len(members), table.dimension, table.limbs), np.uint64)
        _C.sum_sets(table, np.ascontiguousarray(members), len(members), sums)
        return sums
