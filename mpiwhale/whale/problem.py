"""Lists the White Whale as a layered problem. docs/method/whale.md proves what is used here."""

from abc import abstractmethod
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.engine.problem import Rows, Verdicts, add_to
from mpiwhale.exact.sets import mix
from mpiwhale.listing.totals import VertexProblem
from mpiwhale.store.format import Tally
from mpiwhale.store.rows import RowLayout, column, copy_fields
from mpiwhale.whale.kernel import CANDIDATE, MOST_PARENTS, Certificates, WhaleKernel, rank_terms
from mpiwhale.whale.point_set import PointSet
from mpiwhale.whale.table import PointTable, bytes_per_entry
from mpiwhale.whale.totals import WhaleTotals

ROUND_PARENTS = 16384


def point_hashes(points: NDArray[Any]) -> NDArray[np.uint64]:
    """Return the hashes that order a layer, of nondecreasing points."""
    terms = rank_terms(points.shape[1])
    ranks = np.zeros(len(points), np.uint64)
    for i, values in enumerate(points.T):
        ranks += terms[values, i]
    return mix(ranks)


class Whale(VertexProblem):
    """Defines the rows, and which of them are stored, for the compiled and the plain whale."""

    def __init__(self, dimension: int, symmetry: str, kernel: str) -> None:
        self.dimension, self.symmetry, self.kernel = dimension, symmetry, kernel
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
        too_large = (
            value
            for value in range(limit + 1)
            if comb(value + self.dimension, self.dimension) > 2**64
        )
        return next((value - 2 for value in too_large), None)


class FastWhale(Whale):
    """Lists the whale with the compiled kernels. Candidates are keys, and owners run the LP."""

    candidate_dtype = CANDIDATE

    def __init__(self, dimension: int, symmetry: str, kernel: str) -> None:
        super().__init__(dimension, symmetry, kernel)
        self.compiled = WhaleKernel(dimension, kernel, full_group=self.full_group)
        self.bytes_per_entry = bytes_per_entry(dimension)

    def rows_of(
        self, certificates: Certificates, degrees_below: NDArray[Any] | None = None
    ) -> Rows:
        rows = np.zeros(len(certificates), self.row_dtype)
        rows["orbit_sizes"] = self.compiled.describe(certificates, rows)[0]
        if degrees_below is not None:
            add_to(rows, "degrees_below", degrees_below)
        return rows

    def points_of(self, certificates: NDArray[Any]) -> NDArray[np.int16]:
        """Return the points that these certificates prove."""
        return self.rows_of(self.compiled.checked(certificates))["points"]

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
            copy_fields(
                self.deferred_values(layer, part, children, verdicts), part, self.layout.deferred
            )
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

    def totals(self, keep: str = "rows") -> WhaleTotals:
        return WhaleTotals(self, keep, self.compiled)

    def tally(self, layer: int, rows: Rows) -> Tally:
        totals = self.totals()
        totals.add(layer, rows)
        return totals.take()
