"""Lists the whale by the paper's Algorithm 3 as printed, with HiGHS as its LP."""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from math import factorial, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.engine.problem import Rows, Table, Verdicts
from mpiwhale.listing.plain import find_certificate
from mpiwhale.model.reduced import whale_rows
from mpiwhale.store.format import Tally
from mpiwhale.whale.kernel import Certificates, point_hashes
from mpiwhale.whale.problem import Whale


def passes_oracle(members: NDArray[np.bool_], generator: int) -> bool:
    """Return whether the set holds exactly 2^(σ(g) - 1) - 1 subsets of g."""
    held = np.flatnonzero(members) + 1
    return bool(np.count_nonzero(held & generator == held) == 2 ** (generator.bit_count() - 1) - 1)


def certificate_of(generators: NDArray[Any], members: NDArray[np.bool_]) -> Certificates | None:
    """Return integers c with c·g ≥ 1 on the members and ≤ -1 on the others, or None."""
    signed = np.where(members[:, None], generators, -generators)
    certificate = find_certificate(signed, signed.astype(float), 2**15 // (signed.shape[1] + 1))
    return None if certificate is None else np.array(certificate, np.int16)


def _orderings(values: Any) -> int:
    return factorial(len(values)) // prod(map(factorial, Counter(values).values()))


class PlainWhale(Whale):
    """Lists slowly and plainly, as the twin that tests compare `FastWhale` with."""

    bytes_per_entry = 1000

    def __init__(self, dimension: int, symmetry: str, kernel: str) -> None:
        super().__init__(dimension, symmetry, kernel)
        self.generators = whale_rows(dimension)
        vector = ("i2", (dimension,))
        self.candidate_dtype = np.dtype(
            [("hash", "u8"), ("point", *vector), ("certificate", *vector)]
            + [("parent", "i8"), ("parent_orderings", "i8")]
        )
        # The same canonical set comes up again and again.
        self._solve = lru_cache(maxsize=4096)(
            lambda members: certificate_of(self.generators, np.frombuffer(members, bool))
        )

    def _views(self, layer: int, point: list[int]) -> list[int]:
        if not self.full_group:
            return [layer]
        return [layer] + [self.half + layer - 2 * value for value in point]

    def row(self, layer: int, point: list[int], certificate: Any, below: int) -> tuple[Any, ...]:
        """Return one row, with its deferred fields zero."""
        orbit_size = 2 * _orderings(self._views(layer, point) if self.full_group else point)
        return (point, certificate, orbit_size, below, *[0] * len(self.layout.deferred))

    def rows_of(self, certificates: Certificates, degrees_below: NDArray[Any]) -> Rows:
        sets = (self.generators[self.generators @ weights > 0] for weights in certificates)
        rows = [
            self.row(len(members), members.sum(axis=0).tolist(), certificate, below)
            for members, certificate, below in zip(sets, certificates, degrees_below, strict=True)
        ]
        return np.array(rows, self.row_dtype)

    def first_layer(self) -> Rows:
        certificate = certificate_of(self.generators, np.zeros(len(self.generators), bool))
        return np.array([self.row(0, [0] * self.dimension, certificate, 0)], self.row_dtype)

    def round_size(self, layer: int, ranks: int) -> tuple[int, int]:
        return 16, len(self.generators) * self.candidate_dtype.itemsize

    def _canonical(self, members: Any) -> Any:
        """Return the set with its coordinates permuted so that its point is nondecreasing."""
        order = np.argsort(self.generators[members].sum(axis=0), kind="stable")
        numbers = self.generators[members][:, order] @ (1 << np.arange(self.dimension)[::-1])
        return np.isin(np.arange(1, len(members) + 1), numbers)

    def expand(self, layer: int, parents: Rows) -> Rows:
        found = []
        for parent, row in enumerate(parents):
            members = self.generators @ row["certificates"] > 0
            orderings = _orderings(row["points"])
            for index in np.flatnonzero(~members):
                if not passes_oracle(members, int(index) + 1):
                    continue
                child = self._canonical(members | (np.arange(len(members)) == index))
                if (certificate := self._solve(child.tobytes())) is not None:
                    point = self.generators[child].sum(axis=0)
                    found.append((0, point, np.sort(certificate), parent, orderings))
        candidates = np.array(found, self.candidate_dtype)
        candidates["hash"] = point_hashes(candidates["point"])
        return candidates

    def table(self, layer: int, expected_entries: int, parts: int) -> Table:
        return _PlainTable(self, layer)

    def deferred_values(self, layer: int, rows: Rows, candidates: Rows, verdicts: Verdicts) -> Rows:
        degrees, edges = np.zeros(len(rows), self.layout.deferred_dtype), candidates[verdicts > 0]
        np.add.at(degrees["degrees_above"], edges["parent"], 1)
        if "degrees_outside" in self.layout.deferred:
            leaving = ~self.is_stored(layer + 1, edges["point"])
            np.add.at(degrees["degrees_outside"], edges["parent"][leaving], 1)
        return degrees

    def tally(self, layer: int, rows: Rows) -> Tally:
        tally: Tally = Counter()
        for row in rows:
            degree = int(row["degrees_below"]) + int(row["degrees_above"])
            views = self._views(layer, row["points"].tolist())
            for view, repeats in Counter(views).items():
                folded = min(view, 2 * self.half - 1 - view)
                tally["orbits", folded] += 1
                tally["vertices", folded, degree] += int(row["orbit_sizes"]) * repeats // len(views)
            own = int(row["orbit_sizes"]) * views.count(layer) // len(views)
            outside = int(row["degrees_outside"]) if self.symmetry == "full" else 0
            tally["down", layer] += own * int(row["degrees_below"])
            tally["up", layer] += own * (int(row["degrees_above"]) - outside)
        return tally


class _PlainTable(Table):
    """Keeps the distinct children in a dictionary."""

    def __init__(self, whale: PlainWhale, layer: int) -> None:
        self._whale, self._layer = whale, layer
        self._children: dict[tuple[int, ...], Any] = {}
        self._edges: Counter[tuple[int, ...]] = Counter()  # into the whole orbit of each child

    def __len__(self) -> int:
        return len(self._children)

    def admit(self, candidates: Rows) -> Verdicts:
        for child in candidates[self._whale.is_stored(self._layer, candidates["point"])]:
            point = tuple(child["point"].tolist())
            self._children[point] = child.copy()
            self._edges[point] += int(child["parent_orderings"])
        return np.ones(len(candidates), np.uint8)

    def drain(self, piece_rows: int) -> Iterator[Rows]:
        rows, children = [], self._children
        for point in sorted(children, key=lambda point: int(children[point]["hash"])):
            certificate = children[point]["certificate"]
            below = self._edges[point] // _orderings(point)
            rows.append(self._whale.row(self._layer, list(point), certificate, below))
        for first in range(0, len(rows), piece_rows):
            yield np.array(rows[first : first + piece_rows], self._whale.row_dtype)
