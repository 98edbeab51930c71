"""Checks the rows of any zonotope against the user's own generators, in exact integers."""

from collections.abc import Iterator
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
    ExactMatrix,
    Sets,
    Sums,
    flags_of,
    mixed,
    order_checks,
    weighted_counts,
)
from mpiwhale.verification.cone import ConeChecker
from mpiwhale.verification.orbits import CanonicalForm, bit_counts

_NUMBERS = ("points", "certificates", "orbit_sizes")
ENTRIES_PER_PIECE = 2**19
BYTES_PER_PIECE = 2**24


def as_words(sets: Sets) -> NDArray[np.uint64]:
    """Return bit sets as rows of 64-bit words."""
    words = np.zeros((len(sets), -(-sets.shape[1] // 8)), "<u8")
    words.view(np.uint8)[:, : sets.shape[1]] = sets
    return words


def set_hashes(words: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Return the hashes that order a layer, independently of `exact.sets.hash_sets`."""
    total = np.zeros(len(words), np.uint64)
    for place, word in enumerate(words.T, 1):
        total += mixed(word + np.uint64(place * 0x9E3779B97F4A7C15 % 2**64))
    return mixed(total)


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
        cosets, cone = problem.orbits.cosets, problem.cone
        #: Under the symmetries that keep the cone, if there is one.
        self.canonical = CanonicalForm(cosets)
        self.cone = ConeChecker(problem.symmetry, cone, cosets.order) if cone else None
        base = self.cone.dominant_base() if self.cone else np.zeros(self.size + 1, np.uint8)
        packed = np.packbits(base[None], axis=1, bitorder="little")
        self._base = self.canonical(packed[:, : row_dtype["members"].itemsize])[0]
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
        self._summands = ExactMatrix(integers, (len(vectors), dimension))
        self._generators = ExactMatrix(
            list(zip(*integers[:-1], strict=True)), (dimension, len(rows))
        )
        self._edges = ExactMatrix(list(zip(*zonotope.edges, strict=True)), (dimension, self.size))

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
        canonical, sizes = self.canonical(rows["members"])
        yield (canonical != rows["members"]).any(axis=1), "its point is not canonical"
        if self.cone:
            heights = self.cone.heights(points)
            yield (heights < 0).any(axis=1), "its point is not canonical"
            sizes = sizes * self.cone.images(heights)
        if self._graded:
            yield bit_counts(canonical) != layer, "its point belongs to another layer"
        is_base = (canonical == self._base).all(axis=1)
        yield is_base != (layer == 0), "its point belongs to another layer"
        yield orbit_sizes != sizes, "its orbit size is wrong"

        degrees, below = bit_counts(rows["walls"]), bit_counts(rows["walls"] & canonical)
        differ = (rows["degrees_below"] != below) | (rows["degrees_above"] != degrees - below)
        yield differ, "its degrees are not those of its walls"
        yield degrees < self.rank, "its degrees are impossible"
        if self.cone:
            yield from self.cone.wall_checks(heights, walls)
        yield from self._order_checks(rows["members"])

    def _misses(self, points: NDArray[Any], is_positive: NDArray[np.bool_]) -> NDArray[np.bool_]:
        coefficients = np.ones((len(points), is_positive.shape[1] + 1), np.int8)
        coefficients[:, :-1] = is_positive
        if self.source.centre is not None:
            coefficients[:, :-1] -= ~is_positive
        if self._excess > 1:
            points = points.astype(object) * self._excess
        return np.asarray((points != self._summands.after(coefficients)).any(axis=1))

    @staticmethod
    def _order_checks(sets: Sets) -> Iterator[Check]:
        hashes = set_hashes(as_words(sets))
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
