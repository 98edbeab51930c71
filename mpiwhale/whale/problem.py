"""Lists the White Whale as a layered problem. docs/method/whale.md proves what is used here."""

from abc import abstractmethod
from collections import Counter
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.engine.problem import Rows, Verdicts, add_to
from mpiwhale.errors import InputError
from mpiwhale.listing.totals import VertexProblem, VertexTotals
from mpiwhale.native.loader import Library, resolve_kernel
from mpiwhale.store.format import Tally
from mpiwhale.store.rows import RowLayout, column, copy_fields
from mpiwhale.whale.kernel import (
    CANDIDATE,
    MAX_DIMENSION,
    MOST_PARENTS,
    Certificates,
    PointSet,
    PointTable,
    WhaleKernel,
    bytes_per_entry,
)

ROUND_PARENTS = 16384
_C = Library("whale")
_DEGREES = ("degrees_below", "degrees_above", "degrees_outside")


class Whale(VertexProblem):
    """Defines the rows, and which of them are stored, for the compiled and the plain whale."""

    def __init__(self, dimension: int, symmetry: str, kernel: str) -> None:
        if not 1 <= dimension <= MAX_DIMENSION:
            raise InputError(f"the dimension must be from 1 to {MAX_DIMENSION}, not {dimension}")
        if symmetry not in ("coordinates", "full"):
            raise InputError(f"the whale's symmetry is 'coordinates' or 'full', not '{symmetry}'")
        self.dimension, self.symmetry = dimension, symmetry
        self.kernel = resolve_kernel(kernel, widest="avx512")
        self.half = 2 ** (dimension - 1)
        # In dimension 1 the extra coordinate adds nothing to the central symmetry.
        self.full_group = symmetry == "full" and dimension > 1
        self.spec = {"kind": "whale", "dimension": dimension, "symmetry": symmetry}
        deferred = ["degrees_above", "degrees_outside"] if symmetry == "full" else ["degrees_above"]
        orbit_type, degree_type = ("i4", "u1") if dimension <= 9 else ("i8", "u2")
        dtype = np.dtype(
            [("points", "i2", (dimension,)), ("certificates", "i2", (dimension,))]
            + [("orbit_sizes", orbit_type), ("degrees_below", degree_type)]
            + [(name, degree_type) for name in deferred]
        )
        self.layout = RowLayout(
            dtype,
            deferred,
            essential=("certificates", "degrees_below"),
            restore=lambda rows: self.rows_of(column(rows, "certificates"), rows["degrees_below"]),
        )

    @abstractmethod
    def rows_of(self, certificates: Certificates, degrees_below: NDArray[Any]) -> Rows:
        """Return rows, but for their deferred fields, with the certificates as they are."""

    def is_stored(self, layer: int, points: NDArray[Any]) -> NDArray[np.bool_]:
        """Say which canonical points of a layer are the ones that stand for their orbits."""
        if not self.full_group:
            return np.full(len(points), layer < self.half)
        least, greatest = points[:, 0].astype(np.int64), points[:, -1].astype(np.int64)
        return (2 * greatest <= self.half) & (2 * (layer - least) < self.half)

    def deepest_layer(self) -> int | None:
        """Return the last layer whose children's points have a 64-bit rank, or None for any."""
        limit = self.half // 2 + 1 if self.full_group else self.half
        for value in range(limit + 1):
            if comb(value + self.dimension, self.dimension) > 2**64:
                return value - 2
        return None


class FastWhale(Whale):
    """Lists the whale with the compiled kernels. Candidates are keys, and owners run the LP."""

    candidate_dtype = CANDIDATE

    def __init__(self, dimension: int, symmetry: str, kernel: str = "auto") -> None:
        super().__init__(dimension, symmetry, kernel)
        self.compiled = WhaleKernel(dimension, self.kernel, full_group=self.full_group)
        self.bytes_per_entry = bytes_per_entry(dimension)

    def rows_of(
        self, certificates: Certificates, degrees_below: NDArray[Any] | None = None
    ) -> Rows:
        rows = np.zeros(len(certificates), self.row_dtype)
        rows["orbit_sizes"] = self.compiled.describe(certificates, rows)[0]
        if degrees_below is not None:
            add_to(rows, "degrees_below", degrees_below)
        return rows

    def rows_for(
        self, layer: int, certificates: NDArray[Any], above: PointSet | None = None
    ) -> Rows:
        """Return rows, but for their degrees from below, from any nondecreasing certificates.

        With all points of the layer `above`, their children need no LP.
        """
        certificates = self.compiled.certify(certificates)
        rows = self.rows_of(certificates)
        for first in range(0, len(rows), MOST_PARENTS):
            parents, part = (each[first : first + MOST_PARENTS] for each in (certificates, rows))
            children = self.expand(layer, parents)
            if above:
                verdicts = above.verdicts(children)
            else:
                verdicts = self.compiled.decide_each(parents, children)[0]
            degrees = self.deferred_values(layer, part, children, verdicts)
            copy_fields(degrees, part, self.layout.deferred)
        return rows

    def first_layer(self) -> Rows:
        return self.rows_of(self.compiled.certify(np.full((1, self.dimension), -1)))

    def round_size(self, layer: int, ranks: int) -> tuple[int, int]:
        # Short rounds stay in the cache. Many ranks need long ones, to keep their messages long.
        parents = min(max(ROUND_PARENTS, 256 * ranks), MOST_PARENTS)
        return parents, self.dimension * CANDIDATE.itemsize

    def broadcast_part(self, rows: Rows) -> Rows:
        return column(rows, "certificates")

    def expand(self, layer: int, parents: Rows) -> Rows:
        return self.compiled.expand(parents)

    def table(self, layer: int, expected_entries: int, parts: int) -> PointTable:
        return PointTable(self.compiled, self.rows_of, expected_entries, parts)

    def deferred_values(self, layer: int, rows: Rows, candidates: Rows, verdicts: Verdicts) -> Rows:
        degrees = np.zeros(len(rows), self.layout.deferred_dtype)
        edges = self.compiled.edges_up(rows, candidates, verdicts)
        for name, counts in zip(self.layout.deferred, edges, strict=False):
            add_to(degrees, name, counts)
        return degrees

    def totals(self, keep: str = "rows") -> "WhaleTotals":
        return WhaleTotals(self, keep)

    def tally(self, layer: int, rows: Rows) -> Tally:
        totals = self.totals()
        totals.add(layer, rows)
        return totals.take()


class WhaleTotals(VertexTotals):
    """Adds in arrays: a row of the full group touches d + 1 layers, so a Counter would be slow."""

    def __init__(self, whale: FastWhale, keep: str) -> None:
        super().__init__(whale, keep)
        self._kernel, self._views = whale.compiled, 2**whale.dimension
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
            more = largest + 8 - len(self._vertices)
            self._vertices = np.pad(self._vertices, ((0, more), (0, 0)))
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
        found: Tally = Counter({("orbits", k): n for k, n in enumerate(orbits.tolist()) if n})
        degrees, layers = vertices.nonzero()
        keys = zip(["vertices"] * len(layers), layers.tolist(), degrees.tolist(), strict=True)
        dict.update(found, zip(keys, vertices[degrees, layers].tolist(), strict=True))
        found.update(self.sums)
        self.sums = found
        self._clear()

    def take(self) -> Tally:
        self._flush()
        return super().take()
