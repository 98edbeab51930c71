"""Checks the White Whale's rows from their definition, in NumPy.

Rows run along the last axis throughout, so that every operation is a long vector one.
"""

from collections.abc import Iterator
from math import comb, factorial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.verification.checker import (
    Check,
    Checker,
    Columns,
    Flaw,
    Sums,
    mixed,
    order_checks,
    weighted_sum,
)

MAX_DIMENSION = 12  # 2^6 flags add up within a byte
BLOCK_ROWS = 16384  # a block's tables stay in the second-level cache


def maximisers(certificates: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Return the sum and the number of the 0/1 vectors g with c·g > 0, for each column c.

    The third array says whether c·g = 0 for a nonzero g.
    """
    largest = max(int(certificates.max()), -int(certificates.min()))
    weights = certificates.astype(np.int16 if largest * len(certificates) < 2**15 else np.int32)
    starts = range(0, weights.shape[1], BLOCK_ROWS)
    blocks = (_maximisers_of_block(weights[:, start : start + BLOCK_ROWS]) for start in starts)
    points, sizes, on_hyperplane = map(np.hstack, zip(*blocks, strict=True))
    return points, sizes, on_hyperplane


def _maximisers_of_block(weights: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    """Compare two short tables, which spares writing all 2^d sums.

    c·g > 0 if the sum over g's first coordinates exceeds minus that over its last ones.
    """
    split = (len(weights) + 1) // 2
    firsts, lasts = _subset_sums(weights[:split]), _subset_sums(-weights[split:])
    by_first, by_last = np.zeros(firsts.shape, np.uint8), np.empty(lasts.shape, np.uint8)
    flags, is_zero = np.empty(firsts.shape, bool), np.zeros(firsts.shape, bool)
    for index, bound in enumerate(lasts):
        members = np.greater(firsts, bound, out=flags).view(np.uint8)
        by_first += members
        np.add.reduce(members, axis=0, dtype=np.uint8, out=by_last[index])
        is_zero |= np.equal(firsts, bound, out=flags)
        if index == 0:
            is_zero[0] = False  # the zero vector is no generator
    (first_part, sizes), (last_part, _) = _fold(by_first), _fold(by_last)
    return np.array(first_part + last_part), sizes, np.asarray(is_zero.any(axis=0))


def _subset_sums(weights: NDArray[Any]) -> NDArray[Any]:
    """Return c·g in row g, where bit i of g is coordinate i."""
    sums = np.empty((2 ** len(weights), weights.shape[1]), weights.dtype)
    sums[0] = 0
    for i, weight in enumerate(weights):
        np.add(sums[: 2**i], weight, out=sums[2**i : 2 ** (i + 1)])
    return sums


def _fold(counts: NDArray[Any]) -> tuple[list[NDArray[Any]], NDArray[Any]]:
    """Return, for each bit, the sum of the rows whose number has it, and then that of all."""
    counts = counts.astype(np.int16)
    by_bit: list[NDArray[Any]] = []
    while len(counts) > 1:
        lower, upper = np.split(counts, 2)
        by_bit.insert(0, upper.sum(axis=0, dtype=np.int16))
        counts = lower + upper
    return by_bit, counts[0]


class WhaleChecker(Checker):
    """Checks the White Whale's rows, independently of `whale/`, whose rules it repeats."""

    piece_rows = 2**16

    def __init__(self, problem: dict[str, Any]) -> None:
        d, symmetry = problem["dimension"], problem["symmetry"]
        if type(d) is not int or not 1 <= d <= MAX_DIMENSION:
            raise Flaw("the dimension of its problem is out of range")
        if symmetry not in ("coordinates", "full"):
            raise Flaw("its problem has an unknown symmetry")
        self.source = self._dimension = d
        self._half = 2 ** (d - 1)
        self._full = symmetry == "full" and d > 1
        self.attributes = {"dimension": d, "symmetry": symmetry, "graded": 1}
        degrees = ["degrees_below", "degrees_above"]
        if symmetry == "full":
            degrees.append("degrees_outside")
        self.datasets = {
            **dict.fromkeys(["points", "certificates"], np.dtype(("i2", (d,)))),
            "orbit_sizes": np.dtype("i4" if d <= 9 else "i8"),
            **dict.fromkeys(degrees, np.dtype("u1" if d <= 9 else "u2")),
        }
        values = range(self._half + 1)
        terms = [[comb(value + i, i + 1) % 2**64 for value in values] for i in range(d)]
        self._rank_terms = np.array(terms, np.uint64)

    def checks(self, layer: int, rows: Columns) -> Iterator[Check]:
        points, sizes, on_hyperplane = maximisers(np.ascontiguousarray(rows["certificates"].T))
        yield on_hyperplane, "its certificate lies on a hyperplane"
        yield (points != rows["points"].T).any(axis=0), "its certificate proves another point"
        yield sizes != layer, "its point belongs to another layer"
        unsorted = (points[1:] < points[:-1]).any(axis=0)
        yield unsorted | self._is_outside(layer, points), "its point is not canonical"
        yield rows["orbit_sizes"] != self._orbit_sizes(points), "its orbit size is wrong"
        yield self._has_impossible_degrees(layer, rows), "its degrees are impossible"
        ranks = self._rank_terms[0].take(points[0])
        for terms, values in zip(self._rank_terms[1:], points[1:], strict=True):
            ranks += terms.take(values)
        hashes = mixed(ranks)
        yield from order_checks(hashes[1:] == hashes[:-1], hashes[1:] < hashes[:-1])

    def _is_outside(self, layer: int, points: NDArray[Any]) -> Any:
        if not self._full:
            return layer >= self._half
        return (points[-1] > self._half // 2) | (layer - points[0] >= self._half // 2)

    def _own_views(self, points: NDArray[Any]) -> NDArray[Any]:
        """Count the views, of d + 1, that show a vertex in the layer where it is stored."""
        return (points == self._half // 2).sum(axis=0, dtype=np.int8) + 1

    def _orbit_sizes(self, points: NDArray[Any]) -> NDArray[Any]:
        run, stabiliser = np.ones(points.shape[1], np.int8), np.ones(points.shape[1], np.int64)
        for is_tied in points[1:] == points[:-1]:
            run = run * is_tied + 1
            stabiliser *= run
        if self._full:
            return 2 * factorial(self._dimension + 1) // (stabiliser * self._own_views(points))
        return 2 * factorial(self._dimension) // stabiliser

    def _has_impossible_degrees(self, layer: int, rows: Columns) -> NDArray[np.bool_]:
        below, above = (rows[name].astype(np.int32) for name in ("degrees_below", "degrees_above"))
        # From the last layer, the only edge up is along (1, ..., 1).
        most_above = 1 if layer == self._half - 1 else 2 * self._half - 1 - layer
        return (
            (below < min(layer, 1))
            | (below > layer)
            | (above < np.maximum(rows.get("degrees_outside", 1), 1))
            | (above > most_above)
            | (below + above < self._dimension)
        )

    def sums(self, layer: int, rows: Columns) -> Sums:
        below, above = (rows[name].astype(np.int64) for name in ("degrees_below", "degrees_above"))
        degrees, weights = below + above, rows["orbit_sizes"].astype(np.int64)
        sums = Sums()
        views = [np.full(len(degrees), layer, np.int16)]
        if self._full:
            points = np.ascontiguousarray(rows["points"].T)
            views += list((self._half + layer - 2 * points)[::-1])  # in increasing order
            weights //= self._dimension + 1
        self._tally(views, degrees, weights, sums)
        if self._full:
            weights *= self._own_views(points)
            above -= rows["degrees_outside"]
        sums["down", layer] = weighted_sum(below, weights)
        sums["up", layer] = weighted_sum(above, weights)
        return sums

    def _tally(
        self, views: list[NDArray[Any]], degrees: NDArray[Any], weights: NDArray[Any], sums: Sums
    ) -> None:
        """Add up the views: they share an orbit equally, and each distinct one is the paper's."""
        half, limit = self._half, int(degrees.max()) + 1
        orbits, vertices = np.zeros(2 * half), np.zeros(2 * half * limit)
        shares = weights.astype(float)  # exact: no sum passes piece_rows · 2 · 13! < 2^53
        for before, view in zip([-1, *views], views, strict=False):
            layers = view.astype(np.intp)
            orbits += np.bincount(layers, view != before, len(orbits))
            vertices += np.bincount(layers * limit + degrees, shares, len(vertices))
        for name, table in (("orbits", orbits), ("vertices", vertices.reshape(-1, limit))):
            folded = table[:half] + table[::-1][:half]
            places = np.nonzero(folded)
            keys = zip([name] * len(places[0]), *(axis.tolist() for axis in places), strict=True)
            dict.update(sums, zip(keys, folded[places].astype(np.int64).tolist(), strict=True))

    def check_closure(self, last_layer: int, sums: Sums) -> None:
        if sums["up", last_layer] if self._full else last_layer != self._half - 1:
            raise Flaw(
                f"it is marked complete, but edges lead up from its last layer, {last_layer}"
            )
        # The balance of the paper's layers, which takes in the edges that leave the domain too.
        edge_ends, middle_edges = [0] * self._half, 0
        for (what, layer, *degree), count in sums.items():
            if what == "vertices":
                edge_ends[layer] += count * degree[0]
                if layer == self._half - 1:
                    middle_edges += count
        edges_up = 0
        for ends in edge_ends:
            edges_up = ends - edges_up
        if edges_up != middle_edges:
            raise Flaw("the edges of the unfolded layers do not balance: a degree is wrong")
