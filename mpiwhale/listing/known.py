"""Reads walls from a table of all vertices, which the walk round the zones fills.

This is measurably faster than the simplex method, and finds the same walls. Each process holds the
whole table, so it serves only where few vertices are possible.
"""

import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import Error
from mpiwhale.exact.sets import Sets, mix
from mpiwhale.listing.start import Start
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.native.loader import Library

_C = Library("listing")

MAX_BYTES = 2**28
LEAST_FLIPS = 2**18  # with fewer in all, the simplex method is done before the walk is loaded
MAX_WALKS_PER_ROW = 4  # pairs of vertices that a process may walk, for each row that it solves
SHORT_MINORS, MOST_ZEROS = 2**49, 0.2
SECONDS_PER_TURN = 0.25
SLOTS_PER_PAIR = 2


def check_status(status: int) -> None:
    """Raise the error that a solver's `Status` stands for."""
    if status == 1:
        raise MemoryError
    if status:
        raise Error("a stored set of generators is no vertex: the data are damaged")


def _lengths(size: int, pairs: int) -> tuple[int, int]:
    """Return the words of the slots and of the filter."""
    bits_per_pair = min(max(size // 8, 4), 32)  # the more edges, the more flips to turn away
    filter_words = 1 << (bits_per_pair * pairs // 64).bit_length()
    return SLOTS_PER_PAIR * pairs * -(-size // 64), filter_words


def table_bytes(size: int, rank: int, vertex_bound: int, sharers: int) -> int:
    """Return the bytes of a whole listing's table, or 0 if it would not pay.

    `sharers` is the number of processes times the order of the group.
    """
    pairs = vertex_bound // 2
    if rank < 2 or size * pairs < LEAST_FLIPS or sharers > 2 * MAX_WALKS_PER_ROW:
        return 0
    needed = 8 * sum(_lengths(size, pairs))
    return needed if needed <= MAX_BYTES else 0


def is_easy_to_search(start: Start) -> bool:
    """Tell whether the entries are short and many are zero, as in root systems and graphs.

    The search is quick there, and a table would be far too large for the few vertices.
    """
    others = np.delete(start.columns[len(start.basis) :], start.basis, axis=0)
    zeros = others.size - np.count_nonzero(others)
    return bool(start.minor_bound < SHORT_MINORS and zeros > MOST_ZEROS * others.size)


class KnownVertices:
    """Gathers the vertices of a zonotope for which `table_bytes` is not 0."""

    def __init__(self, zonotope: ReducedZonotope) -> None:
        size, pairs = zonotope.size, zonotope.vertex_bound // 2
        keys = mix(np.arange(size, dtype=np.uint64))
        keys[0] = np.bitwise_xor.reduce(keys[1:])
        slot_words, filter_words = _lengths(size, pairs)
        self._table = _C.Known(
            size=size, slot_count=SLOTS_PER_PAIR * pairs, filter_words=filter_words, keys=keys,
            filter=np.zeros(filter_words, np.uint64), slots=np.zeros(slot_words, np.uint64),
        )  # fmt: skip
        self._batches = _signed_sums(zonotope)

    def walls(self, members: Sets) -> Sets | None:
        """Return the walls of the vertices, or None if the table is not yet whole.

        The walk goes on for a moment in each call, so that a run can stop and save meanwhile.
        """
        enough = time.monotonic() + SECONDS_PER_TURN
        if self._batches is None:
            return None
        for sums in self._batches:
            _C.add_known(self._table, sums, len(sums), sums.shape[-1])
            if time.monotonic() >= enough:
                return None
        walls = np.zeros_like(members)
        check_status(_C.known_walls(self._table, members, len(members), walls))
        return walls


def _signed_sums(zonotope: ReducedZonotope) -> Iterator[NDArray[np.uint64]] | None:
    """Return batches of Σ ±2^j, for one of each two opposite vertices, unless the C cannot walk."""
    from mpiwhale.geometry.factors import vertex_halves
    from mpiwhale.geometry.packing import plan_walk

    walk = plan_walk(zonotope, [(1 << j,) for j in range(zonotope.size)], (0,), zonotope.normals)
    return None if walk.packed is None else iter(vertex_halves(walk.directions, walk.packed))
