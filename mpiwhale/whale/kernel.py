"""Calls the White Whale's compiled oracle, LP and tables of points, in `c/`."""

from collections.abc import Callable, Iterator
from functools import cache
from math import comb, factorial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.engine.problem import Rows, Table, Undecided, Verdicts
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

Certificates = NDArray[np.int16]

_TOO_LARGE = "a certificate does not fit in 16-bit integers: this layer is out of reach"
_SLOT_BYTES = 16
_SLOTS_PER_ENTRY, _MOST_LOAD, _GROWTH = 2.0, 0.75, 1.5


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

    def expand(self, certificates: Certificates) -> Rows:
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

    def decide(self, questions: Rows, certificates: Certificates, verdicts: Verdicts) -> int:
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

    def decide_each(self, parents: Certificates, children: Rows) -> tuple[Verdicts, Certificates]:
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
        self, certificates: Certificates, rows: Rows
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

    def edges_up(self, rows: Rows, children: Rows, verdicts: Verdicts) -> Rows:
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

    def verdicts(self, children: Rows) -> Verdicts:
        """Say which candidates are among the points."""
        verdicts = np.empty(len(children), np.uint8)
        _C.whale_are_among(
            self._sorted, self._starts, self._bits, children, len(children), verdicts
        )
        return verdicts


def bytes_per_entry(dimension: int) -> int:
    """Return an entry's bytes while the table grows, when the old one is there too."""
    return int((1 + _GROWTH) * 1.02 * _SLOT_BYTES / _MOST_LOAD + 2 * (2 * dimension + 1))


class PointTable(Table):
    """Keeps an owner's distinct points, each with its verdict, certificate and degree from below.

    `make_rows` turns the last two into rows.
    """

    needs_parents = True

    def __init__(
        self,
        kernel: WhaleKernel,
        make_rows: Callable[[Certificates, NDArray[Any]], Rows],
        expected_entries: int,
        parts: int,
    ) -> None:
        self._kernel, self._make_rows, self._parts = kernel, make_rows, parts
        self._slots, self._table = self._allocate(int(expected_entries * _SLOTS_PER_ENTRY) + 64)
        # By entry. Entry 0 stands for a free slot.
        self._verdicts, self._certificates = self._entry_arrays()
        self._verdicts[0] = 0

    def __len__(self) -> int:
        return self._table.entries

    def _allocate(self, home_slots: int) -> tuple[Rows, Any]:
        if home_slots * _MOST_LOAD >= 2**32 - 1:
            raise Error("a rank would hold 2^32 points at once: use more ranks or a lower --memory")
        all_slots = home_slots + home_slots // 64 + 64
        memory = np.empty(all_slots * _SLOT_BYTES + 64, np.uint8)
        memory.fill(0)  # unlike zeros, empty asks for huge pages in every NumPy
        start = -memory.ctypes.data % 64  # no slot straddles two cache lines
        slots = memory[start : start + all_slots * _SLOT_BYTES].view(_C.Slot.as_dtype())
        return slots, _C.Table(
            slots=slots, home_slots=home_slots, all_slots=all_slots,
            most_entries=int(home_slots * _MOST_LOAD), parts=self._parts, entries=0,
        )  # fmt: skip

    def _entry_arrays(self) -> tuple[Verdicts, Certificates]:
        size = self._table.most_entries + 1
        return np.empty(size, np.uint8), np.empty((size, self._kernel.dimension), np.int16)

    def _grow(self) -> None:
        home_slots = self._table.home_slots
        while True:
            home_slots = int(home_slots * _GROWTH)
            slots, table = self._allocate(home_slots)
            if _C.whale_rehash(self._table, table):
                break
        table.entries = len(self)
        self._slots, self._table = slots, table
        held, (verdicts, certificates) = slice(len(self) + 1), self._entry_arrays()
        verdicts[held], certificates[held] = self._verdicts[held], self._certificates[held]
        self._verdicts, self._certificates = verdicts, certificates

    def admit(self, candidates: Rows) -> Undecided:
        count, before, done = len(candidates), len(self), 0
        entries, places = np.empty(count, np.uint32), np.empty(count, np.uint32)
        questions, parents = np.empty(count, QUESTION), np.empty(count, np.uint16)
        while True:
            done = _C.whale_admit(
                self._kernel.struct, self._table, candidates, done, count,
                entries, before, questions, parents, places,
            )  # fmt: skip
            if done == count:
                break
            self._grow()
        fresh, new_entries = len(self) - before, slice(before + 1, len(self) + 1)

        def decide(of_parents: Rows) -> Verdicts:
            self._certificates[new_entries] = of_parents
            self._kernel.decide(
                questions[:fresh], self._certificates[new_entries], self._verdicts[new_entries]
            )
            answers = np.empty(count, np.uint8)
            _C.whale_answer(entries, count, self._verdicts, answers)
            return answers

        return Undecided(places[:fresh], parents[:fresh], decide)

    def drain(self, piece_rows: int) -> Iterator[Rows]:
        """Yield the rows in order of hash, which uses the table up."""
        count = _C.whale_pack(self._table, self._verdicts)
        for first in range(0, count, piece_rows):
            slots = self._slots[first : min(first + piece_rows, count)]
            certificates = np.empty((len(slots), self._kernel.dimension), np.int16)
            degrees = np.empty(len(slots), np.uint16)
            _C.whale_gather(
                self._kernel.struct, slots, len(slots), self._certificates, certificates, degrees
            )
            yield self._make_rows(certificates, degrees)
