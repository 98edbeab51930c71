"""Checks the rows of any zonotope against the user's own generators, in exact integers."""

from collections.abc import Iterator, Sequence
from math import lcm
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.columns import decode
from mpiwhale.listing.problem import problem_from_spec
from mpiwhale.numbers.printing import format_number
from mpiwhale.verification.checker import (
    Check,
    Checker,
    Columns,
    Sums,
    mixed,
    order_checks,
    weighted_counts,
)
from mpiwhale.verification.orbits import CanonicalForm, Flags

_NUMBERS = ("points", "certificates", "orbit_sizes")
ENTRIES_PER_PIECE = 2**19
BYTES_PER_PIECE = 2**24


def set_hashes(sets: NDArray[np.uint8]) -> NDArray[np.uint64]:
    """Return the hashes that order a layer, independently of `exact.sets.hash_sets`."""
    words = np.pad(sets, ((0, 0), (0, -sets.shape[1] % 8))).view("<u8")
    total = np.zeros(len(sets), np.uint64)
    for place, word in enumerate(words.T, 1):
        total += mixed(word + np.uint64(place * 0x9E3779B97F4A7C15 % 2**64))
    return mixed(total)


def flags_of(sets: NDArray[np.uint8]) -> Flags:
    """Return bit sets as rows of 0 and 1."""
    return np.unpackbits(sets, axis=1, bitorder="little")


class _ExactMatrix:
    """Multiplies in the narrowest type that a bound on the result allows."""

    def __init__(self, rows: Sequence[Sequence[int]], shape: tuple[int, int]) -> None:
        self._entries = np.array(rows, object).reshape(shape)
        self._column_bound = max(1, int(np.abs(self._entries).sum(axis=0).max(initial=0)))
        self._narrow = self._entries.astype(np.int64) if self._column_bound < 2**63 else None

    def after(self, left: NDArray[Any]) -> NDArray[Any]:
        """Return the product `left @ self`."""
        bound = max(-int(left.min(initial=0)), int(left.max(initial=1))) * self._column_bound
        if self._narrow is None or bound >= 2**63:
            return np.dot(left.astype(object), self._entries)
        if bound >= 2**53:
            return left.astype(np.int64) @ self._narrow
        return (left.astype(float) @ self._narrow.astype(float)).astype(np.int64)


def _is_unreadable(column: NDArray[Any]) -> Any:
    if column.dtype.kind != "S":
        return np.zeros(len(column), bool)
    is_integer = [text.removeprefix(b"-").isdigit() for text in column.ravel().tolist()]
    return ~np.array(is_integer, bool).reshape(len(column), -1).all(axis=1)


class GeneralChecker(Checker):
    """Checks the rows of any zonotope."""

    def __init__(self, spec: dict[str, Any]) -> None:
        problem = problem_from_spec(spec, "plain")  # for the layout, the edges and the group
        zonotope, row_dtype = problem.zonotope, problem.row_dtype
        self.source = given = zonotope.given
        self.size, self.rank, self._graded = zonotope.size, zonotope.rank, problem.graded
        self.canonical = CanonicalForm(problem.symmetry)
        self.datasets = {name: row_dtype[name] for name in row_dtype.names or ()}
        self.attributes = {
            "dimension": given.dimension,
            "symmetry": spec["symmetry"],
            "graded": int(problem.graded),
            "denominator": format_number(zonotope.denominator),
        }
        rows, dimension = [row for row in given.generators if any(row)], given.dimension
        entries = len(rows) + dimension + 1
        self.piece_rows = (
            min(ENTRIES_PER_PIECE // entries, BYTES_PER_PIECE // row_dtype.itemsize) + 1
        )

        # A stored point times `_excess` is a sum of rows of `integers`, the centre being the last.
        vectors = [*rows, given.centre or (0,) * dimension]
        scale = lcm(zonotope.denominator, *(x.denominator for row in vectors for x in row))
        integers = [[int(x * scale) for x in row] for row in vectors]
        self._excess = scale // zonotope.denominator
        self._summands = _ExactMatrix(integers, (len(vectors), dimension))
        self._generators = _ExactMatrix(
            list(zip(*integers[:-1], strict=True)), (dimension, len(rows))
        )
        self._edges = _ExactMatrix(list(zip(*zonotope.edges, strict=True)), (dimension, self.size))

    def checks(self, layer: int, rows: Columns) -> Iterator[Check]:
        for name in _NUMBERS:
            yield _is_unreadable(rows[name]), f"its entry in '{name}' is not an integer"
        points, certificates, orbit_sizes = (decode(rows[name]) for name in _NUMBERS)
        products = self._generators.after(certificates)
        yield (products == 0).any(axis=1), "its certificate lies on a hyperplane"
        yield self._misses(points, products > 0), "its certificate proves another point"

        members, walls = flags_of(rows["members"]), flags_of(rows["walls"])
        yield (members | walls)[:, self.size :].any(axis=1), "it names an edge that does not exist"
        members, walls = members[:, : self.size], walls[:, : self.size]
        signs = self._edges.after(certificates) > 0
        yield (members != signs).any(axis=1), "its members are not those of its certificate"
        canonical, sizes = self.canonical(members)
        yield (canonical != members).any(axis=1), "its point is not canonical"
        if self._graded:
            yield members.sum(axis=1) != layer, "its point belongs to another layer"
        base = self.canonical(np.zeros((1, self.size), np.uint8))[0]
        yield (members == base).all(axis=1) != (layer == 0), "its point belongs to another layer"
        yield orbit_sizes != sizes, "its orbit size is wrong"

        degrees, below = walls.sum(axis=1), (walls & members).sum(axis=1)
        differ = (rows["degrees_below"] != below) | (rows["degrees_above"] != degrees - below)
        yield differ, "its degrees are not those of its walls"
        yield degrees < self.rank, "its degrees are impossible"
        yield from self._order_checks(rows["members"])

    def _misses(self, points: NDArray[Any], is_positive: NDArray[np.bool_]) -> NDArray[np.bool_]:
        coefficients = np.ones((len(points), is_positive.shape[1] + 1), np.int8)
        coefficients[:, :-1] = np.where(is_positive, 1, 0 if self.source.centre is None else -1)
        if self._excess > 1:
            points = points.astype(object) * self._excess
        return np.asarray((points != self._summands.after(coefficients)).any(axis=1))

    @staticmethod
    def _order_checks(sets: NDArray[np.uint8]) -> Iterator[Check]:
        hashes = set_hashes(sets)
        descends = hashes[1:] < hashes[:-1]
        for row in np.flatnonzero(hashes[1:] == hashes[:-1]):
            descends[row] = sets[row + 1].tobytes() < sets[row].tobytes()
        return order_checks((sets[1:] == sets[:-1]).all(axis=1), descends)

    def sums(self, layer: int, rows: Columns) -> Sums:
        degrees = rows["degrees_below"].astype(np.int64) + rows["degrees_above"]
        sums = Sums({("orbits", layer): len(degrees)})
        for degree, count in weighted_counts(degrees, decode(rows["orbit_sizes"])).items():
            sums["vertices", layer, degree] = count
        return sums
