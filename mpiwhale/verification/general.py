"""Checks the rows of any zonotope against the user's own generators, in exact integers."""

from collections.abc import Iterator, Sequence
from math import lcm
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.columns import decode
from mpiwhale.listing.problem import problem_from_spec
from mpiwhale.numbers.printing import format_number
from mpiwhale.store.reader import LayerFile
from mpiwhale.verification.checker import (
    Check,
    Checker,
    Columns,
    Flaw,
    Sums,
    mixed,
    order_checks,
    weighted_counts,
    weighted_sum,
)
from mpiwhale.verification.orbits import CanonicalForm, Flags

_NUMBERS = ("points", "certificates", "orbit_sizes")
ENTRIES_PER_PIECE = 2**19
BYTES_PER_PIECE = 2**24
Sets = NDArray[np.uint8]

BYTES_PER_BATCH = 2**26
FLAGS_PER_BLOCK = 2**21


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


class Walls:
    """Follows walls in a file whose rows have all passed the checker, and so are in order."""

    def __init__(self, checker: GeneralChecker, file: LayerFile) -> None:
        self._checker, self._file = checker, file
        self._width = checker.datasets["members"].itemsize
        # Each batch reads three layers once, so batches are as large as memory allows.
        self._sets_per_batch = BYTES_PER_BATCH // (self._width + 32)
        self.batch_rows = self._sets_per_batch // (2 * checker.rank + 1) + 1

    def sums(self, layer: int, span: slice) -> Sums:
        """Return the edges down and up from these rows. A wall that leads nowhere is a Flaw."""
        group, metadata = self._file.group(layer), self._file.metadata
        owners, walls, neighbours = self._neighbours(group["members"][span], group["walls"][span])
        hashes = set_hashes(neighbours)
        order = np.argsort(hashes)
        owners, walls = owners[order], walls[order]
        neighbours, hashes = neighbours[order], hashes[order]
        down, level, up = (self._holds(layer + step, neighbours, hashes) for step in (-1, 0, 1))

        found = down.astype(np.int8) + level + up
        is_open = layer == metadata.last_layer and not metadata.complete
        count, flaws = span.stop - span.start, []
        for failed, text in (
            ((found == 0) & (not is_open), "is not listed: a row is missing, or that is no wall"),
            (found > 1, "is listed in two layers"),
        ):
            if failed.any():
                row, wall = min(zip(owners[failed].tolist(), walls[failed].tolist(), strict=True))
                flaws.append((row, f"its neighbour along edge {wall} {text}"))
        downs, ups = (np.bincount(owners[side], minlength=count) for side in (down, up))
        if layer and not downs.all():
            flaws.append((int(downs.argmin()), "none of its walls leads to the layer before"))
        if flaws:
            row, text = min(flaws)
            raise Flaw(text, span.start + row)
        sizes = decode(group["orbit_sizes"][span])
        return Sums(
            {("down", layer): weighted_sum(downs, sizes), ("up", layer): weighted_sum(ups, sizes)}
        )

    def _neighbours(self, members: Sets, walls: Sets) -> tuple[NDArray[Any], NDArray[Any], Sets]:
        """Return, for each wall, its row, its edge and the canonical vertex behind it."""
        size = self._checker.size
        step = FLAGS_PER_BLOCK // (8 * self._width * (self._checker.rank + 1)) + 1
        parts = []
        for start in range(0, len(members), step):
            owners, edges = np.nonzero(flags_of(walls[start : start + step]))
            flags = flags_of(members[start + owners])
            flags[np.arange(len(edges)), edges] ^= 1
            flags[:, :size] = self._checker.canonical(flags[:, :size])[0]
            sets = np.packbits(flags, axis=1, bitorder="little")
            parts.append(((start + owners).astype(np.int32), edges.astype(np.int32), sets))
        owners, edges, sets = map(np.concatenate, zip(*parts, strict=True))
        return owners, edges, sets

    def _holds(self, layer: int, sets: Sets, hashes: NDArray[np.uint64]) -> NDArray[np.bool_]:
        """Say which of these sets, given in order of hash, a layer holds."""
        held = np.zeros(len(sets), bool)
        for start in range(0, self._file.rows.get(layer, 0), self._sets_per_batch):
            stored = self._file.group(layer)["members"][start : start + self._sets_per_batch]
            stored_hashes = set_hashes(stored)
            first = np.searchsorted(hashes, stored_hashes[0])
            asked = np.arange(first, np.searchsorted(hashes, stored_hashes[-1], "right"))
            places = np.searchsorted(stored_hashes, hashes[asked])
            while len(asked):  # goes round again only where different sets share a hash
                alike = places < len(stored)
                alike[alike] = stored_hashes[places[alike]] == hashes[asked[alike]]
                asked, places = asked[alike], places[alike]
                same = (stored[places] == sets[asked]).all(axis=1)
                held[asked[same]] = True
                asked, places = asked[~same], places[~same] + 1
        return held
