"""Adds up the paper's counts behind the whale's rows."""

from collections import Counter

import numpy as np

from mpiwhale.engine.problem import Problem, Rows
from mpiwhale.listing.totals import VertexTotals
from mpiwhale.native.loader import Library
from mpiwhale.store.format import Tally
from mpiwhale.whale.kernel import WhaleKernel

_C = Library("whale")
_DEGREES = ("degrees_below", "degrees_above", "degrees_outside")


class WhaleTotals(VertexTotals):
    """Adds in arrays: a row of the full group touches d + 1 layers, so a Counter would be slow."""

    def __init__(self, problem: Problem, keep: str, kernel: WhaleKernel) -> None:
        super().__init__(problem, keep)
        self._kernel = kernel
        self._views = 2**kernel.dimension
        self._clear()

    def _clear(self) -> None:
        self._orbits = np.zeros(self._views, np.int64)
        self._vertices = np.zeros((0, self._views), np.int64)
        self._rows = 0

    def _count(self, layer: int, rows: Rows) -> None:
        if (self._rows + len(rows)) * self._kernel.group_order >= 2**62:
            self._flush()
        self._rows += len(rows)
        degrees = np.zeros((3, len(rows)), np.uint16)
        for values, name in zip(degrees, _DEGREES, strict=True):
            if name in (rows.dtype.names or ()):
                values[:] = rows[name]
        largest = sum(degrees[:2].max(axis=1, initial=0).tolist())
        if largest >= len(self._vertices):
            self._vertices = np.pad(
                self._vertices, ((0, largest + 8 - len(self._vertices)), (0, 0))
            )
        ends = np.zeros(2, np.int64)
        _C.whale_tally(
            self._kernel.struct, layer, rows, rows.itemsize, len(rows),
            rows["orbit_sizes"].astype(np.int64), degrees, self._orbits, self._vertices, ends,
        )  # fmt: skip
        self.sums["down", layer] += int(ends[0])
        self.sums["up", layer] += int(ends[1])

    def _flush(self) -> None:
        """Move the arrays into the sums. A view in the upper half is opposite to a lower one."""
        half = self._views // 2
        orbits = self._orbits[:half] + self._orbits[::-1][:half]
        vertices = self._vertices[:, :half] + self._vertices[:, ::-1][:, :half]
        found: Tally = Counter(
            {("orbits", k): int(orbits[k]) for k in orbits.nonzero()[0].tolist()}
        )
        degrees, layers = vertices.nonzero()
        keys = zip(["vertices"] * len(layers), layers.tolist(), degrees.tolist(), strict=True)
        dict.update(found, zip(keys, vertices[degrees, layers].tolist(), strict=True))
        found.update(self.sums)
        self.sums = found
        self._clear()

    def take(self) -> Tally:
        self._flush()
        return super().take()
