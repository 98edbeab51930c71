"""Finds the walls and certificates of vertices, by the exact simplex method of `c/`."""

from collections.abc import Sequence
from functools import partial
from itertools import chain
from math import gcd, isqrt, prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import Error
from mpiwhale.exact.limbs import Exact, from_limbs, limbs_for, to_limbs
from mpiwhale.exact.sets import Sets, pack, set_width
from mpiwhale.native.loader import Library
from mpiwhale.numbers.vectors import dot
from mpiwhale.parallel.stopping import Pace, run_interruptibly

Vectors = Sequence[Sequence[int]]

WORTHWHILE_INDEX = 2**8
_C = Library("listing")

TIER_LIMITS = (2**49, 2**61)  # of the vector and the word arithmetic
STEEP_PIVOTS_PER_ROW = 12
MAX_ORACLE_EDGES = 1024
TRIPLES_PER_EDGE = 64
ROWS_PER_PIECE = 64
SLOW_PIVOT = 2**16  # products of limbs. From here on, one vertex can take too long for a signal.


class Start(NamedTuple):
    """Holds the first tableau, with proved bounds on the integers of all later ones."""

    #: Normals that form a basis.
    basis: Sequence[int]
    #: The unit vectors and then the normals in that basis, one a row, times `scale`.
    columns: NDArray[Any]
    scale: int
    #: No coefficient exceeds this in any basis.
    minor_bound: int
    #: Nor does an entry of a primitive certificate that is constant on a basis exceed this.
    certificate_bound: int


def starting_tableau(normals: Vectors, basis: Sequence[int]) -> Start:
    """Return the tableau of the normals in a basis of them, from which every search starts.

    All minors are multiples of the index of the normals' lattice, which is large for the moment
    curve. It is divided out, after the unit vectors are stretched into the lattice.
    """
    from flint import fmpz_mat

    rank = len(basis)
    if not rank:
        return Start(basis, np.empty((0, 0), dtype=object), 1, 1, 0)
    matrix: Any = fmpz_mat([list(normal) for normal in normals])
    square: Any = fmpz_mat([list(normals[j]) for j in basis])
    scale = abs(int(square.det()))
    adjugate, _ = (square.inv() * scale).numer_denom()
    units, columns = _as_array(adjugate), _as_array(matrix * adjugate)
    index, unit = 1, 1
    if gcd(*columns.flat) >= WORTHWHILE_INDEX:  # a multiple of the index
        lattice: Any = fmpz_mat(matrix.hnf().tolist()[:rank])
        index, unit = int(lattice.det()), int(lattice.inv().numer_denom()[1])
    # Cauchy and Binet: the squares of all maximal minors add up to the Gram determinant.
    gram = matrix.transpose() * matrix
    for i in range(rank):
        gram[i, i] += unit**2
    minor_bound = isqrt(int(gram.det())) // index
    # A certificate is a sum of `rank` minors of order rank - 1, which Hadamard bounds too.
    squares = sorted(map(dot, normals, normals), reverse=True)
    certificate_bound = rank * min(minor_bound, isqrt(prod(squares[: rank - 1])))
    tableau = np.concatenate([units * unit, columns]) // index
    return Start(basis, tableau, scale // index, minor_bound, certificate_bound)


def _as_array(matrix: Any) -> NDArray[Any]:
    entries = np.array([int(entry) for entry in matrix.entries()], dtype=object)
    return entries.reshape(-1, matrix.ncols())


def sum_triples(edges: Vectors) -> NDArray[np.int32]:
    """Return some or all triples of edges with i + j = k, as (2i, 2j, 2k + 1). They save time."""
    if not 0 < len(edges) <= MAX_ORACLE_EDGES or max(map(abs, chain(*edges))) >= 2**62:
        return np.empty((0, 3), np.int32)
    vectors = np.array(edges, np.int64)
    factors = np.cumprod(np.full(vectors.shape[1], 0x9E3779B97F4A7C15, np.uint64))
    keys = vectors.view(np.uint64) @ factors  # linear, so the key of a sum is the sum of keys
    order = np.argsort(keys)
    found = []
    for first in range(0, len(keys), ROWS_PER_PIECE):
        sums = keys[first : first + ROWS_PER_PIECE, None] + keys[first:]
        thirds = order[np.searchsorted(keys[order], sums) % len(keys)]
        i, j = np.nonzero(np.triu(keys[thirds] == sums, 1))
        found.append(np.stack([first + i, first + j, thirds[i, j]], axis=1))
    triples = np.concatenate(found)[: TRIPLES_PER_EDGE * len(keys)]
    i, j, k = triples.T
    triples = triples[(vectors[i] + vectors[j] == vectors[k]).all(axis=1)]
    return (2 * triples + (0, 0, 1)).astype(np.int32)


class VertexSolver:
    """Solves the vertices of one arrangement, of whose normals no two are parallel.

    The last normals may be `mirrors`, which bound a cone that every vertex meets. They must be in
    the starting basis, and the triples must rule out each one that is no wall. If `possible` is
    given, it flags the normals that can be walls at all.
    """

    def __init__(
        self,
        start: Start,
        triples: NDArray[np.int32],
        kernel: str,
        mirrors: int = 0,
        possible: NDArray[np.bool_] | None = None,
    ) -> None:
        self.rank = len(start.basis)
        size = len(start.columns) - self.rank
        self.width, self._wall_width = set_width(size - mirrors), set_width(size)
        # A slack is a sum of rank + 1 minors.
        self.limbs = limbs_for((self.rank + 1) * start.minor_bound)
        largest = (self.rank + 1) * np.abs(start.columns).max()
        #: How many vertices the vector, the word and the long arithmetic have finished.
        self.tiers = np.zeros(3, np.int64)
        self._vectors, self._pace = kernel == "avx2", Pace()
        self._is_slow = size * self.rank * self.limbs**2 >= SLOW_PIVOT and self.limbs > 2
        self._arrangement = _C.Arrangement(
            edges=size - mirrors, size=size, rank=self.rank, width=self.width, limbs=self.limbs,
            possible=pack(np.ones(size) if possible is None else possible),
            first_tier=sum(largest >= limit for limit in TIER_LIMITS),
            patience=STEEP_PIVOTS_PER_ROW * self.rank, basis=np.array(start.basis, np.int64),
            start=to_limbs(start.columns, self.limbs), scale=to_limbs(start.scale, self.limbs),
            triples=np.ascontiguousarray(triples), triple_count=len(triples), given_up=0,
        )  # fmt: skip

    def _give_up(self) -> None:
        self._arrangement.given_up = 1

    def solve(self, members: Sets) -> tuple[Sets, Exact]:
        """Return the walls and the primitive certificate of each set, which must be a vertex."""
        members = np.ascontiguousarray(members, np.uint8)
        if members.shape[1:] != (self.width,):
            raise ValueError(f"a set of these edges has {self.width} bytes")
        walls = np.empty((len(members), self._wall_width), np.uint8)
        limbs = np.empty((len(members), self.rank, self.limbs), np.uint64)
        for span in self._pace.spans(len(members)):
            work = partial(
                _C.solve_vertices, self._arrangement, self._vectors,
                members[span], span.stop - span.start, walls[span], limbs[span], self.tiers,
            )  # fmt: skip
            self._arrangement.given_up = 0
            status = run_interruptibly(work, self._give_up) if self._is_slow else work()
            if status == 1:
                raise MemoryError
            if status:
                raise Error("a stored set of generators is no vertex: the data are damaged")
        certificates = from_limbs(limbs)
        if self.tiers[2]:  # the long arithmetic leaves the common factor in
            certificates //= np.gcd.reduce(certificates, axis=1, keepdims=True, initial=0)
        return walls, certificates
