"""Counts as a layered problem: layer r holds the flats of rank r, with their weights.

docs/method/counting.md has the method and the proofs.
"""

from collections import Counter
from math import comb, prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.counting import flats
from mpiwhale.counting.flats import FlatKernel, Moduli, Origins, failure
from mpiwhale.counting.prime_fields import enough_primes
from mpiwhale.counting.table import INDEX_BYTES, FlatTable
from mpiwhale.engine.problem import Problem, Rows, Table
from mpiwhale.store.format import Tally
from mpiwhale.store.rows import RowLayout

# The residues of a fraction pass for those of a total with a chance below 2^-SPARE_BITS.
SPARE_BITS = 18
_PRIME_SPACING = 2**16  # between the primes of one variant and the next
_ROUND_SECONDS = 0.1
_ROUND_BYTES = 2**24

Sums = NDArray[np.uint64]
#: Enough to describe a count of faces and to time it, but not to run it.
FIRST_ORIGINS = [(0, 0)]


class Totals(NamedTuple):
    """Holds the counts of a central arrangement, the last two only if faces were counted."""

    betti: tuple[int, ...]
    edges: int
    faces: tuple[int, ...] | None = None
    flats_by_rank: tuple[int, ...] | None = None


class Costs(NamedTuple):
    """Holds rough seconds for one flat. They only set the length of a round."""

    covers: float
    close: float


def _alternating_sum(terms: list[Any]) -> Any:
    """Return the last term, less the one before it, plus the one before that, and so on."""
    return sum(terms[::-2]) - sum(terms[-2::-2])


def _bound(hyperplanes: int, rank: int, origin: int) -> int:
    """Bound the sum of |μ(X, Z)| over the Z of a rank and the X of the origin's rank.

    Each of its terms counts independent sets, of which a part is a basis of X.
    """
    return max(comb(rank, origin), 1) * comb(hyperplanes, rank)


def moduli_for(
    hyperplanes: int, rank: int, variant: int, least: int = 1, origins: Origins = ()
) -> Moduli:
    """Return enough primes to pin down every total, with bits to spare that check it."""
    bounds = (_bound(hyperplanes, r, r // 2 if origins else 1) for r in range(max(rank, 2)))
    needed, start = max(bounds) << SPARE_BITS, 2**31 - variant * _PRIME_SPACING
    return Moduli(enough_primes(flats.primes_below(start), needed, least), hyperplanes, origins)


class Flats(Problem):
    """Walks the flats of an arrangement, with the weights that count vertices and edges."""

    words = ("rank", "flats")

    def __init__(self, spec: dict[str, Any], steps: FlatKernel, costs: Costs, order: int) -> None:
        #: Of the group that moves the hyperplanes. It serves only estimates.
        self.group_order = order
        self.spec = spec | {"kind": "count", "primes": list(steps.moduli.primes)}
        self.steps, self.kernel, self.costs = steps, steps.kernel, costs
        self.rank, self.hyperplanes = steps.rank, steps.size
        self.last_rank = self.childless_layer = steps.last_rank
        # A flat costs far more than reading it back from disk.
        self.layout = RowLayout(steps.flat_dtype, memory_share=0.5)
        self.bytes_per_entry = steps.candidate_dtype.itemsize + INDEX_BYTES
        self.candidate_dtype = steps.candidate_dtype

    def first_layer(self) -> Rows:
        rows = np.zeros(1, self.row_dtype)
        self._mobius(0, rows)[:] = 1
        return rows

    def round_size(self, layer: int, ranks: int) -> tuple[int, int]:
        if layer >= self.last_rank:
            return max(1, min(int(_ROUND_SECONDS / self.costs.close), 2**14)), 0
        candidate_bytes = self.hyperplanes * self.candidate_dtype.itemsize
        rows = min(int(_ROUND_SECONDS / self.costs.covers), _ROUND_BYTES // candidate_bytes)
        return max(1, rows), candidate_bytes

    def expand(self, layer: int, parents: Rows) -> Rows:
        return self.steps.covers(layer, parents)

    def table(self, layer: int, expected_entries: int, parts: int) -> Table:
        return FlatTable(self.steps, expected_entries, parts)

    def expected_entries(self, layer: int, parents: int, last_growth: float) -> float:
        # The growth slows towards the last ranks, as more and more covers coincide.
        return parents * last_growth * (0.7 if layer + 1 == self.last_rank else 1)

    def _weight_sums(self, layer: int, rows: Rows) -> list[Sums]:
        """Sum the rows' weights, and at the last rank those of each kind that lie above them."""
        sums = [rows["weights"].sum(axis=0, dtype=np.uint64)]
        if layer == self.last_rank and self.rank >= 3:
            sums.extend(self.steps.close(layer, rows).astype(np.uint64))
        return sums

    def _named_sums(self, layer: int, rows: Rows) -> dict[tuple[Any, int], Sums]:
        sums: dict[tuple[Any, int], Sums] = {}
        for rank, total in enumerate(self._weight_sums(layer, rows)[:3], layer):
            sums["mobius", rank] = total[flats.MOBIUS]
            sums["edges", rank] = total[flats.EDGES_FIRST] + total[flats.EDGES_OTHER]
        return sums

    def _mobius(self, layer: int, rows: Rows) -> Any:
        """Return a view of the weight that is each flat's |μ(0, X)|."""
        return rows["weights"][:, flats.MOBIUS]

    def tally(self, layer: int, rows: Rows) -> Tally:
        """Return sums of residues, which `result` reduces."""
        sized = self._mobius(layer, rows).astype(np.uint64) * flats.flat_sizes(rows)[:, None]
        sums = {("sized", layer): sized.sum(axis=0)} | self._named_sums(layer, rows)
        return Counter(
            {(*key, k): int(value) for key, row in sums.items() for k, value in enumerate(row)}
        )

    def result(self, tally: Tally) -> Totals:
        """Return the exact result of a finished sweep, or raise Error unless every check holds."""
        betti = self._interval_sums(tally, "mobius", 0)
        self._check_sizes(tally, betti)
        return Totals(tuple(betti), sum(self._interval_sums(tally, "edges", 1)))

    def _interval_sums(self, tally: Tally, what: str, origin: int) -> list[int]:
        """Sum |μ(X, Z)|, for each rank, over its Z and the X of the origin's rank."""
        sums = []
        for rank in range(max(self.rank, self.last_rank + 1)):
            sums.append(self._residue(tally, what, rank))
            if not (rank >= origin) <= sums[-1] <= _bound(self.hyperplanes, rank, origin):
                raise failure(f"the weights of rank {rank} do not add up to an integer")
        if self.rank >= 2:  # the last makes the characteristic polynomial vanish at 1
            sums.append(_alternating_sum(sums))
            if sums[-1] <= 0:
                raise failure("the last Betti number is not positive")
        return sums

    def _residue(self, tally: Tally, what: str, rank: int) -> int:
        moduli = self.steps.moduli
        return moduli.combine([tally[what, rank, k] for k in range(len(moduli))])

    def _check_sizes(self, tally: Tally, betti: list[int]) -> None:
        """Check by Weisner's theorem that no flat was lost, doubled or wrongly merged."""
        expected, modulus = 0, prod(self.steps.moduli.primes)
        for rank in range(1, self.last_rank + 1):
            expected = self.hyperplanes * betti[rank - 1] - expected
            if self._residue(tally, "sized", rank) != expected % modulus:
                raise failure(f"the flats of rank {rank} do not balance those below them")


def _origins_of(layer: int, rows: Rows) -> set[tuple[int, int]]:
    return {(layer, size) for size in np.unique(flats.flat_sizes(rows)).tolist()}


class FlatSizes(Flats):
    """Finds the sizes that flats have below the last stored rank, which a count of faces needs."""

    def __init__(self, problem: Flats) -> None:
        costs = problem.costs._replace(close=1e-6)
        super().__init__(problem.spec, problem.steps, costs, problem.group_order)
        self.last_rank = self.childless_layer = max(problem.last_rank - 1, 0)

    def tally(self, layer: int, rows: Rows) -> Tally:
        return Counter(_origins_of(layer, rows))

    @staticmethod
    def origins(tally: Tally) -> Origins:
        """Return the ranks and sizes that a finished sweep found."""
        return sorted((rank, size) for rank, size in tally)


class Faces(Flats):
    """Walks the flats with one weight for each origin, from which the faces follow."""

    def _mobius(self, layer: int, rows: Rows) -> Any:
        return rows["weights"][:, 0 if layer else -1]

    def _named_sums(self, layer: int, rows: Rows) -> dict[tuple[Any, int], Sums]:
        moduli = self.steps.moduli
        if layer < self.last_rank and _origins_of(layer, rows) - set(moduli.origins):
            raise failure(f"a flat of rank {layer} has a size that the first pass did not find")
        primes, ranks = np.array(moduli.primes), np.array([k for k, _ in moduli.origins] + [layer])
        chosen = ranks == np.arange(layer + 1)[:, None]
        own, *closing = (
            chosen @ (sums.astype(np.int64) % primes) for sums in self._weight_sums(layer, rows)
        )
        columns = [list(own)]
        if closing:  # a flat's own weight makes the sum of μ(X, Z) over all X up to Z zero
            points, lines, incidences = map(list, closing)
            lines.append(_alternating_sum(incidences))
            columns += [[*points, _alternating_sum(points)], [*lines, _alternating_sum(lines)]]
        return {
            (f"from {origin}", rank): (total % primes).astype(np.uint64)
            for rank, column in enumerate(columns, layer)
            for origin, total in enumerate(column)
        }

    def result(self, tally: Tally) -> Totals:
        rows = [self._interval_sums(tally, f"from {k}", k) for k in range(self.rank)]
        betti = rows[0] if rows else [1]
        self._check_sizes(tally, betti)
        faces = tuple(map(sum, rows))
        if sum(faces[::2]) - sum(faces[1::2]) != 1 - (-1) ** self.rank:
            raise failure("the numbers of faces break Euler's relation")
        flats_by_rank = (*(row[k] for k, row in enumerate(rows)), 1)
        return Totals(tuple(betti), (*faces, 1, 0)[1], faces, flats_by_rank)
