"""Finds the walls and certificates of vertices, by the simplex method of `c/`."""

from functools import partial
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.limbs import Exact, from_limbs, limbs_for, to_limbs
from mpiwhale.exact.sets import Sets, pack, set_width
from mpiwhale.listing.known import KnownVertices, check_status
from mpiwhale.listing.rounded import rounded_start
from mpiwhale.listing.start import Start, Vectors
from mpiwhale.native.loader import PATHS, Library
from mpiwhale.parallel.stopping import Pace, run_interruptibly

_C = Library("listing")

VECTOR_TIER, WORD_TIER, LIMB_TIER, DOUBLE_TIER, SMALL_TIER, TIERS = range(6)  # as in `c/tableau.h`
TIER_LIMITS = (2**49, 2**61)  # of the vector and the word arithmetic
LIKELY_LONG = 2**72  # under such a bound, few searches that start in a word would end in one
EXACT_PRODUCTS = 2**47  # of a factor and an entry, in `c/small.h`
LEAST_FACTOR_LIMIT = 2**8  # below this, that search would often give up
STEEP_PIVOTS_PER_ROW = 12
MAX_ORACLE_EDGES = 1024
TRIPLES_PER_EDGE = 64
ROWS_PER_PIECE = 64
SLOW_PIVOT = 2**16  # products of limbs. From here on, one vertex can take too long for a signal.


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


def _first_tier(start: Start) -> int:
    largest = (len(start.basis) + 1) * np.abs(start.columns).max()
    return sum(largest >= limit for limit in TIER_LIMITS)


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
        entry_bound = (self.rank + 1) * start.minor_bound
        self.limbs = limbs_for(max(entry_bound, start.certificate_bound))
        factor_limit = EXACT_PRODUCTS // entry_bound
        rounded = None
        is_long = _first_tier(start) or entry_bound >= LIKELY_LONG
        if is_long and not mirrors:  # with mirrors, nearly every vertex has exact zeros
            start, fields = rounded_start(start)
            rounded = _C.Rounded(**fields)
        #: How many searches each tier has finished. The doubles count their certificates.
        self.tiers = np.zeros(TIERS, np.int64)
        #: A table that tells the walls. It saves time, and changes no certificate.
        self.known: KnownVertices | None = None
        self._vectors, self._pace = PATHS.index(kernel), Pace()
        self._is_slow = size * self.rank * self.limbs**2 >= SLOW_PIVOT and self.limbs > 2
        self._arrangement = _C.Arrangement(
            edges=size - mirrors, size=size, rank=self.rank, width=self.width, limbs=self.limbs,
            possible=pack(np.ones(size) if possible is None else possible),
            first_tier=_first_tier(start), rounded=rounded,
            factor_limit=factor_limit if factor_limit >= LEAST_FACTOR_LIMIT else 0,
            patience=STEEP_PIVOTS_PER_ROW * self.rank, basis=np.array(start.basis, np.int64),
            start=to_limbs(start.columns, self.limbs), scale=to_limbs(start.scale, self.limbs),
            triples=np.ascontiguousarray(triples), triple_count=len(triples), given_up=0,
        )  # fmt: skip

    def _give_up(self) -> None:
        self._arrangement.given_up = 1

    def solve(self, members: Sets, walls: Sets | None = None) -> tuple[Sets, Exact]:
        """Return the walls and the primitive certificate of each set, which must be a vertex.

        If the `walls` are given, only the certificates are sought.
        """
        members = np.ascontiguousarray(members, np.uint8)
        if members.shape[1:] != (self.width,):
            raise ValueError(f"a set of these edges has {self.width} bytes")
        if walls is None and self.known:
            walls = self.known.walls(members)
        are_known, long_searches = walls is not None, self.tiers[LIMB_TIER]
        if walls is None:
            walls = np.empty((len(members), self._wall_width), np.uint8)
        limbs = np.empty((len(members), self.rank, self.limbs), np.uint64)
        for span in self._pace.spans(len(members)):
            work = partial(
                _C.solve_vertices, self._arrangement, self._vectors, members[span],
                span.stop - span.start, are_known, walls[span], limbs[span], self.tiers,
            )  # fmt: skip
            self._arrangement.given_up = 0
            check_status(run_interruptibly(work, self._give_up) if self._is_slow else work())
        certificates = from_limbs(limbs)
        if self.tiers[LIMB_TIER] > long_searches:  # which leave the common factor in
            certificates //= np.gcd.reduce(certificates, axis=1, keepdims=True, initial=0)
        return walls, certificates
