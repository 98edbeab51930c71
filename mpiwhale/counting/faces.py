"""Counts the faces and the flats of every rank. docs/method/counting.md has the method."""

from collections import Counter
from typing import Any

import numpy as np

from mpiwhale.counting import flats
from mpiwhale.counting.flats import FlatKernel, Origins, failure
from mpiwhale.counting.problem import Costs, Flats, Sums, Totals
from mpiwhale.engine.problem import Rows
from mpiwhale.store.format import Tally

#: Enough to describe a count of faces and to time it, but not to run it.
FIRST_ORIGINS = [(0, 0)]


def _origins_of(layer: int, rows: Rows) -> set[tuple[int, int]]:
    return {(layer, size) for size in np.unique(flats.flat_sizes(rows)).tolist()}


class FlatSizes(Flats):
    """Finds the sizes that flats have below the last stored rank, which a count of faces needs."""

    def __init__(self, problem: Flats) -> None:
        super().__init__(problem.spec, problem.steps, problem.costs._replace(close=1e-6))
        self.last_rank = self.childless_layer = max(problem.last_rank - 1, 0)

    def tally(self, layer: int, rows: Rows) -> Tally:
        return Counter(_origins_of(layer, rows))

    @staticmethod
    def origins(tally: Tally) -> Origins:
        """Return the ranks and sizes that a finished sweep found."""
        return sorted((rank, size) for rank, size in tally)


class Faces(Flats):
    """Walks the flats with one weight for each origin, from which the faces follow."""

    def __init__(self, spec: dict[str, Any], steps: FlatKernel, costs: Costs) -> None:
        super().__init__(spec | {"faces": True}, steps, costs)
        self._origin_ranks = [rank for rank, _ in steps.moduli.origins]

    def first_layer(self) -> Rows:
        rows = np.zeros(1, self.row_dtype)
        rows["weights"][0, -1] = 1
        return rows

    def _mobius(self, layer: int, rows: Rows) -> Rows:
        weights: Rows = rows["weights"][:, 0 if layer else -1]
        return weights

    def _named_sums(self, layer: int, rows: Rows) -> dict[tuple[Any, int], Sums]:
        if layer < self.last_rank and _origins_of(layer, rows) - set(self.steps.moduli.origins):
            raise failure(f"a flat of rank {layer} has a size that the first pass did not find")
        primes, ranks = np.array(self.steps.moduli.primes), np.array([*self._origin_ranks, layer])
        chosen = ranks == np.arange(layer + 1)[:, None]
        own, *closing = (
            chosen @ (sums.astype(np.int64) % primes) for sums in self._weight_sums(layer, rows)
        )
        columns = [list(own)]
        if closing:
            points, lines, incidences = map(list, closing)
            lines.append(_own_weight(incidences))
            columns += [[*points, _own_weight(points)], [*lines, _own_weight(lines)]]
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


def _own_weight(column: list[Any]) -> Any:
    """Return the weight that makes the sum of μ(X, Z) over all X up to Z zero.

    `column` has the X of each lower rank.
    """
    return sum(column[::-2]) - sum(column[-2::-2])
