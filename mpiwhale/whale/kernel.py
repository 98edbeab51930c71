"""Calls the White Whale's compiled oracle and LP, in `c/`."""

from functools import cache
from math import comb, factorial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import Error
from mpiwhale.exact.sets import mix
from mpiwhale.native.loader import Library

_C = Library("whale")

MAX_DIMENSION = 12
MOST_PARENTS = 2**16
_LEAST_VECTOR_DIMENSION = 4
#: In the 16-bit lanes, before an LP is solved again in 64-bit integers.
MOST_PIVOTS = 48
#: As in c/whale.h. Each call checks the two dtypes.
CANDIDATE = np.dtype([("hash", "u8"), ("parent", "u2"), ("generator", "u2"), ("ties", "u2")])
QUESTION = np.dtype([("added", "u2"), ("ties", "u2")])
GENERATOR_BITS = 2**MAX_DIMENSION - 1
NO_VERTEX, A_VERTEX, TOO_LARGE = range(3)

Records = NDArray[Any]
Certificates = NDArray[np.int16]

_TOO_LARGE = "a certificate does not fit in 16-bit integers: this layer is out of reach"


@cache
def _rank_terms(dimension: int) -> NDArray[np.uint64]:
    """Return what coordinate i adds to a nondecreasing point's rank, at [value, i]."""
    values = range(2 ** (dimension - 1) + 2)
    terms = [[comb(value + i, i + 1) % 2**64 for i in range(dimension)] for value in values]
    return np.array(terms, np.uint64)


def point_hashes(points: NDArray[Any]) -> NDArray[np.uint64]:
    """Return the hashes that order a layer, of nondecreasing points."""
    terms = _rank_terms(points.shape[1])
    ranks = np.zeros(len(points), np.uint64)
    for i, values in enumerate(points.T):
        ranks += terms[values, i]
    return mix(ranks)


def _stabilisers(bits: int) -> NDArray[np.int64]:
    """Count the permutations that keep each set of ties between neighbouring coordinates."""
    ties = np.arange(2**bits)
    run, order = np.ones_like(ties), np.ones_like(ties)
    for bit in range(bits):
        run = run * (ties >> bit & 1) + 1
        order *= run
    return order


class WhaleKernel:
    """Runs the loops of one dimension, on rows that start with d int16 coordinates and weights."""

    def __init__(self, dimension: int, path: str, *, full_group: bool) -> None:
        self.dimension = dimension
        #: The order of the group, which bounds an orbit's size.
        self.group_order = 2 * factorial(dimension + full_group)
        orbit_sizes = self.group_order // _stabilisers(dimension - 1 + full_group)
        #: What every call of the library starts with.
        self.struct = _C.Whale(
            dimension=dimension,
            full_group=full_group,
            rank_terms=_rank_terms(dimension),
            stabilisers=_stabilisers(dimension - 1).astype(np.uint32),
            orbit_sizes=np.resize(orbit_sizes, 2**dimension),
        )
        if dimension < _LEAST_VECTOR_DIMENSION:
            path = "portable"
        self._expand, self._decide, self._describe = (
            getattr(_C, f"{loop}_{path}") for loop in ("expand", "decide", "describe")
        )
        self._children_each = float(dimension)

    def expand(self, certificates: Certificates) -> Records:
        """Return the children that pass the oracle, in no set order."""
        if len(certificates) > MOST_PARENTS:
            raise ValueError("too many parents for one round")
        certificates = np.ascontiguousarray(certificates, np.int16)
        capacity = int(self._children_each * len(certificates)) + 1024
        while True:
            children = np.empty(capacity, CANDIDATE)
            count = self._expand(self.struct, certificates, len(certificates), children, capacity)
            if count < 0:
                raise MemoryError
            if count <= capacity:
                return children[:count]
            capacity, self._children_each = count, 1.1 * count / len(certificates)

    def decide(
        self, questions: Records, certificates: Certificates, verdicts: NDArray[np.uint8]
    ) -> int:
        """Solve the LP of each parent's certificate with its (added generator, child's ties).

        The certificates become the children's. Returns how many LPs needed 64-bit integers.
        """
        if not len(questions) == len(certificates) == len(verdicts):
            raise ValueError("every question needs a certificate and a verdict")
        wide_solves: int = self._decide(
            self.struct, questions, len(questions), certificates, verdicts, MOST_PIVOTS
        )
        if wide_solves and verdicts.max() == TOO_LARGE:
            raise Error(_TOO_LARGE)
        return wide_solves

    def decide_each(self, parents: Certificates, children: Records) -> tuple[Records, Certificates]:
        """Return a verdict and a certificate for each child, without merging equal ones."""
        questions = np.empty(len(children), QUESTION)
        questions["added"] = children["generator"] & GENERATOR_BITS
        questions["ties"] = children["ties"]
        certificates = parents.take(children["parent"], axis=0)
        verdicts = np.empty(len(children), np.uint8)
        self.decide(questions, certificates, verdicts)
        return verdicts, certificates

    def certify(self, certificates: NDArray[Any]) -> Certificates:
        """Return the LP's own certificates for the vertices of any nondecreasing ones."""
        # They may come from a file, so check that the kernel can take them.
        wide_type = np.int32 if certificates.itemsize < 4 else int
        weights = np.ascontiguousarray(certificates.T, wide_type)
        largest_sums = np.abs(weights).sum(axis=0) + np.abs(weights.sum(axis=0))
        if largest_sums.max(initial=0) // 2 > np.iinfo(np.int16).max:
            raise Error(_TOO_LARGE)
        if (weights[1:] < weights[:-1]).any():
            raise Error("a certificate is out of order: the input is damaged")
        certificates = certificates.astype(np.int16, order="C")
        questions = np.zeros(len(certificates), QUESTION)
        scratch = np.empty(len(certificates), f"V{4 * self.dimension}")
        questions["ties"] = self.describe(certificates, scratch)[1]
        verdicts = np.empty(len(certificates), np.uint8)
        self.decide(questions, certificates, verdicts)
        if not verdicts.all():
            raise Error("a certificate lies on a hyperplane: the input is damaged")
        return certificates

    def describe(
        self, certificates: Certificates, rows: Records
    ) -> tuple[NDArray[np.int64], NDArray[np.uint16]]:
        """Write the points and certificates into rows, and return the orbit sizes and the ties."""
        count = len(certificates)
        orbit_sizes, ties = np.empty(count, np.int64), np.empty(count, np.uint16)
        self._describe(self.struct, certificates, count, rows, rows.itemsize, orbit_sizes, ties)
        return orbit_sizes, ties

    def views(
        self, points: NDArray[np.int16], certificates: Certificates, value: int, sign: int
    ) -> tuple[NDArray[Any], ...]:
        """Return the views through a coordinate of that value, or for `sign` -1 their opposites.

        They come as nondecreasing certificates, their hashes, and the places of their rows.
        """
        if not points.shape == certificates.shape == (len(points), self.dimension):
            raise ValueError("every point needs a certificate")
        count = len(points)
        views = np.empty_like(certificates), np.empty(count, np.uint64), np.empty(count, np.int64)
        found = _C.whale_views(self.struct, points, certificates, count, value, sign, *views)
        if found < 0:
            raise Error("a stored vertex is out of range: the input is damaged")
        return tuple(each[:found].copy() for each in views)

    def edges_up(self, rows: Records, children: Records, verdicts: NDArray[np.uint8]) -> Records:
        """Return each row's edges up, and those of them to a vertex that is not stored."""
        if len(children) != len(verdicts):
            raise ValueError("every child needs a verdict")
        edges = np.zeros((len(rows), 3), np.uint16)  # the third is scratch
        _C.whale_edges_up(
            self.struct, rows, rows.itemsize, len(rows), children, verdicts, len(children), edges
        )
        return edges.T[:2]


class PointSet:
    """Finds points by their hashes, which is exact since no two points have the same."""

    def __init__(self, hashes: NDArray[np.uint64]) -> None:
        self._sorted = np.sort(hashes)
        self._bits = max(len(hashes).bit_length() - 2, 1)
        ranges = (self._sorted >> np.uint64(64 - self._bits)).view(np.int64)
        self._starts = np.bincount(ranges + 1, minlength=2**self._bits + 1).cumsum()

    def verdicts(self, children: Records) -> NDArray[np.uint8]:
        """Say which candidates are among the points."""
        verdicts = np.empty(len(children), np.uint8)
        _C.whale_are_among(
            self._sorted, self._starts, self._bits, children, len(children), verdicts
        )
        return verdicts
